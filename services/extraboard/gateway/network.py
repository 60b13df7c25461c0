"""The routes that read what a day's trips run on: routes, stops, depots, patterns and shapes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter

from fastapi import Request, Response

from extraboard.core.formats.gtfs.references import read_shapes
from extraboard.core.model.day import Day, Pattern, Route, Stop
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.situations import live_calls
from extraboard.gateway.editions import DayEdition, Shelf, describe
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, Paging
from extraboard.gateway.routing import new_router
from extraboard.v1.live_pb2 import GetFeedRequest

router = new_router("Plans", prefix="/days/{date}")

_DECIMALS = 5
"""About a metre."""


@dataclass(frozen=True)
class NetworkDepot:
    """Its id is also its name."""

    id: str
    lat: float
    lon: float


@dataclass(frozen=True)
class Shape:
    """A line from the feed's shapes.txt, with the routes and the patterns whose trips follow it."""

    id: str
    route_ids: list[str]
    patterns: list[int]
    lats: list[float]
    lons: list[float]


@dataclass(frozen=True)
class Network:
    """Fields at their defaults are left out, at every depth. A pattern that no shape lists has none in the feed."""

    timezone: str
    routes: tuple[Route, ...]
    stops: tuple[Stop, ...]
    depots: list[NetworkDepot]
    patterns: tuple[Pattern, ...]
    shapes: list[Shape]


@dataclass(frozen=True)
class NetworkRoutes:
    """Those that run on the day."""

    routes: list[Route]
    next_cursor: str | None


@dataclass(frozen=True)
class NetworkStops:
    """Those at which a trip calls on the day."""

    stops: list[Stop]
    next_cursor: str | None


@router.get("/network", response_model=Network, openapi_extra=needs(Scope.READ))
def get_network(edition: DayEdition, shelf: Shelf, client: Control, request: Request) -> Response:
    """All that a map needs, compressed if the client accepts gzip. No repair changes it or its ETag."""
    first_id = edition.id
    while parent_id := _parent_id(client, edition.agency, first_id):
        first_id = parent_id
    first = shelf.named(edition.agency, first_id)

    def network() -> Network:
        archive = live_calls(client).GetFeed(GetFeedRequest(agency=first.agency, revision_id=first.id)).archive
        day, depots = first.plan.day, [NetworkDepot(one.id, one.lat, one.lon) for one in first.plan.rules.depots]
        return Network(day.timezone, day.routes, day.stops, depots, day.patterns, list(_shapes(archive, day)))

    return first.document(request, Network, network)


@router.get("/routes", openapi_extra=needs(Scope.READ))
def list_routes(edition: DayEdition, page: Paging) -> NetworkRoutes:
    """The routes, with the names and colours that riders know."""
    return NetworkRoutes(*page.of(edition.plan.day.routes, attrgetter("id")))


@router.get("/stops", openapi_extra=needs(Scope.READ))
def list_stops(edition: DayEdition, page: Paging) -> NetworkStops:
    """The stops, with their names and places."""
    return NetworkStops(*page.of(edition.plan.day.stops, attrgetter("id")))


@lru_cache(maxsize=4096)
def _parent_id(client: ControlClient, agency: str, revision_id: str) -> str | None:
    return describe(client, agency, revision_id).parent_id


def _shapes(archive: bytes, day: Day) -> Iterator[Shape]:
    """Planning reads less of a feed than this does. Where the rest is broken, a map still has the stops."""
    try:
        references = read_shapes(archive, day)
    except InputError:
        return
    followers = defaultdict(list)
    for trip in day.trips:
        followers[references.shape_ids.get(trip.feed_id)].append(trip)
    for name, line in sorted(references.shapes.items()):
        trips = followers[name]
        lats, lons = ([round(degrees, _DECIMALS) for degrees in axis] for axis in line)
        yield Shape(name, sorted({one.route_id for one in trips}), sorted({one.pattern for one in trips}), lats, lons)
