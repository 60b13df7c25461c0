"""One service day of a timetable. Times are service time, in seconds."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from extraboard.core.model.work import Vehicle


@dataclass(frozen=True, slots=True)
class Stop:
    id: str
    name: str
    lat: float
    lon: float
    station_id: str = ""


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    name: str
    """What riders call it: the short name, or else the long one."""
    route_type: int
    color: str = ""
    """Six hexadecimal digits, or empty."""


@dataclass(frozen=True, slots=True)
class Pattern:
    """The calls that many trips share. Times are seconds after the trip's departure; blanks are interpolated."""

    stop_ids: tuple[str, ...]
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]
    no_boarding: tuple[int, ...] = ()
    """The indices of the calls at which nobody may board."""
    no_alighting: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Trip:
    id: str
    route_id: str
    origin_id: str
    destination_id: str
    departure: int
    arrival: int
    pattern: int
    """An index into the day's patterns."""
    feed_block_id: str = ""
    """The agency's own block. Empty for an instance of a frequency, which has none."""
    headsign: str = ""
    direction: int | None = None
    """0 or 1, where the feed tells a route's two directions apart."""
    template_id: str = ""
    """For an instance of a frequency, the feed's trip that it repeats."""

    @property
    def feed_id(self) -> str:
        """What the feed's tables call it."""
        return self.template_id or self.id


class TransferKind(StrEnum):
    """In the order of GTFS's transfer_type, from 0 to 5."""

    RECOMMENDED = "recommended"
    TIMED = "timed"
    """The departing vehicle waits for the arriving one."""
    MINIMUM_TIME = "minimum_time"
    IMPOSSIBLE = "impossible"
    STAY_SEATED = "stay_seated"
    """One vehicle runs both trips, and riders may stay on board."""
    REBOARD = "reboard"
    """One vehicle runs both trips, and riders must alight."""


@dataclass(frozen=True, slots=True)
class Transfer:
    """A row of transfers.txt. An empty id stands for any, a stop may be a station, and a trip goes by its `feed_id`."""

    kind: TransferKind
    from_stop_id: str = ""
    to_stop_id: str = ""
    from_route_id: str = ""
    to_route_id: str = ""
    from_trip_id: str = ""
    to_trip_id: str = ""
    min_seconds: int = 0

    @property
    def same_vehicle(self) -> bool:
        """Both trips are then named. The second may be that of the next service day, and so leave before the first."""
        return self.kind in (TransferKind.STAY_SEATED, TransferKind.REBOARD)


@dataclass(frozen=True)
class Day:
    date: dt.date
    timezone: str
    agency_name: str
    stops: tuple[Stop, ...]
    """Every stop at which one of the trips calls."""
    routes: tuple[Route, ...]
    patterns: tuple[Pattern, ...]
    trips: tuple[Trip, ...]
    """In order of departure, then arrival, then the feed's own order."""
    transfers: tuple[Transfer, ...] = ()
    """The feed's rules whose stops, routes and trips are all in this day."""

    def retimed(self, departures: Mapping[str, int]) -> Day:
        """With these trips moved whole. The gaps in the feed's blocks move too, so take trusted turns from `self`."""
        moves = [(trip, departures.get(trip.id, trip.departure) - trip.departure) for trip in self.trips]
        if not any(by for _, by in moves):
            return self
        trips = (replace(trip, departure=trip.departure + by, arrival=trip.arrival + by) for trip, by in moves)
        return replace(self, trips=tuple(sorted(trips, key=lambda trip: (trip.departure, trip.arrival))))

    def as_planned(self, vehicles: Iterable[Vehicle]) -> Day:
        """The timetable that riders are given: at the times of a first plan's legs."""
        return self.retimed({leg.trip_id: leg.start for vehicle in vehicles for leg in vehicle.legs})

    @cached_property
    def stop_by_id(self) -> dict[str, Stop]:
        return {stop.id: stop for stop in self.stops}

    @cached_property
    def route_by_id(self) -> dict[str, Route]:
        return {route.id: route for route in self.routes}

    @cached_property
    def trip_by_id(self) -> dict[str, Trip]:
        return {trip.id: trip for trip in self.trips}

    @cached_property
    def feed_blocks(self) -> dict[str, list[Trip]]:
        """The trips of each of the agency's own blocks, in order."""
        blocks = defaultdict(list)
        for trip in self.trips:
            if trip.feed_block_id:
                blocks[trip.feed_block_id].append(trip)
        return dict(blocks)

    def ends(self, trip: Trip, skips_first: int = 0, skips_last: int = 0) -> tuple[str, str]:
        """The first and last stop of a trip that leaves out so many calls at each end."""
        stop_ids = self.patterns[trip.pattern].stop_ids
        return (
            stop_ids[skips_first] if skips_first else trip.origin_id,
            stop_ids[-1 - skips_last] if skips_last else trip.destination_id,
        )

    def timetabled(self, trip: Trip, skips_first: int = 0, skips_last: int = 0) -> tuple[int, int]:
        """When the timetable has it at those two."""
        pattern = self.patterns[trip.pattern]
        return (
            trip.departure + pattern.departures[skips_first] if skips_first else trip.departure,
            trip.departure + pattern.arrivals[-1 - skips_last] if skips_last else trip.arrival,
        )

    def share_left_out(self, trip: Trip, skips_first: int, skips_last: int) -> float:
        """Of its running time."""
        start, end = self.timetabled(trip, skips_first, skips_last)
        return 1 - (end - start) / (trip.arrival - trip.departure) if trip.arrival > trip.departure else 0

    def place_name(self, place_id: str) -> str:
        """A stop's name; a depot goes by its id."""
        stop = self.stop_by_id.get(place_id)
        return (stop and stop.name) or place_id
