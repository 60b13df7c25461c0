"""The routes that read a plan: whole, or its trips, blocks, vehicles and duties a page at a time."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Annotated, Any

from fastapi import Path, Query, Request, Response

from extraboard.core.model.plan import TripStatus
from extraboard.core.model.work import Duty, Uncovered, Vehicle
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import NotFoundError
from extraboard.gateway import plan_views
from extraboard.gateway.editions import DayEdition
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Paging
from extraboard.gateway.plan_views import Block, PlanCall, PlanTrip
from extraboard.gateway.routing import new_router

router = new_router("Plans", prefix="/days/{date}")

_READ = needs(Scope.READ)
_id = attrgetter("id")

_Id = Annotated[str, Path(alias="id", description="As the plan has it.")]
_Only = Annotated[str, Query(description="Only the trips that have this.")]


@dataclass(frozen=True)
class PlanWhole:
    """Fields at their defaults are left out, at every depth."""

    revision: str
    date: dt.date
    trips: list[PlanTrip]
    vehicles: tuple[Vehicle, ...]
    duties: tuple[Duty, ...]
    uncovered: tuple[Uncovered, ...]


@dataclass(frozen=True)
class PlanRules:
    """The configuration file's tables and keys, with the defaults filled in."""

    revision: str
    rules: dict[str, Any]


@dataclass(frozen=True)
class PlanTrips:
    """In the order of the feed's departures."""

    revision: str
    trips: list[PlanTrip]
    next_cursor: str | None


@dataclass(frozen=True)
class PlanTripCalls:
    """A trip with its calls. A cancelled one has none."""

    revision: str
    trip: PlanTrip
    calls: list[PlanCall]


@dataclass(frozen=True)
class PlanBlocks:
    """In the order of their vehicles."""

    revision: str
    blocks: list[Block]
    next_cursor: str | None


@dataclass(frozen=True)
class PlanVehicles:
    """Spares included."""

    revision: str
    vehicles: list[Vehicle]
    next_cursor: str | None


@dataclass(frozen=True)
class PlanDuties:
    """Standbys included."""

    revision: str
    duties: list[Duty]
    next_cursor: str | None


@router.get("/plan", response_model=PlanWhole, openapi_extra=_READ)
def get_whole_plan(edition: DayEdition, request: Request) -> Response:
    """Every trip, vehicle and duty in one answer, compressed if the client accepts gzip."""

    def whole() -> PlanWhole:
        plan, trips = edition.plan, list(edition.derived(plan_views.trips).values())
        return PlanWhole(edition.id, plan.day.date, trips, plan.vehicles, plan.duties, plan.uncovered)

    return edition.document(request, PlanWhole, whole)


@router.get("/rules", openapi_extra=_READ)
def get_rules(edition: DayEdition) -> PlanRules:
    """The rules under which the day was planned."""
    return PlanRules(edition.id, edition.plan.rules.model_dump(mode="json"))


@router.get("/trips", openapi_extra=_READ)
def list_trips(
    edition: DayEdition,
    page: Paging,
    route_id: _Only = "",
    vehicle_id: _Only = "",
    duty_id: _Only = "",
    status: Annotated[TripStatus | None, Query(description="Only the trips that have this.")] = None,
) -> PlanTrips:
    """The day's trips, cancelled and added ones included, each with its vehicle and drivers."""
    # The filters come after the cursor, whose trip a repair may meanwhile have given to another vehicle.
    trips = [
        trip
        for trip in page.rest(list(edition.derived(plan_views.trips).values()), _id)
        if route_id in ("", trip.route_id)
        and vehicle_id in ("", trip.vehicle_id)
        and duty_id in ("", *trip.duty_ids)
        and status in (None, trip.status)
    ]
    return PlanTrips(edition.id, *page.cut(trips, _id))


@router.get("/trips/{id:path}", openapi_extra=_READ)
def get_trip(edition: DayEdition, trip_id: _Id) -> PlanTripCalls:
    """One trip, and when it is planned to be at each stop."""
    trip = _one(edition.derived(plan_views.trips), trip_id, "trip")
    return PlanTripCalls(edition.id, trip, plan_views.calls(edition.plan, trip_id))


@router.get("/blocks", openapi_extra=_READ)
def list_blocks(edition: DayEdition, page: Paging) -> PlanBlocks:
    """The blocks, each with its legs."""
    return PlanBlocks(edition.id, *page.of(list(edition.derived(plan_views.blocks).values()), _id))


@router.get("/blocks/{id:path}", openapi_extra=_READ)
def get_block(edition: DayEdition, block_id: _Id) -> Block:
    """One block."""
    return _one(edition.derived(plan_views.blocks), block_id, "block")


@router.get("/vehicles", openapi_extra=_READ)
def list_vehicles(edition: DayEdition, page: Paging) -> PlanVehicles:
    """The planned vehicles, each with the legs of all its blocks and its charging."""
    return PlanVehicles(edition.id, *page.of(edition.plan.vehicles, _id))


@router.get("/vehicles/{id:path}", openapi_extra=_READ)
def get_vehicle(edition: DayEdition, vehicle_id: _Id) -> Vehicle:
    """One planned vehicle."""
    return _one(edition.plan.vehicle_by_id, vehicle_id, "vehicle")


@router.get("/duties", openapi_extra=_READ)
def list_duties(edition: DayEdition, page: Paging) -> PlanDuties:
    """The duties, each with its spells, breaks and travel."""
    return PlanDuties(edition.id, *page.of(edition.plan.duties, _id))


@router.get("/duties/{id:path}", openapi_extra=_READ)
def get_duty(edition: DayEdition, duty_id: _Id) -> Duty:
    """One duty."""
    return _one(edition.plan.duty_by_id, duty_id, "duty")


def _one[T](by_id: Mapping[str, T], name: str, kind: str) -> T:
    if name not in by_id:
        raise NotFoundError(f"The plan has no such {kind}. Use an id from its list.")
    return by_id[name]
