{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
{{- $components := include "extraboard.components" . | fromJson }}
{{- $dns := dict "ports" (list (dict "port" 53 "protocol" "UDP") (dict "port" 53 "protocol" "TCP")) }}
{{- $database := dict "to" $policy.database "ports" (list (dict "port" $policy.databasePort)) }}
{{- $brokerPorts := list }}
{{- range .Values.kafka.brokers }}{{ $brokerPorts = append $brokerPorts (dict "port" (splitList ":" . | last | atoi)) | uniq }}{{ end }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "extraboard.metadata" (list . "deny") | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "extraboard.selector" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
{{- if include "extraboard.migrates" . }}
---
# A hook, since the migration runs before Helm makes or changes anything else.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "extraboard.metadata" (list . "migrate") | nindent 2 }}
  annotations: {{- include "extraboard.hook" -1 | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "extraboard.pods" (list . "migrate") | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress: {{- list $dns $database | toYaml | nindent 4 }}
{{- end }}
{{- range $name, $component := $components }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "extraboard.metadata" (list $ $name) | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "extraboard.pods" (list $ $name) | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - { from: {{ toJson $policy.prometheus }}, ports: [{ port: 8080 }] }
    {{- if has "gateway" .runs }}
    - { from: {{ toJson $policy.clients }}, ports: [{ port: 8080 }, { port: 9090 }] }
    {{- end }}
    {{- range $caller, $other := $components }}
    {{- if has $name $other.calls }}
    - from:
        - podSelector:
            matchLabels: {{- include "extraboard.pods" (list $ $caller) | nindent 14 }}
      ports: [{ port: 9090 }]
    {{- end }}
    {{- end }}
  egress:
    - {{ toJson $dns }}
    {{- range .calls }}
    - to:
        - podSelector:
            matchLabels: {{- include "extraboard.pods" (list $ .) | nindent 14 }}
      ports: [{ port: 9090 }]
    {{- end }}
    {{- if $brokerPorts }}
    - { to: {{ toJson $policy.kafka }}, ports: {{ toJson $brokerPorts }} }
    {{- end }}
    {{- if and (has "control" .runs) $.Values.database.existingSecret }}
    - {{ toJson $database }}
    {{- end }}
    {{- if or (has "control" .runs) (has "telemetry" .runs) }}
    {{- range $policy.outbound }}
    - {{ toJson . }}
    {{- end }}
    {{- end }}
    {{- if has "gateway" .runs }}
    {{- range $policy.oidc }}
    - {{ toJson . }}
    {{- end }}
    {{- end }}
{{- end }}
{{- end }}
