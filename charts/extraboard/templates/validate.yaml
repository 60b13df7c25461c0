{{- /* What the schema cannot say: values that contradict each other. All faults go in one message. */ -}}
{{- $faults := list }}
{{- with .Values }}
{{- $apart := eq .profile "distributed" }}
{{- $sasl := .kafka.sasl }}
{{- $policy := .networkPolicy }}
{{- $workers := list 0 }}
{{- range include "extraboard.components" $ | fromJson }}{{ if .topics }}{{ $workers = append $workers (int .replicas) }}{{ end }}{{ end }}
{{- $most := 0 }}{{ range $workers }}{{ $most = max $most . }}{{ end }}
{{- range list
  (list (not .image.repository) "image.repository is empty. Build deploy/Dockerfile, push it, and give its name.")
  (list (and $apart (not .kafka.brokers)) "kafka.brokers is empty. Name a broker, or set profile to embedded.")
  (list (and $apart (not .database.existingSecret)) "database.existingSecret is empty. Name the Secret with the URL, or set profile to embedded.")
  (list (and (not $apart) (or .kafka.brokers .kafka.tls.enabled $sasl.mechanism .keda.enabled .grpcTlsSecret)) "The embedded profile has no use for kafka, keda or grpcTlsSecret. Unset them, or set profile to distributed.")
  (list (and $apart .embedded.persistence.existingClaim) "embedded.persistence.existingClaim is only for the embedded profile.")
  (list (and .database.caSecret (not .database.existingSecret)) "database.caSecret needs database.existingSecret.")
  (list (and (or .kafka.tls.caSecret .kafka.tls.clientSecret) (not .kafka.tls.enabled)) "kafka.tls names a Secret and is not enabled.")
  (list (and (or $sasl.mechanism $sasl.username $sasl.existingSecret) (not (and $sasl.mechanism $sasl.username $sasl.existingSecret))) "kafka.sasl needs all of mechanism, username and existingSecret, or none.")
  (list (ne (empty .oidc.issuer) (empty .oidc.audience)) "oidc needs both issuer and audience, or neither.")
  (list (and .ingress.enabled (not (and .ingress.host .ingress.tlsSecret))) "ingress.enabled needs ingress.host and ingress.tlsSecret.")
  (list (and .ingress.grpc.host (not .ingress.enabled)) "ingress.grpc.host needs ingress.enabled.")
  (list (and .ingress.grpc.host .grpcTlsSecret) "With grpcTlsSecret the gateway asks gRPC clients for a certificate, which ingress.grpc.host cannot show.")
  (list (and .ingress.grpc.host (eq .ingress.grpc.host .ingress.host)) "ingress.grpc.host must differ from ingress.host.")
  (list (and $policy.enabled (or .outboundAllow .feedsSecret) (not $policy.outbound)) "The network policies would block outboundAllow and feedsSecret. Give networkPolicy.outbound.")
  (list (and $policy.enabled .oidc.issuer (not $policy.oidc)) "The network policies would block oidc.issuer. Give networkPolicy.oidc.")
  (list (and .monitoring.prometheusRule (not .monitoring.serviceMonitor)) "monitoring.prometheusRule needs monitoring.serviceMonitor, whose labels its rules select.")
  (list (and .keda.enabled (gt (int .keda.maxReplicas) (int .kafka.partitions))) "keda.maxReplicas is above kafka.partitions, so some replicas would have no work.")
  (list (and .keda.enabled (gt $most (int .keda.maxReplicas))) "keda.maxReplicas is below a worker's replicas.")
  (list (gt $most (int .kafka.partitions)) "A worker's replicas are above kafka.partitions, so some would have no work.")
}}
{{- if first . }}{{ $faults = append $faults (last .) }}{{ end }}
{{- end }}
{{- end }}
{{- if $faults }}{{ fail (printf "These values cannot work:\n- %s" (join "\n- " $faults)) }}{{ end }}
