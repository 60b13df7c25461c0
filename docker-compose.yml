# Extraboard on one machine. `make up` writes passwords to .env and starts it; see docs/deployment.md.
name: extraboard

x-container: &container
  image: extraboard:0.1.0
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp, "/data:uid=10001,gid=10001"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-bus: &bus
  EXTRABOARD_KAFKA: kafka:9092
  EXTRABOARD_KAFKA_PARTITIONS: "4"

x-store: &store
  EXTRABOARD_DATABASE: postgresql://extraboard:${POSTGRES_PASSWORD:?run make .env}@postgres:5432/extraboard

x-caller: &caller
  <<: *bus
  EXTRABOARD_CONTROL: control:9090

x-service: &service
  <<: *container
  restart: unless-stopped
  stop_grace_period: 30s
  mem_limit: 1g
  environment: *caller
  depends_on:
    control: { condition: service_healthy }
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/readyz', timeout=5)"]
    interval: 15s
    timeout: 10s
    start_period: 2m
    start_interval: 2s

x-stage: &stage
  <<: *service
  stop_grace_period: 130s
  mem_limit: 2g

services:
  migrate:
    <<: *container
    build: { context: ., dockerfile: deploy/Dockerfile }
    command: migrate --wait 60
    environment: *store
    depends_on:
      postgres: { condition: service_healthy }

  control:
    <<: *service
    command: serve control --distributed --data /data --host 0.0.0.0 --port 8080
    environment:
      <<: [*bus, *store]
      EXTRABOARD_GRPC_LISTEN: 0.0.0.0:9090
      EXTRABOARD_OUTBOUND_ALLOW: ${OUTBOUND_ALLOW:-}
      EXTRABOARD_RETENTION_DAYS: ${RETENTION_DAYS:-}
    depends_on:
      migrate: { condition: service_completed_successfully }
      kafka: { condition: service_healthy }

  gateway:
    <<: *service
    command: serve gateway --distributed --data /data --host 0.0.0.0 --port 8080
    environment:
      <<: *caller
      EXTRABOARD_ONDEMAND: ondemand:9090
      EXTRABOARD_STREAM_LISTEN: 0.0.0.0:9090
      EXTRABOARD_OIDC_ISSUER: ${OIDC_ISSUER:-}
      EXTRABOARD_OIDC_AUDIENCE: ${OIDC_AUDIENCE:-}
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:9090:9090"]

  timetabling:
    <<: *stage
    command: serve timetabling --distributed --drain 120 --data /data --host 0.0.0.0 --port 8080

  vehicles:
    <<: *stage
    command: serve vehicles --distributed --drain 120 --data /data --host 0.0.0.0 --port 8080

  relief:
    <<: *stage
    command: serve relief --distributed --drain 120 --data /data --host 0.0.0.0 --port 8080

  crew:
    <<: *stage
    command: serve crew --distributed --drain 120 --data /data --host 0.0.0.0 --port 8080

  telemetry:
    <<: *service
    command: serve telemetry --distributed --data /data --host 0.0.0.0 --port 8080
    environment:
      <<: *caller
      EXTRABOARD_OUTBOUND_ALLOW: ${OUTBOUND_ALLOW:-}

  ondemand:
    <<: *service
    command: serve ondemand --distributed --data /data --host 0.0.0.0 --port 8080
    environment:
      <<: *caller
      EXTRABOARD_GRPC_LISTEN: 0.0.0.0:9090

  # Plans an invented city and drives its buses. Its log gives the link to the control room.
  demo:
    <<: *container
    profiles: [demo]
    entrypoint: [python, -m, extraboard.cli.demo_feeder]
    command: http://gateway:8080
    environment: *store
    depends_on:
      gateway: { condition: service_healthy }

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_HEAP_OPTS: -Xms64m -Xmx512m
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:9092"]
      interval: 1m
      timeout: 30s
      start_period: 2m
      start_interval: 5s

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: extraboard
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      # By TCP, since the server that runs during the first start listens on a socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, extraboard]
      interval: 5s
      start_period: 1m

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ./deploy/compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./charts/extraboard/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9091:9090"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]
      interval: 15s

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/extraboard.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./deploy/compose/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/extraboard.yaml:ro
      - ./deploy/compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/extraboard.yaml:ro
      - ./charts/extraboard/files/dashboard.json:/etc/grafana/dashboards/extraboard.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on:
      prometheus: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 15s
      start_period: 1m

volumes:
  kafka:
  postgres:
  prometheus:
  grafana:
