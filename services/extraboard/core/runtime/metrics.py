"""What /metrics reports. No label holds a name that a user chose."""

from prometheus_client import Counter, Histogram

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 30, 60, 120, 600, 3600)

RPCS = Counter("extraboard_rpcs", "Calls answered.", ["method", "code"])
EVENTS = Counter("extraboard_events", "Attempts to handle an event.", ["topic", "outcome"])
SOLVE_SECONDS = Histogram("extraboard_solve_seconds", "Time in an engine.", ["stage", "kind"], buckets=_SECONDS)
WORKER_DEATHS = Counter("extraboard_worker_deaths", "Worker processes that died or overran a deadline.", ["worker"])
CASCADE_SECONDS = Histogram(
    "extraboard_cascade_seconds", "Time from a cascade's start to its checked revision.", ["kind"], buckets=_SECONDS
)
