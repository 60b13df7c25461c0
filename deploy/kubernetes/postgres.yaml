# The PostgreSQL that charts/extraboard/examples/strimzi.yaml expects. It needs the CloudNativePG operator.
apiVersion: postgresql.cnpg.io/v1
kind: Cluster
metadata:
  name: store
spec:
  instances: 2
  bootstrap:
    initdb: { database: extraboard, owner: extraboard, encoding: UTF8 }
  storage: { size: 20Gi }
