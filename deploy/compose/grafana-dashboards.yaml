apiVersion: 1
providers:
  - { name: extraboard, type: file, options: { path: /etc/grafana/dashboards } }
