# docs/deployment.md explains the choices. examples/ holds complete sets of values.

# `distributed` runs each service apart, on your Kafka and PostgreSQL. `embedded` runs all in one pod, on a volume.
profile: distributed
# Scales everything to zero, for an upgrade or a rollback.
stopped: false

image:
  # Where you pushed the image of deploy/Dockerfile. Required.
  repository: ""
  # Empty for the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # Names of Secrets for a private registry.
  pullSecrets: []

database:
  # The Secret that holds the PostgreSQL URL. Required when distributed.
  existingSecret: ""
  # The URL's key in it. CloudNativePG's is `uri`.
  urlKey: uri
  # A Secret with the server's authority as ca.crt. With it, the server's certificate and name are checked.
  caSecret: ""

kafka:
  # HOST:PORT of one or more brokers. Required when distributed.
  brokers: []
  # Goes before each topic and group. Installations that share a cluster must differ in it.
  topicPrefix: ""
  # For new topics. It is the most replicas of one service that can have work.
  partitions: 12
  # For new topics. 0 leaves it to the brokers.
  replication: 0
  tls:
    enabled: false
    # A Secret with the brokers' authority as ca.crt. Empty for the system's authorities.
    caSecret: ""
    # A Secret with a client certificate and its key, for brokers that ask for one.
    clientSecret: ""
    # Their keys in it. Strimzi's are user.crt and user.key.
    certKey: tls.crt
    keyKey: tls.key
  sasl:
    # PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512. Empty for no SASL.
    mechanism: ""
    username: ""
    # The Secret that holds the password, and its key there.
    existingSecret: ""
    passwordKey: password

# A Secret with ca.crt, tls.crt and tls.key, for mutual TLS on every gRPC port. The certificate serves both as server
# and as client, and names the Services of control and ondemand.
grpcTlsSecret: ""

oidc:
  # The issuer whose tokens stand for keys, and what their `aud` must hold.
  issuer: ""
  audience: ""
  # The claims with the agency and with the scopes. Dots lead into objects: realm_access.roles.
  agencyClaim: agency
  scopesClaim: scope
  # With "extraboard:", the scope `read` is `extraboard:read`.
  scopePrefix: ""

# Names and networks that agencies may have called, for webhooks, partners and feeds: "*.example.org:443".
outboundAllow: []
# A Secret whose feeds.toml lists the feeds that telemetry polls.
feedsSecret: ""
# Service days older than this are deleted. 0 keeps them all.
retentionDays: 0
# Further variables for every service, as in a container's `env`: EXTRABOARD_LIMIT_QUEUED_JOBS, say.
extraEnv: []

# Each entry is a Deployment. `drainSeconds` is how long a stopping pod has to finish its work; a longer solve begins
# again in another pod. Requests come from the measurements in docs/figures.md. CPU has no limit, since a throttled
# solver gives a worse answer in the same time. An entry may also have a `nodeSelector` and `tolerations`, which replace
# those for every pod.
services:
  gateway:
    replicas: 2
    drainSeconds: 20
    resources: { requests: { cpu: 100m, memory: 448Mi }, limits: { memory: 1Gi } }
  control:
    replicas: 2
    drainSeconds: 20
    resources: { requests: { cpu: 250m, memory: 256Mi }, limits: { memory: 1Gi } }
  telemetry:
    replicas: 1
    drainSeconds: 20
    resources: { requests: { cpu: 100m, memory: 192Mi }, limits: { memory: 1Gi } }
  ondemand:
    replicas: 1
    drainSeconds: 20
    resources: { requests: { cpu: 100m, memory: 256Mi }, limits: { memory: 1Gi } }

# Each entry is four Deployments, one for each stage, and takes the same values as a service.
workers:
  plan:
    replicas: 1
    # Twice a plan's default time limit. Raise it if your plans take longer.
    drainSeconds: 120
    resources: { requests: { cpu: 250m, memory: 192Mi }, limits: { memory: 2Gi } }
    # Any of the above, for one of timetabling, vehicles, relief and crew. These win, the defaults here included.
    stages:
      vehicles: { resources: { requests: { memory: 384Mi } } }
      crew: { resources: { requests: { cpu: "1", memory: 384Mi } } }
  repair:
    replicas: 1
    drainSeconds: 20
    resources: { requests: { cpu: 250m, memory: 256Mi }, limits: { memory: 1Gi } }
    stages:
      vehicles: { resources: { requests: { memory: 384Mi } } }
      crew: { resources: { requests: { memory: 384Mi } } }

# The one pod of the embedded profile.
embedded:
  drainSeconds: 120
  resources: { requests: { cpu: "1", memory: 1Gi }, limits: { memory: 2Gi } }
  persistence:
    # A claim of your own, in place of the one that the chart makes and keeps at uninstall.
    existingClaim: ""
    size: 10Gi
    # Empty for the default class. SQLite needs a block device, and not NFS.
    storageClass: ""

migration:
  # Migrates the database before each install and upgrade, so that a fault stops Helm before any pod changes.
  enabled: true
  # How long the hook waits for the database to answer.
  waitSeconds: 120
  resources: { requests: { cpu: 100m, memory: 128Mi }, limits: { memory: 1Gi } }

ingress:
  enabled: false
  className: ""
  # The name of the API and the control room.
  host: ""
  # The Secret with the certificate. Required, since keys travel in headers.
  tlsSecret: ""
  # For the controller, which must let bodies of 200 MiB through and must not buffer the event stream.
  annotations: {}
  # The controller's addresses or networks, whose X-Forwarded-For is believed. Without them, all clients that have no
  # key share one rate limit.
  trustedProxies: []
  grpc:
    # A second name, under the same certificate, for the public gRPC API. Empty for none.
    host: ""
    annotations: {}

# Everything is denied but the calls that the services make. Each list holds a NetworkPolicy's peers, and an empty one
# means any address, on that port alone.
networkPolicy:
  enabled: true
  # Who may call the gateway.
  clients: []
  # Who may read /metrics.
  prometheus:
    - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } }
  # The brokers, on the ports in kafka.brokers.
  kafka: []
  database: []
  databasePort: 5432
  # Whole egress rules: for control and telemetry, to reach `outboundAllow` and the feeds; for the gateway, the issuer.
  outbound: []
  oidc: []

monitoring:
  # These two need the Prometheus operator.
  serviceMonitor: false
  prometheusRule: false
  # A ConfigMap with the dashboard, labelled for Grafana's sidecar.
  dashboard: false
  interval: 15s
  # Labels by which your Prometheus selects monitors and rules.
  labels: {}

# Scales the workers on their consumer lag, upwards from their `replicas`. It needs KEDA, which dials
# kafka.brokers from its own namespace, so give their full names.
keda:
  enabled: false
  # At most kafka.partitions.
  maxReplicas: 6
  # Events for each replica, the one in hand included.
  lagThreshold: 2

# For every pod.
podAnnotations: {}
nodeSelector: {}
tolerations: []
