# Many agencies, on the Strimzi Kafka and the CloudNativePG cluster of deploy/kubernetes/, in the namespace `transit`.
# Every Secret but the Ingress's is made by those operators. It also needs the Prometheus operator and KEDA.
image:
  repository: registry.example.org/extraboard

database:
  existingSecret: store-app
  caSecret: store-ca

kafka:
  # With the namespace, since KEDA dials it from its own.
  brokers: ["bus-kafka-bootstrap.transit.svc:9093"]
  replication: 3
  tls:
    enabled: true
    caSecret: bus-cluster-ca-cert
  sasl:
    mechanism: SCRAM-SHA-512
    username: extraboard
    existingSecret: extraboard

services:
  telemetry: { replicas: 2 }
  ondemand: { replicas: 2 }
workers:
  repair: { replicas: 2 }
keda:
  enabled: true

retentionDays: 400
outboundAllow: ["*.example.org:443"]

ingress:
  enabled: true
  className: traefik
  host: extraboard.example.org
  tlsSecret: extraboard-tls
  # The pods' network. Only the controller may call the gateway: see `clients`.
  trustedProxies: [10.0.0.0/8]

networkPolicy:
  clients:
    - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: traefik } }
  kafka:
    - podSelector: { matchLabels: { strimzi.io/cluster: bus } }
  database:
    - podSelector: { matchLabels: { cnpg.io/cluster: store } }
  outbound:
    - to:
        - ipBlock: { cidr: 0.0.0.0/0, except: [10.0.0.0/8, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16] }
      ports: [{ port: 443 }]

monitoring:
  serviceMonitor: true
  prometheusRule: true
  dashboard: true
