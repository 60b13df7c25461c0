"""What /metrics reports. No label holds a name that a user chose."""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 30, 60, 120, 600, 3600)

RPCS = Counter("extraboard_rpcs", "Calls answered.", ["method", "code"])
EVENTS = Counter("extraboard_events", "Attempts to handle an event.", ["topic", "outcome"])
RETRIES = Counter("extraboard_retries", "Events tried again after a fault.", ["topic"])
PARKED = Counter("extraboard_dead_letters", "Messages parked.", ["topic"])
CONSUMER_LAG = Gauge("extraboard_consumer_lag", "Messages that this process has still to handle.", ["topic"])
STAGE_SECONDS = Histogram(
    "extraboard_stage_seconds", "Time from taking an event to sending the next.", ["stage", "kind"], buckets=_SECONDS
)
SOLVE_SECONDS = Histogram("extraboard_solve_seconds", "Time in an engine.", ["stage", "kind"], buckets=_SECONDS)
WORKER_DEATHS = Counter("extraboard_worker_deaths", "Worker processes that died or overran a deadline.", ["worker"])
TELEMETRY = Counter("extraboard_telemetry_entities", "Entities matched, or left out for a reason.", ["outcome"])
FINDINGS = Counter("extraboard_telemetry_findings", "Incidents opened, updated or closed.", ["cause", "state"])
SILENT_FEEDS = Gauge("extraboard_silent_feeds", "Agencies whose feed is down while trips are under way.")
POLLS = Counter("extraboard_telemetry_polls", "Polls of agencies' feeds.", ["outcome"])
