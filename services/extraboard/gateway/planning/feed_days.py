"""What a scheduler should know of a feed's day before planning it."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from extraboard.core.formats.gtfs import Feed, Notice, Severity
from extraboard.core.model.day import Day
from extraboard.core.model.rules import busiest_origin
from extraboard.core.model.times import HOUR

_MOST_SAMPLES = 20


@dataclass(frozen=True)
class FeedSample:
    file: str
    row: int
    """As a spreadsheet numbers it."""
    field: str
    value: str


@dataclass(frozen=True)
class FeedNotice:
    """One kind of fault: what was wrong, what was done about it, and the remedy."""

    code: str
    severity: Severity
    message: str
    count: int
    samples: list[FeedSample]


@dataclass(frozen=True)
class FeedStop:
    id: str
    name: str
    lat: float
    lon: float
    trips_starting: int


@dataclass(frozen=True)
class FeedLine:
    """The stops that some trips of a route call at, in order."""

    route_id: str
    route_name: str
    color: str
    stop_ids: list[str]


@dataclass(frozen=True)
class FeedDay:
    """Times are seconds of the service day."""

    date: dt.date
    agency_name: str
    timezone: str
    trips: int
    routes: int
    blocks: int
    """The agency's own, by block_id."""
    trips_in_blocks: int
    peak_trips: int
    """The most that are under way at once. No plan for these times has fewer vehicles."""
    service_hours: float
    start: int
    end: int
    default_depot_stop_id: str
    """Where the depot is assumed to be if the configuration gives none."""
    notices: list[FeedNotice]
    """The gravest first."""
    stops: list[FeedStop]
    lines: list[FeedLine]


def described(feed: Feed) -> FeedDay:
    day, trips = feed.day, feed.day.trips
    starts, blocks = Counter(trip.origin_id for trip in trips), Counter(trip.feed_block_id for trip in trips)
    del blocks[""]
    return FeedDay(
        date=day.date,
        agency_name=day.agency_name,
        timezone=day.timezone,
        trips=len(trips),
        routes=len(day.routes),
        blocks=len(blocks),
        trips_in_blocks=blocks.total(),
        peak_trips=_peak(day),
        service_hours=round(sum(trip.arrival - trip.departure for trip in trips) / HOUR, 1),
        start=min(trip.departure for trip in trips),
        end=max(trip.arrival for trip in trips),
        default_depot_stop_id=busiest_origin(day),
        notices=list(map(_notice, feed.notices)),
        stops=[FeedStop(stop.id, stop.name, stop.lat, stop.lon, starts[stop.id]) for stop in day.stops],
        lines=_lines(day),
    )


def _peak(day: Day) -> int:
    changes = sorted(change for trip in day.trips for change in ((trip.departure, 1), (trip.arrival, -1)))
    return max(1, *accumulate(step for _, step in changes))


def _notice(notice: Notice) -> FeedNotice:
    samples = [FeedSample(one.file, one.row, one.field, one.value) for one in notice.samples[:_MOST_SAMPLES]]
    return FeedNotice(notice.code, notice.severity, notice.message, notice.count, samples)


def _lines(day: Day) -> list[FeedLine]:
    ways = dict.fromkeys((day.route_by_id[trip.route_id], day.patterns[trip.pattern].stop_ids) for trip in day.trips)
    return [FeedLine(route.id, route.name, route.color, list(stop_ids)) for route, stop_ids in ways]
