{{- if include "extraboard.migrates" . }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "extraboard.metadata" (list . "migrate") | nindent 2 }}
  annotations: {{- include "extraboard.hook" 0 | nindent 4 }}
spec:
  backoffLimit: 1
  template:
    metadata:
      labels: {{- include "extraboard.pods" (list . "migrate") | nindent 8 }}
      annotations: {{- toYaml .Values.podAnnotations | nindent 8 }}
    spec:
      {{- include "extraboard.pod" (list . dict) | nindent 6 }}
      restartPolicy: Never
      containers:
        - name: extraboard
          {{- include "extraboard.container" . | nindent 10 }}
          args: [migrate, --wait, {{ quote .Values.migration.waitSeconds }}]
          env: {{- include "extraboard.databaseEnv" .Values.database | nindent 12 }}
          resources: {{- toYaml .Values.migration.resources | nindent 12 }}
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            {{- if .Values.database.caSecret }}
            - { name: database-ca, mountPath: /secrets/database-ca, readOnly: true }
            {{- end }}
      volumes:
        - { name: tmp, emptyDir: {} }
        {{- with .Values.database.caSecret }}
        {{- include "extraboard.secretVolume" (list "database-ca" .) | nindent 8 }}
        {{- end }}
{{- end }}
