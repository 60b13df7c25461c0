{{- range $name, $component := include "extraboard.components" . | fromJson }}
---
apiVersion: v1
kind: Service
metadata: {{- include "extraboard.metadata" (list $ $name) | nindent 2 }}
spec:
  {{- if not .grpc }}
  # Nobody calls it. The Service only shows Prometheus the pods.
  clusterIP: None
  {{- end }}
  selector: {{- include "extraboard.pods" (list $ $name) | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
    {{- if .grpc }}
    - { name: grpc, port: 9090, targetPort: grpc{{ if not $.Values.grpcTlsSecret }}, appProtocol: kubernetes.io/h2c{{ end }} }
    {{- end }}
{{- end }}
