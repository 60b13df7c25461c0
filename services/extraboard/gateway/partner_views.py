"""The routes by which an agency reads what a partner has granted it.

Each answer is built from an explicit list of fields, so nothing that is added to a plan is shared by accident.
"""

import datetime as dt
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Response
from google.transit.gtfs_realtime_pb2 import FeedMessage

from extraboard.core.formats.realtime import sharing
from extraboard.core.model.day import Route, Stop, Trip
from extraboard.core.model.live import Picture, Situation
from extraboard.core.model.plan import Plan, TripStatus
from extraboard.core.model.times import day_origin
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import NotFoundError
from extraboard.gateway import plan_views
from extraboard.gateway.editions import Shelf
from extraboard.gateway.feed_cache import encoded
from extraboard.gateway.grants import PartnerCalls, PartnerName
from extraboard.gateway.guard import needs
from extraboard.gateway.live import LiveState
from extraboard.gateway.parameters import Paging, ServiceDate
from extraboard.gateway.realtime import Feed, Format, feed_router
from extraboard.gateway.routing import new_router
from extraboard.v1.partners_pb2 import ListGrantsRequest

router = new_router("Partners", prefix="/partners/{partner}")


def _granted(agency: str, partner: PartnerName, calls: PartnerCalls) -> frozenset[str]:
    """Control is asked each time, so a withdrawal holds at once. Nothing of the partner is touched without a grant."""
    for grant in calls.ListGrants(ListGrantsRequest(agency=agency)).received:
        if grant.partner == partner:
            return frozenset(grant.route_ids)
    raise NotFoundError("No agency of that name has granted a view. See the list of partners.")


_Granted = Annotated[frozenset[str], Depends(_granted)]
_READ = needs(Scope.READ)
_feeds = feed_router("Partners")


@dataclass(frozen=True)
class SharedCall:
    """As first published, in seconds from the day's `origin`. `delay` is what the plan in force adds."""

    stop_id: str
    arrival: int
    departure: int
    delay: int
    skipped: bool


@dataclass(frozen=True)
class SharedTrip:
    id: str
    route_id: str
    headsign: str
    direction: int | None
    status: TripStatus
    calls: list[SharedCall]


@dataclass(frozen=True)
class SharedTimetable:
    """Trips are in order of departure. The routes and stops are those of this page's trips."""

    date: dt.date
    timezone: str
    origin: int
    routes: list[Route]
    stops: list[Stop]
    trips: list[SharedTrip]
    next_cursor: str | None


@router.get("/days/{date}/timetable", openapi_extra=_READ)
def get_partner_timetable(
    partner: PartnerName, date: ServiceDate, routes: _Granted, shelf: Shelf, page: Paging
) -> SharedTimetable:
    """The trips of the granted routes, as published and as now planned, without vehicles, duties or reasons."""
    plan = shelf.of_day(partner, date).plan
    day = plan.day
    trips, cursor = page.of([trip for trip in day.trips if trip.route_id in routes], lambda trip: trip.id)
    stop_ids = {stop_id for trip in trips for stop_id in day.patterns[trip.pattern].stop_ids}
    return SharedTimetable(
        date=date,
        timezone=day.timezone,
        origin=int(day_origin(date, day.timezone).timestamp()),
        routes=[day.route_by_id[route_id] for route_id in sorted({trip.route_id for trip in trips})],
        stops=[stop for stop in day.stops if stop.id in stop_ids],
        trips=[_trip(plan, trip) for trip in trips],
        next_cursor=cursor,
    )


@_feeds.get("/trip-updates", openapi_extra=_READ)
def get_partner_trip_updates(
    partner: PartnerName, routes: _Granted, live: LiveState, form: Format = "protobuf"
) -> Response:
    """The partner's trip updates, for the granted routes."""
    return _feed(sharing.shared_trip_updates, live.of(partner), routes, form)


@_feeds.get("/vehicle-positions", openapi_extra=_READ)
def get_partner_vehicle_positions(
    partner: PartnerName, routes: _Granted, live: LiveState, form: Format = "protobuf"
) -> Response:
    """The partner's vehicles that are on a trip of the granted routes."""
    return _feed(sharing.shared_positions, live.of(partner), routes, form)


@_feeds.get("/alerts", openapi_extra=_READ)
def get_partner_alerts(partner: PartnerName, routes: _Granted, live: LiveState, form: Format = "protobuf") -> Response:
    """The partner's alerts that bear on the granted routes."""
    return _feed(sharing.shared_alerts, live.of(partner), routes, form)


router.include_router(_feeds)


def _feed(
    publish: Callable[[Situation, Picture, Collection[str]], FeedMessage],
    state: tuple[Situation, Picture],
    routes: Collection[str],
    form: str,
) -> Response:
    return Feed.of(encoded(publish(*state, routes), as_json=form == "json"), form)


def _trip(plan: Plan, trip: Trip) -> SharedTrip:
    pattern, due, planned = plan.day.patterns[trip.pattern], plan.due(trip.id), plan_views.calls(plan, trip.id)
    calls = []
    for number, stop_id in enumerate(pattern.stop_ids):
        arrival, departure = due + pattern.arrivals[number], due + pattern.departures[number]
        delay, skipped = (planned[number].departure - departure, planned[number].skipped) if planned else (0, True)
        calls.append(SharedCall(stop_id, arrival, departure, delay, skipped))
    return SharedTrip(trip.id, trip.route_id, trip.headsign, trip.direction, plan.status(trip.id), calls)
