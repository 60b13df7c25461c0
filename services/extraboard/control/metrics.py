"""What control reports at /metrics. No label holds a name that a user chose."""

import math
from collections.abc import Mapping, Sequence

from prometheus_client import Counter, Gauge, Histogram

from extraboard.control.desk import Desk
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.core.model.day import Day
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.model.work import Uncovered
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


class Gauges:
    """They describe the store, so every replica gives the same. While it is down they are not a number."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._gaps: dict[str, tuple[Day, Sequence[Uncovered]]] = {}
        """By revision, so that each reading does not push the plans under repair out of the desk's cache."""

    def read(self) -> None:
        backlog = age = uncovered = math.nan
        try:
            with self._desk.store.reading() as ledger:
                backlog, oldest = ledger.backlog()
                age = (real_time() - oldest).total_seconds() if oldest else 0
                in_force = ledger.heads_with_gaps(self._desk.clock.today())
                self._gaps = {head: self._gaps.get(head) or self._load(ledger, head) for head in in_force}
            uncovered = sum(self._trips_ahead(day, gaps) for day, gaps in self._gaps.values())
        finally:
            _BACKLOG.set(backlog)
            _BACKLOG_AGE.set(age)
            _UNCOVERED.set(uncovered)

    def _load(self, ledger: Ledger, revision_id: str) -> tuple[Day, Sequence[Uncovered]]:
        plan = self._desk.revisions.load(ledger, revision_id)
        return plan.day, plan.uncovered

    def _trips_ahead(self, day: Day, gaps: Sequence[Uncovered]) -> int:
        now = self._desk.clock.service_time(day)
        return len({trip_id for gap in gaps if gap.end > now for trip_id in gap.trip_ids})
