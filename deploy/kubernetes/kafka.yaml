# The Kafka that charts/extraboard/examples/strimzi.yaml expects. It needs the Strimzi operator.
apiVersion: kafka.strimzi.io/v1
kind: KafkaNodePool
metadata:
  name: nodes
  labels: { strimzi.io/cluster: bus }
spec:
  replicas: 3
  roles: [controller, broker]
  storage: { type: persistent-claim, size: 20Gi, deleteClaim: false }
---
apiVersion: kafka.strimzi.io/v1
kind: Kafka
metadata:
  name: bus
spec:
  kafka:
    listeners:
      - { name: tls, port: 9093, type: internal, tls: true, authentication: { type: scram-sha-512 } }
    config:
      auto.create.topics.enable: false
      default.replication.factor: 3
      min.insync.replicas: 2
      offsets.topic.replication.factor: 3
  entityOperator:
    userOperator: {}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: extraboard
  labels: { strimzi.io/cluster: bus }
spec:
  authentication: { type: scram-sha-512 }
