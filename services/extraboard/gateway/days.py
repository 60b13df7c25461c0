"""The routes that tell the time, list days and revisions, and compare two revisions."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Path, Query

from extraboard.core.model.errors import InputError
from extraboard.core.model.times import day_origin
from extraboard.core.model.work import Duty, Vehicle
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.revisions import Revision
from extraboard.core.runtime.wire import decode, decode_date
from extraboard.gateway import plan_views
from extraboard.gateway.editions import DayEdition, Shelf, describe, history_calls
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, Paging, ServiceDate
from extraboard.gateway.plan_views import PlanTrip
from extraboard.gateway.routing import new_router
from extraboard.v1.history_pb2 import GetClockRequest, ListDaysRequest, ListRevisionsRequest

router = new_router("Days")

_READ = needs(Scope.READ)

_RevisionId = Annotated[str, Path(alias="id", description="From a job, an option or a day's list of revisions.")]


@dataclass(frozen=True)
class ClockReading:
    """`now` is in POSIX seconds. `date` is the planned day whose service is nearest, and `timezone` that day's."""

    now: int
    speed: float
    is_replay: bool
    timezone: str
    date: dt.date | None


@dataclass(frozen=True)
class DayHead:
    """A day has no revision until its first plan is applied."""

    date: dt.date
    revision: str | None


@dataclass(frozen=True)
class DayHeads:
    """Latest first."""

    days: list[DayHead]
    next_cursor: str | None


@dataclass(frozen=True)
class DayOutline:
    """Service time `t` is the POSIX time `origin + t`. The clock is at `time`, and trips run from `start` to `end`."""

    date: dt.date
    revision: str
    agency_name: str
    timezone: str
    origin: int
    time: int
    start: int
    end: int


@dataclass(frozen=True)
class Revisions:
    """Newest first."""

    revisions: list[Revision]
    next_cursor: str | None


@dataclass(frozen=True)
class TripChange:
    """A side is null where that revision has no such trip."""

    id: str
    before: PlanTrip | None
    after: PlanTrip | None


@dataclass(frozen=True)
class VehicleChange:
    """A side is null where that revision has no such vehicle."""

    id: str
    before: Vehicle | None
    after: Vehicle | None


@dataclass(frozen=True)
class DutyChange:
    """A side is null where that revision has no such duty."""

    id: str
    before: Duty | None
    after: Duty | None


@dataclass(frozen=True)
class RevisionDifferences:
    """Only what differs. `before` is as in the base."""

    base: str
    revision: str
    trips: list[TripChange]
    vehicles: list[VehicleChange]
    duties: list[DutyChange]


@router.get("/clock", openapi_extra=_READ)
def get_clock(agency: str, client: Control) -> ClockReading:
    """The installation's time, which in a replay is not the real one, and the day that is running."""
    clock = history_calls(client).GetClock(GetClockRequest(agency=agency))
    date = decode_date(clock.date) if clock.date else None
    return ClockReading(clock.now, clock.speed, clock.is_replay, clock.timezone, date)


@router.get("/days", openapi_extra=_READ)
def list_days(agency: str, client: Control, page: Paging) -> DayHeads:
    """The days for which a feed has been posted, each with the revision in force."""
    answer = history_calls(client).ListDays(ListDaysRequest(agency=agency, before=page.after, limit=page.limit + 1))
    return DayHeads(*page.cut([decode(day, DayHead) for day in answer.days], key=lambda day: f"{day.date}"))


@router.get("/days/{date}", openapi_extra=_READ)
def get_day(edition: DayEdition, client: Control) -> DayOutline:
    """A planned day's time zone and hours, and where the clock stands in it."""
    day = edition.plan.day
    now = history_calls(client).GetClock(GetClockRequest(agency=edition.agency, timezone=day.timezone)).now
    origin = int(day_origin(day.date, day.timezone).timestamp())
    hours = day.trips[0].departure, max(trip.arrival for trip in day.trips)
    return DayOutline(day.date, edition.id, day.agency_name, day.timezone, origin, now - origin, *hours)


@router.get("/days/{date}/revisions", openapi_extra=_READ)
def list_revisions(agency: str, date: ServiceDate, client: Control, page: Paging) -> Revisions:
    """The day's history: each revision that has been in force, with its cause and what it changed."""
    request = ListRevisionsRequest(agency=agency, date=f"{date}", before=page.after, limit=page.limit + 1)
    revisions = [decode(record, Revision) for record in history_calls(client).ListRevisions(request).revisions]
    return Revisions(*page.cut(revisions, key=lambda revision: revision.id))


@router.get("/revisions/{id}", openapi_extra=_READ)
def get_revision(agency: str, revision_id: _RevisionId, client: Control) -> Revision:
    """Any revision: in force, earlier, proposed, an option or a what-if's."""
    return describe(client, agency, revision_id)


@router.get("/revisions/{id}/differences", openapi_extra=_READ)
def get_differences(
    agency: str,
    revision_id: _RevisionId,
    client: Control,
    shelf: Shelf,
    base: Annotated[str, Query(description="Any other revision. By default, this one's parent.")] = "",
) -> RevisionDifferences:
    """The trips, vehicles and duties that differ between two revisions, each as it is in both."""
    if not (base_id := base or describe(client, agency, revision_id).parent_id):
        raise InputError("That revision is a new plan, and has no parent. Name another revision as base.")
    old, new = shelf.named(agency, base_id), shelf.named(agency, revision_id)
    return RevisionDifferences(
        old.id,
        new.id,
        [TripChange(*sides) for sides in _differing(old.derived(plan_views.trips), new.derived(plan_views.trips))],
        [VehicleChange(*sides) for sides in _differing(old.plan.vehicle_by_id, new.plan.vehicle_by_id)],
        [DutyChange(*sides) for sides in _differing(old.plan.duty_by_id, new.plan.duty_by_id)],
    )


def _differing[T](old: Mapping[str, T], new: Mapping[str, T]) -> Iterator[tuple[str, T | None, T | None]]:
    return ((name, old.get(name), new.get(name)) for name in {**new, **old} if old.get(name) != new.get(name))
