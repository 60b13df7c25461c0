{{- if .Values.ingress.enabled }}
{{- range $port, $door := dict "http" .Values.ingress "grpc" .Values.ingress.grpc }}
{{- if .host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "extraboard.metadata" (list $ $port) | nindent 2 }}
  annotations: {{- toYaml .annotations | nindent 4 }}
spec:
  {{- with $.Values.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  tls:
    - { hosts: [{{ quote .host }}], secretName: {{ quote $.Values.ingress.tlsSecret }} }
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ include "extraboard.name" $ }}-gateway, port: { name: {{ $port }} } }
{{- end }}
{{- end }}
{{- end }}
