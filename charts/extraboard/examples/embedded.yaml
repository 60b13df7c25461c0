# A small agency: one pod, with SQLite on a volume. It needs neither Kafka nor PostgreSQL.
profile: embedded
image:
  repository: registry.example.org/extraboard
retentionDays: 400
ingress:
  enabled: true
  host: extraboard.example.org
  tlsSecret: extraboard-tls
