{{- with .Values.monitoring }}
{{- if .serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "extraboard.metadata" (list $ "metrics") | nindent 2 }}
    {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels: {{- include "extraboard.selector" $ | nindent 6 }}
  endpoints:
    - port: http
      interval: {{ .interval }}
      relabelings:
        - { targetLabel: job, replacement: {{ include "extraboard.name" $ | quote }} }
        - { targetLabel: component, sourceLabels: [__meta_kubernetes_service_label_app_kubernetes_io_component] }
{{- end }}
{{- if .prometheusRule }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "extraboard.metadata" (list $ "alerts") | nindent 2 }}
    {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
{{- /* The queries sum the targets' labels away. Without these, Alertmanager would take two releases' alerts for one. */}}
{{- $alerts := include "extraboard.queries" (list $ "files/alerts.yaml" "\"") | fromYaml }}
{{- range $alerts.groups }}{{ range .rules }}
{{- $_ := merge .labels (dict "namespace" $.Release.Namespace "job" (include "extraboard.name" $)) }}
{{- end }}{{ end }}
spec: {{- toYaml $alerts | nindent 2 }}
{{- end }}
{{- if .dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "extraboard.metadata" (list $ "dashboard") | nindent 2 }}
    grafana_dashboard: "1"
data:
  {{ $.Release.Namespace }}-{{ include "extraboard.name" $ }}.json: |
    {{- include "extraboard.queries" (list $ "files/dashboard.json" "\\\"") | nindent 4 }}
{{- end }}
{{- end }}
