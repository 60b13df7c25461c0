{{- if .Values.keda.enabled }}
{{- $kafka := .Values.kafka }}
{{- $auth := printf "%s-kafka" (include "extraboard.name" .) }}
{{- $secrets := list }}
{{- with $kafka.tls.caSecret }}{{ $secrets = append $secrets (dict "parameter" "ca" "name" . "key" "ca.crt") }}{{ end }}
{{- with $kafka.tls.clientSecret }}
{{- $secrets = append $secrets (dict "parameter" "cert" "name" . "key" $kafka.tls.certKey) }}
{{- $secrets = append $secrets (dict "parameter" "key" "name" . "key" $kafka.tls.keyKey) }}
{{- end }}
{{- if $kafka.sasl.mechanism }}
{{- $secrets = append $secrets (dict "parameter" "username" "name" $auth "key" "username") }}
{{- $secrets = append $secrets (dict "parameter" "password" "name" $kafka.sasl.existingSecret "key" $kafka.sasl.passwordKey) }}
---
# KEDA takes the user's name only by reference.
apiVersion: v1
kind: Secret
metadata: {{- include "extraboard.metadata" (list . "kafka") | nindent 2 }}
stringData: { username: {{ quote $kafka.sasl.username }} }
{{- end }}
{{- if $secrets }}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata: {{- include "extraboard.metadata" (list . "kafka") | nindent 2 }}
spec:
  secretTargetRef: {{- toYaml $secrets | nindent 4 }}
{{- end }}
{{- $mechanisms := dict "" "none" "PLAIN" "plaintext" "SCRAM-SHA-256" "scram_sha256" "SCRAM-SHA-512" "scram_sha512" }}
{{- range $name, $component := include "extraboard.components" . | fromJson }}
{{- if .topics }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "extraboard.metadata" (list $ $name) | nindent 2 }}
  {{- if $.Values.stopped }}
  # The autoscaler owns `replicas`, so Helm's server-side apply would be refused if it set them.
  annotations: { autoscaling.keda.sh/paused-replicas: "0" }
  {{- end }}
spec:
  scaleTargetRef: { name: {{ include "extraboard.name" $ }}-{{ $name }} }
  minReplicaCount: {{ .replicas }}
  maxReplicaCount: {{ $.Values.keda.maxReplicas }}
  triggers:
    {{- range .topics }}
    - type: kafka
      metadata:
        bootstrapServers: {{ join "," $kafka.brokers | quote }}
        topic: {{ print $kafka.topicPrefix . | quote }}
        consumerGroup: {{ print $kafka.topicPrefix . | quote }}
        lagThreshold: {{ quote $.Values.keda.lagThreshold }}
        offsetResetPolicy: earliest
        tls: {{ ternary "enable" "disable" $kafka.tls.enabled }}
        sasl: {{ get $mechanisms $kafka.sasl.mechanism }}
      {{- if $secrets }}
      authenticationRef: { name: {{ $auth }} }
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
{{- end }}
