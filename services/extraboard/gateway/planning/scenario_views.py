"""A scenario as the API shows it."""

import datetime as dt
from dataclasses import dataclass, fields
from typing import Any

from extraboard.core.runtime.jobs import Job, JobState
from extraboard.core.runtime.wire import decode
from extraboard.v1.engines_pb2 import FrontPoint
from extraboard.v1.planning_pb2 import FoundScenario


@dataclass(frozen=True)
class ScenarioPoint:
    """A timetable."""

    vehicles: int
    """By layovers and empty runs alone. Depots, types and batteries can ask for more."""
    weight: float
    """Of the synchronized transfers and the well-spaced pairs."""
    transfers: int
    spacings: int
    bunched: int
    trips_moved: int
    bound: float | None
    """No timetable within the limits that needs no more vehicles has a greater weight."""


@dataclass(frozen=True)
class ScenarioFront:
    before: ScenarioPoint
    """The feed's own timetable."""
    points: list[ScenarioPoint]
    """The best timetable for each number of vehicles that gains something."""


@dataclass(frozen=True)
class Scenario:
    """A plan that is only shown, until someone applies it."""

    id: str
    """Also its job's."""
    name: str
    feed_id: str
    date: dt.date
    config: str
    keep_blocks: bool
    trace_front: bool
    time_limit: float
    created_at: str
    state: JobState
    """queued, running, answered or failed."""
    reason: str | None
    """Why it failed."""
    notes: tuple[str, ...]
    violations: tuple[str, ...]
    revision: str | None
    summary: dict[str, Any] | None
    """The revision's summary.json."""
    in_force: bool
    """The day runs on this plan, with or without repairs."""
    front: ScenarioFront | None
    source_id: str | None
    """The scenario from whose front its times were picked."""
    point: ScenarioPoint | None
    """The point that was picked."""


def scenario_view(found: FoundScenario) -> Scenario:
    job, terms = decode(found.job, Job), found.terms
    front = ScenarioFront(_point(found.front.before), list(map(_point, found.front.points)))
    return Scenario(
        id=job.id,
        name=terms.name,
        feed_id=found.feed_id,
        date=job.date,
        config=terms.config,
        keep_blocks=terms.keep_blocks,
        trace_front=terms.trace_front,
        time_limit=terms.time_limit_seconds,
        created_at=job.timeline[0].at,
        state=job.state,
        reason=job.reason,
        notes=job.notes,
        violations=job.violations,
        revision=job.revision,
        summary=job.summary,
        in_force=found.in_force,
        front=front if found.HasField("front") else None,
        source_id=terms.source_id or None,
        point=_point(terms.point) if terms.HasField("point") else None,
    )


def _point(point: FrontPoint) -> ScenarioPoint:
    figures = {field.name: getattr(point, field.name) for field in fields(ScenarioPoint) if field.name != "bound"}
    return ScenarioPoint(**figures, bound=point.bound if point.HasField("bound") else None)
