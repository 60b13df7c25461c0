# The least that runs each service apart, on a Kafka and a PostgreSQL that you already have.
#   kubectl create secret generic extraboard-database --from-file=uri=FILE_WITH_THE_URL
image:
  repository: registry.example.org/extraboard
database:
  existingSecret: extraboard-database
kafka:
  brokers: ["kafka:9092"]
