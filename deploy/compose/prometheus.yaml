global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: extraboard
    static_configs:
      - { targets: ["gateway:8080"], labels: { component: gateway } }
      - { targets: ["control:8080"], labels: { component: control } }
      - { targets: ["timetabling:8080"], labels: { component: timetabling } }
      - { targets: ["vehicles:8080"], labels: { component: vehicles } }
      - { targets: ["relief:8080"], labels: { component: relief } }
      - { targets: ["crew:8080"], labels: { component: crew } }
      - { targets: ["telemetry:8080"], labels: { component: telemetry } }
      - { targets: ["ondemand:8080"], labels: { component: ondemand } }
