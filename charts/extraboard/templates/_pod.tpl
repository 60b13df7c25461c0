{{/* What the Deployments' pods and the hook's have in common. Takes (list $ component's values). */}}
{{- define "extraboard.pod" -}}
{{- $values := (first .).Values }}{{ $component := last . -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- with $values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- with $component.nodeSelector | default $values.nodeSelector }}
nodeSelector: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with $component.tolerations | default $values.tolerations }}
tolerations: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- define "extraboard.container" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{/* The Secrets that a component mounts, by their folder in /secrets, as JSON. Takes (list $ component's values). */}}
{{- define "extraboard.secrets" -}}
{{- $values := (first .).Values }}{{ $runs := (last .).runs }}
{{- $secrets := dict "kafka-ca" $values.kafka.tls.caSecret "kafka-client" $values.kafka.tls.clientSecret "grpc" $values.grpcTlsSecret }}
{{- if has "control" $runs }}{{ $_ := set $secrets "database-ca" $values.database.caSecret }}{{ end }}
{{- if has "telemetry" $runs }}{{ $_ := set $secrets "feeds" $values.feedsSecret }}{{ end }}
{{- range $folder, $secret := $secrets }}{{ if not $secret }}{{ $_ := unset $secrets $folder }}{{ end }}{{ end }}
{{- toJson $secrets }}
{{- end }}

{{/* An authority's Secret may hold its private key too, which stays out of the pod. Takes (list folder secret). */}}
{{- define "extraboard.secretVolume" -}}
- name: {{ first . }}
  secret:
    secretName: {{ last . | quote }}
    {{- if hasSuffix "-ca" (first .) }}
    items: [{ key: ca.crt, path: ca.crt }]
    {{- end }}
{{- end }}
