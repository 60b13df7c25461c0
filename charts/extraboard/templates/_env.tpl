{{- define "extraboard.databaseEnv" -}}
- name: EXTRABOARD_DATABASE
  valueFrom:
    secretKeyRef: { name: {{ quote .existingSecret }}, key: {{ quote .urlKey }} }
{{- if .caSecret }}
- { name: PGSSLMODE, value: verify-full }
- { name: PGSSLROOTCERT, value: /secrets/database-ca/ca.crt }
{{- end }}
{{- end }}

{{- define "extraboard.kafkaEnv" -}}
- { name: EXTRABOARD_KAFKA, value: {{ join "," .brokers | quote }} }
- { name: EXTRABOARD_KAFKA_PARTITIONS, value: {{ quote .partitions }} }
- { name: EXTRABOARD_KAFKA_PROTOCOL, value: {{ if .sasl.mechanism }}SASL_{{ end }}{{ ternary "SSL" "PLAINTEXT" .tls.enabled }} }
{{- with .topicPrefix }}
- { name: EXTRABOARD_KAFKA_TOPIC_PREFIX, value: {{ quote . }} }
{{- end }}
{{- with .replication }}
- { name: EXTRABOARD_KAFKA_REPLICATION, value: {{ quote . }} }
{{- end }}
{{- if .tls.caSecret }}
- { name: EXTRABOARD_KAFKA_CA_FILE, value: /secrets/kafka-ca/ca.crt }
{{- end }}
{{- if .tls.clientSecret }}
- { name: EXTRABOARD_KAFKA_CERT_FILE, value: /secrets/kafka-client/{{ .tls.certKey }} }
- { name: EXTRABOARD_KAFKA_KEY_FILE, value: /secrets/kafka-client/{{ .tls.keyKey }} }
{{- end }}
{{- if .sasl.mechanism }}
- { name: EXTRABOARD_KAFKA_MECHANISM, value: {{ .sasl.mechanism }} }
- { name: EXTRABOARD_KAFKA_USERNAME, value: {{ quote .sasl.username }} }
- name: EXTRABOARD_KAFKA_PASSWORD
  valueFrom:
    secretKeyRef: { name: {{ quote .sasl.existingSecret }}, key: {{ quote .sasl.passwordKey }} }
{{- end }}
{{- end }}

{{/* A component gets only the settings and the secrets that it uses. Takes (list $ component's values). */}}
{{- define "extraboard.env" -}}
{{- $root := first . }}{{ $values := $root.Values }}{{ $component := last . }}{{ $runs := $component.runs -}}
- { name: EXTRABOARD_LOG_FORMAT, value: json }
{{- if $values.kafka.brokers }}
{{ include "extraboard.kafkaEnv" $values.kafka }}
{{- end }}
{{- range $component.calls }}
- { name: EXTRABOARD_{{ upper . }}, value: "{{ include "extraboard.name" $root }}-{{ . }}:9090" }
{{- end }}
{{- if $component.grpc }}
- { name: EXTRABOARD_{{ ternary "STREAM" "GRPC" (has "gateway" $runs) }}_LISTEN, value: "0.0.0.0:9090" }
{{- end }}
{{- if $values.grpcTlsSecret }}
- { name: EXTRABOARD_GRPC_CA_FILE, value: /secrets/grpc/ca.crt }
- { name: EXTRABOARD_GRPC_CERT_FILE, value: /secrets/grpc/tls.crt }
- { name: EXTRABOARD_GRPC_KEY_FILE, value: /secrets/grpc/tls.key }
{{- end }}
{{- if and (has "control" $runs) $values.database.existingSecret }}
{{ include "extraboard.databaseEnv" $values.database }}
{{- end }}
{{- if and (has "control" $runs) $values.retentionDays }}
- { name: EXTRABOARD_RETENTION_DAYS, value: {{ quote $values.retentionDays }} }
{{- end }}
{{- if and (or (has "control" $runs) (has "telemetry" $runs)) $values.outboundAllow }}
- { name: EXTRABOARD_OUTBOUND_ALLOW, value: {{ join "," $values.outboundAllow | quote }} }
{{- end }}
{{- if and (has "telemetry" $runs) $values.feedsSecret }}
- { name: EXTRABOARD_FEEDS_FILE, value: /secrets/feeds/feeds.toml }
{{- end }}
{{- if and (has "gateway" $runs) $values.oidc.issuer }}
- { name: EXTRABOARD_OIDC_ISSUER, value: {{ quote $values.oidc.issuer }} }
- { name: EXTRABOARD_OIDC_AUDIENCE, value: {{ quote $values.oidc.audience }} }
- { name: EXTRABOARD_OIDC_AGENCY_CLAIM, value: {{ quote $values.oidc.agencyClaim }} }
- { name: EXTRABOARD_OIDC_SCOPES_CLAIM, value: {{ quote $values.oidc.scopesClaim }} }
- { name: EXTRABOARD_OIDC_SCOPE_PREFIX, value: {{ quote $values.oidc.scopePrefix }} }
{{- end }}
{{- if and (has "gateway" $runs) $values.ingress.trustedProxies }}
- { name: FORWARDED_ALLOW_IPS, value: {{ join "," $values.ingress.trustedProxies | quote }} }
{{- end }}
{{- with $values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end }}
