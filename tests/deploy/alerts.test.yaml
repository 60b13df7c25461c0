# For `promtool test rules`. Each alert has a time at which it is quiet, and one at which it fires.
rule_files: [../../charts/extraboard/files/alerts.yaml]
tests:
  - name: Repairs take 1 s for twenty minutes and then 20 s, while plans are always slow
    interval: 1m
    input_series:
      - { series: 'extraboard_cascade_seconds_bucket{job="extraboard",kind="repair",le="2.0"}', values: 0+1x20 20x20 }
      - { series: 'extraboard_cascade_seconds_bucket{job="extraboard",kind="repair",le="30.0"}', values: 0+1x41 }
      - { series: 'extraboard_cascade_seconds_bucket{job="extraboard",kind="repair",le="+Inf"}', values: 0+1x41 }
      - { series: 'extraboard_cascade_seconds_bucket{job="extraboard",kind="plan",le="+Inf"}', values: 0+1x41 }
    alert_rule_test:
      - { alertname: ExtraboardSlowRepairs, eval_time: 20m }
      - alertname: ExtraboardSlowRepairs
        eval_time: 35m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: More than one repair in twenty takes over 10 s. }

  - name: Both replicas of control report the same trips, and a gap that is soon covered is no alert
    interval: 1m
    input_series:
      - { series: 'extraboard_uncovered_trips{job="extraboard",instance="a"}', values: 2 2 2 2 0 3x10 }
      - { series: 'extraboard_uncovered_trips{job="extraboard",instance="b"}', values: 2 2 2 2 0 3x10 }
    alert_rule_test:
      - { alertname: ExtraboardUncoveredTrips, eval_time: 6m }
      - alertname: ExtraboardUncoveredTrips
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Trips that lack a vehicle or a driver: 3." }

  - name: Lag is summed over the replicas, and plans and telemetry may queue for longer
    interval: 1m
    input_series:
      - { series: 'extraboard_consumer_lag{job="extraboard",topic="extraboard.v1.repair.crew",instance="a"}', values: 6x20 }
      - { series: 'extraboard_consumer_lag{job="extraboard",topic="extraboard.v1.repair.crew",instance="b"}', values: 0x9 6x10 }
      - { series: 'extraboard_consumer_lag{job="extraboard",topic="extraboard.v1.plan.crew"}', values: 50x9 101x10 }
      - { series: 'extraboard_consumer_lag{job="extraboard",topic="extraboard.v1.telemetry"}', values: 500x9 1001x10 }
    alert_rule_test:
      - { alertname: ExtraboardConsumerLag, eval_time: 9m }
      - alertname: ExtraboardConsumerLag
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: warning, topic: extraboard.v1.repair.crew }
            exp_annotations: { summary: 12 messages wait on extraboard.v1.repair.crew. }
          - exp_labels: { severity: warning, topic: extraboard.v1.plan.crew }
            exp_annotations: { summary: 101 messages wait on extraboard.v1.plan.crew. }
          - exp_labels: { severity: warning, topic: extraboard.v1.telemetry }
            exp_annotations: { summary: 1001 messages wait on extraboard.v1.telemetry. }

  - name: One parked message or stalled cascade is enough, for half an hour
    interval: 1m
    input_series:
      - { series: 'extraboard_dead_letters_total{job="extraboard",topic="crew"}', values: 0x4 1x40 }
      - { series: 'extraboard_stalled_cascades_total{job="extraboard"}', values: 0x4 1x40 }
    alert_rule_test:
      - { alertname: ExtraboardDeadLetters, eval_time: 40m }
      - alertname: ExtraboardDeadLetters
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical, topic: crew }
            exp_annotations: { summary: A message from crew was parked. }
      - { alertname: ExtraboardStalledCascades, eval_time: 40m }
      - alertname: ExtraboardStalledCascades
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "No stage answered a round, and it was announced again." }

  - name: A feed falls silent at one of two replicas
    interval: 1m
    input_series:
      - { series: 'extraboard_silent_feeds{job="extraboard",instance="a"}', values: 0x10 }
      - { series: 'extraboard_silent_feeds{job="extraboard",instance="b"}', values: 0x4 1x5 }
    alert_rule_test:
      - { alertname: ExtraboardSilentFeed, eval_time: 6m }
      - alertname: ExtraboardSilentFeed
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Feeds that are down while trips are under way: 1." }

  - name: The broker goes down, and later the store
    interval: 1m
    input_series:
      - { series: 'extraboard_outbox_oldest_seconds{job="extraboard"}', values: 0 1 0+60x5 }
      - { series: 'extraboard_outbox_events{job="extraboard"}', values: 0 1 1 1 1 1 1 1 NaN NaN NaN }
    alert_rule_test:
      - { alertname: ExtraboardOutboxStuck, eval_time: 3m }
      - alertname: ExtraboardOutboxStuck
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: Accepted jobs are not reaching the bus. }
      - { alertname: ExtraboardStoreDown, eval_time: 7m }
      - alertname: ExtraboardStoreDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: Control cannot read the store. }

  - name: One service stops answering, one loses its only pod, and one has a replica left
    interval: 1m
    input_series:
      - { series: 'up{job="extraboard",component="crew"}', values: 1x4 0x10 }
      - { series: 'up{job="extraboard",component="relief"}', values: 1x4 stale }
      - { series: 'up{job="extraboard",component="control",instance="a"}', values: 1x4 0x10 }
      - { series: 'up{job="extraboard",component="control",instance="b"}', values: 1x15 }
    alert_rule_test:
      - { alertname: ExtraboardServiceDown, eval_time: 6m }
      - alertname: ExtraboardServiceDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: { severity: critical, component: crew }
            exp_annotations: { summary: No replica of crew answers. }
          - exp_labels: { severity: critical, component: relief }
            exp_annotations: { summary: No replica of relief answers. }
