{{- $embedded := eq .Values.profile "embedded" }}
{{- range $name, $component := include "extraboard.components" . | fromJson }}
{{- $secrets := include "extraboard.secrets" (list $ $component) | fromJson }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "extraboard.metadata" (list $ $name) | nindent 2 }}
spec:
  {{- if not (and $.Values.keda.enabled .topics) }}
  replicas: {{ ternary 0 .replicas $.Values.stopped }}
  {{- end }}
  {{- if $embedded }}
  strategy: { type: Recreate }
  {{- else }}
  strategy: { type: RollingUpdate, rollingUpdate: { maxUnavailable: 0, maxSurge: 1 } }
  {{- end }}
  selector:
    matchLabels: {{- include "extraboard.pods" (list $ $name) | nindent 6 }}
  template:
    metadata:
      labels: {{- include "extraboard.pods" (list $ $name) | nindent 8 }}
      annotations: {{- toYaml $.Values.podAnnotations | nindent 8 }}
    spec:
      {{- include "extraboard.pod" (list $ $component) | nindent 6 }}
      # The pause before SIGTERM, the drain, and the time to leave the consumer groups.
      terminationGracePeriodSeconds: {{ add 5 .drainSeconds 10 }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "extraboard.pods" (list $ $name) | nindent 14 }}
      containers:
        - name: extraboard
          {{- include "extraboard.container" $ | nindent 10 }}
          args: {{ concat (list "serve") .args (list "--drain" (toString .drainSeconds) "--data" "/data" "--host" "0.0.0.0" "--port" "8080") | toJson }}
          env: {{- include "extraboard.env" (list $ $component) | nindent 12 }}
          ports:
            - { name: http, containerPort: 8080 }
            {{- if .grpc }}
            - { name: grpc, containerPort: 9090 }
            {{- end }}
          startupProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 2, failureThreshold: 60 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 3, timeoutSeconds: 5 }
          livenessProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6 }
          {{- if and .grpc (not $embedded) }}
          # Callers still arrive until the Service has dropped the pod.
          lifecycle: { preStop: { sleep: { seconds: 5 } } }
          {{- end }}
          resources: {{- toYaml .resources | nindent 12 }}
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: data, mountPath: /data }
            {{- range $folder, $_ := $secrets }}
            - { name: {{ $folder }}, mountPath: /secrets/{{ $folder }}, readOnly: true }
            {{- end }}
      volumes:
        - { name: tmp, emptyDir: {} }
        {{- if $embedded }}
        - name: data
          persistentVolumeClaim:
            claimName: {{ $.Values.embedded.persistence.existingClaim | default (printf "%s-data" (include "extraboard.name" $)) | quote }}
        {{- else }}
        - { name: data, emptyDir: {} }
        {{- end }}
        {{- range $folder, $secret := $secrets }}
        {{- include "extraboard.secretVolume" (list $folder $secret) | nindent 8 }}
        {{- end }}
{{- end }}
