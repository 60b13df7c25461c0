# For Compose and the chart alike. docs/deployment.md says what to do about each.
groups:
  - name: extraboard
    rules:
      - alert: ExtraboardSlowRepairs
        expr: |
          histogram_quantile(0.95,
            sum by (le) (rate(extraboard_cascade_seconds_bucket{job="extraboard",kind="repair"}[15m]))) > 10
        for: 5m
        labels: { severity: warning }
        annotations: { summary: More than one repair in twenty takes over 10 s. }
      - alert: ExtraboardUncoveredTrips
        expr: max(extraboard_uncovered_trips{job="extraboard"}) > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Trips that lack a vehicle or a driver: {{ $value }}." }
      - alert: ExtraboardConsumerLag
        expr: |
          sum by (topic) (extraboard_consumer_lag{job="extraboard",topic=~".*[.]repair[.].*"}) > 10
          or sum by (topic) (extraboard_consumer_lag{job="extraboard",topic=~".*[.](plan|what_if)[.].*"}) > 100
          or sum by (topic) (extraboard_consumer_lag{job="extraboard",topic=~".*[.]telemetry"}) > 1000
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $value }} messages wait on {{ $labels.topic }}." }
      - alert: ExtraboardDeadLetters
        expr: sum by (topic) (increase(extraboard_dead_letters_total{job="extraboard"}[30m])) > 0
        labels: { severity: critical }
        annotations: { summary: "A message from {{ $labels.topic }} was parked." }
      - alert: ExtraboardSilentFeed
        expr: sum(extraboard_silent_feeds{job="extraboard"}) > 0
        for: 2m
        labels: { severity: warning }
        annotations: { summary: "Feeds that are down while trips are under way: {{ $value }}." }
      - alert: ExtraboardOutboxStuck
        expr: max(extraboard_outbox_oldest_seconds{job="extraboard"}) > 60
        for: 1m
        labels: { severity: critical }
        annotations: { summary: Accepted jobs are not reaching the bus. }
      - alert: ExtraboardStoreDown
        # While the store is down this gauge is not a number, and so differs from itself.
        expr: count(extraboard_outbox_events{job="extraboard"} != extraboard_outbox_events{job="extraboard"}) > 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: Control cannot read the store. }
      - alert: ExtraboardStalledCascades
        expr: sum(increase(extraboard_stalled_cascades_total{job="extraboard"}[30m])) > 0
        labels: { severity: warning }
        annotations: { summary: "No stage answered a round, and it was announced again." }
      - alert: ExtraboardServiceDown
        # A pod that is gone leaves no target behind, so the last day tells which services there should be.
        expr: |
          group by (component) (max_over_time(up{job="extraboard"}[1d]))
          unless group by (component) (up{job="extraboard"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "No replica of {{ $labels.component }} answers." }
