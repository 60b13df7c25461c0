{{- /* One pod at a time. A budget that kept a lone replica alive would block every node drain. */ -}}
{{- if eq .Values.profile "distributed" }}
{{- range $name, $_ := include "extraboard.components" . | fromJson }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "extraboard.metadata" (list $ $name) | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "extraboard.pods" (list $ $name) | nindent 6 }}
{{- end }}
{{- end }}
