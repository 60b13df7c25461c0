"""The plans in force, and the fleet as it was last seen. An instant is in POSIX seconds."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from extraboard.core.model.day import Trip
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import day_origin


@dataclass(frozen=True, eq=False)
class References:
    """What a live feed shares with the static one, and planning has no use for. Trips go by their `feed_id`."""

    sequences: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The stop_sequence of each call."""
    shape_ids: Mapping[str, str] = field(default_factory=dict)
    shapes: Mapping[str, tuple[list[float], list[float]]] = field(default_factory=dict)
    """Latitudes and longitudes."""
    headway_based: frozenset[str] = frozenset()
    """The frequencies that promise no exact times."""
    dwelling: frozenset[str] = frozenset()
    """The trips whose first arrival is not their departure, so that readers disagree on their start_time."""


@dataclass(frozen=True, eq=False)
class LiveDay:
    revision_id: str
    plan: Plan
    references: References

    @cached_property
    def date(self) -> dt.date:
        return self.plan.day.date

    @cached_property
    def origin(self) -> int:
        """The instant of service time zero."""
        return int(day_origin(self.date, self.plan.day.timezone).timestamp())

    @cached_property
    def span(self) -> tuple[int, int]:
        """The instants of the timetable's first departure and last arrival."""
        trips = self.plan.day.trips
        return self.origin + trips[0].departure, self.origin + max(trip.arrival for trip in trips)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The stops' least and greatest latitude, and longitude."""
        lats, lons = zip(*((stop.lat, stop.lon) for stop in self.plan.day.stops), strict=True)
        return min(lats), max(lats), min(lons), max(lons)

    def is_near(self, lat: float, lon: float, degrees: float) -> bool:
        south, north, west, east = self.bounds
        return south - degrees <= lat <= north + degrees and west - degrees <= lon <= east + degrees

    def sequences(self, trip: Trip) -> tuple[int, ...]:
        """Empty where the static feed does not tell."""
        return self.references.sequences.get(trip.feed_id, ())


@dataclass(frozen=True)
class Situation:
    """An agency's clock, and the days that may have service around that time, oldest first."""

    clock: int
    days: tuple[LiveDay, ...]
    is_replay: bool = False
    """The clock has been set, and does not tell the real time."""

    def day(self, date: dt.date | None) -> LiveDay | None:
        return next((day for day in self.days if day.date == date), None)


@dataclass(frozen=True, slots=True)
class Sighting:
    """How a trip was going at an instant. Delays are against the timetable, and negative for early running."""

    date: dt.date
    trip_id: str
    at: int
    progress: int
    """How far it has come, in the timetable's seconds from its departure."""
    delay: int
    end_delay: int
    """The prediction for its last stop."""
    begun: bool = True
    unit_id: str = ""
    """The operator's vehicle, if its position is the source."""
    skipped: tuple[int, ...] = ()
    """The calls that the operator says it leaves out."""


@dataclass(frozen=True, slots=True)
class Unit:
    """One of the operator's vehicles, as against a planned one."""

    id: str
    label: str
    at: int
    lat: float
    lon: float
    bearing: float | None
    speed: float | None
    on_course: bool
    date: dt.date | None
    vehicle_id: str
    """The planned vehicle of that date, whose work it does."""


@dataclass(frozen=True, slots=True)
class Count:
    reason: str
    count: int
    example: str


@dataclass(frozen=True, slots=True)
class Picture:
    """All that telemetry knows of an agency's fleet."""

    at: int = 0
    """The feeds' latest time."""
    messages: int = 0
    entities: int = 0
    matched: int = 0
    left_out: tuple[Count, ...] = ()
    units: tuple[Unit, ...] = ()
    sightings: tuple[Sighting, ...] = ()
