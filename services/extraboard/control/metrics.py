"""What control reports at /metrics. No label holds a name that a user chose."""

import math
from collections.abc import Mapping

from prometheus_client import Counter, Gauge, Histogram

from extraboard.control.desk import Desk
from extraboard.control.store.columns import real_time
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.runtime.jobs import JobKind

STALLS = Counter("extraboard_stalled_cascades", "Times that a silent cascade was announced again.")
_CASCADE_SECONDS = Histogram(
    "extraboard_cascade_seconds",
    "Time from a cascade's start to its checked revision.",
    ["kind"],
    buckets=(0.1, 0.3, 0.5, 1, 2, 3, 5, 7, 10, 30, 60, 120, 300, 600, 1800, 3600),
)
_GAP = Histogram(
    "extraboard_solver_gap_ratio",
    "The share of a stage's cost that lies above its bound, where it has one.",
    ["stage", "kind"],
    buckets=(0, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1),
)
_BACKLOG = Gauge("extraboard_outbox_events", "Events that are stored and not yet on the bus.")
_BACKLOG_AGE = Gauge("extraboard_outbox_oldest_seconds", "How long the oldest of them has waited.")
_UNCOVERED = Gauge("extraboard_uncovered_trips", "Trips in the plans in force that lack a vehicle or a driver.")


def record_cascade(kind: JobKind, seconds: float, outcomes: Mapping[Stage, Outcome]) -> None:
    _CASCADE_SECONDS.labels(kind).observe(seconds)
    for stage, outcome in outcomes.items():
        if outcome.bound is not None:
            _GAP.labels(stage, kind).observe(max(0, 1 - outcome.bound / outcome.cost) if outcome.cost > 0 else 0)


def read_gauges(desk: Desk) -> None:
    """They describe the store, so every replica gives the same. While it is down they are not a number."""
    backlog = age = uncovered = math.nan
    try:
        with desk.store.reading() as ledger:
            backlog, oldest = ledger.backlog()
            age = (real_time() - oldest).total_seconds() if oldest else 0
            plans = [desk.revisions.load(ledger, gappy) for gappy in ledger.heads_with_gaps(desk.clock.today())]
        uncovered = sum(
            len(
                {trip for gap in plan.uncovered if gap.end > desk.clock.service_time(plan.day) for trip in gap.trip_ids}
            )
            for plan in plans
        )
    finally:
        _BACKLOG.set(backlog)
        _BACKLOG_AGE.set(age)
        _UNCOVERED.set(uncovered)
