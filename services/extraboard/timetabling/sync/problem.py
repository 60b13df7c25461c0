"""The synchronization problem of Ibarra-Rojas and Rios-Solis (2012), widened so that it also describes a real feed.

Times are whole numbers in any one unit. Trips are numbered through the lines in order, and a timetable is the array of
their departures. The aim is the greatest weight of synchronized pairs, less the price of moving from the start.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from extraboard.core.optim.arrays import Longs

UNLIMITED = 10**9
"""As a greatest headway or a turn time, no limit or no way. Its negative, as a least headway, allows overtaking."""
TOLERANCE = 1e-6


def longs(values: ArrayLike) -> Longs:
    return np.array(values, dtype=np.int64, order="C")


@dataclass(frozen=True, eq=False)
class Line:
    """Trips in their order of departure. A headway limit is one number, or one for each trip but the last."""

    name: str
    earliest: Longs
    latest: Longs
    min_headway: Longs | int = 0
    max_headway: Longs | int = UNLIMITED
    periods: Sequence[str] = ()
    """The name of each trip's period, for messages."""
    locked: bool = False
    """Its trips keep the starting timetable, whatever their windows and headway limits."""

    @property
    def trips(self) -> int:
        return len(self.earliest)


@dataclass(frozen=True, eq=False)
class Link:
    """Asks that a trip of `to_line` pass a node `min_wait` to `max_wait` after a trip of another line, `from_line`.

    An offset is the time from a trip's departure to the node: one number, or one for each trip that passes it.
    The waits and the weight broadcast to (from trips, to trips), so a column gives one for each trip of `from_line`,
    and a row one for each trip of `to_line`. A weight is never negative.
    """

    from_line: int
    to_line: int
    from_offset: ArrayLike
    to_offset: ArrayLike
    min_wait: ArrayLike
    max_wait: ArrayLike
    weight: ArrayLike = 1.0
    from_trips: Longs | None = None
    """The places in their line of the trips that pass the node, in rising order. All of them, unless given."""
    to_trips: Longs | None = None
    node: str = ""


@dataclass(frozen=True, eq=False)
class Precedences:
    """Trip `after[k]` leaves at least `gap[k]` later than trip `before[k]`. A gap may be negative."""

    before: Longs = field(default_factory=lambda: longs([]))
    after: Longs = field(default_factory=lambda: longs([]))
    gap: Longs = field(default_factory=lambda: longs([]))

    def __add__(self, other: Precedences) -> Precedences:
        return Precedences(np.r_[self.before, other.before], np.r_[self.after, other.after], np.r_[self.gap, other.gap])

    def hold(self, times: Longs) -> bool:
        return bool(np.all(times[self.after] - times[self.before] >= self.gap))


@dataclass(frozen=True, eq=False)
class SyncProblem:
    lines: Sequence[Line]
    links: Sequence[Link]
    precedences: Precedences = field(default_factory=Precedences)
    start: Longs | None = None
    """The timetable in force. If it is feasible, no solver answers with a worse one."""
    move_price: float = 0.0
    """What each unit of time between a trip's departure and its start costs, in units of weight."""
    step: int = 1
    """Trips move from the start by multiples of this. With no start, they leave at multiples of it."""

    @cached_property
    def first(self) -> Longs:
        """The number of each line's first trip, and then the count of all trips."""
        return longs(np.cumsum([0, *(line.trips for line in self.lines)]))

    def by_line(self, times: Longs) -> list[Longs]:
        return [times[first:end] for first, end in zip(self.first, self.first[1:], strict=False)]

    def passing(self, link: Link) -> tuple[Longs, Longs]:
        """The numbers of the trips on each side of a link."""
        from_trips, to_trips = (
            self.first[line] + longs(range(self.lines[line].trips) if places is None else places)
            for line, places in ((link.from_line, link.from_trips), (link.to_line, link.to_trips))
        )
        return from_trips, to_trips


@dataclass(frozen=True, eq=False)
class Timetable:
    """A feasible answer."""

    times: Longs
    synchronizations: int
    weight: float
    """Of the synchronized pairs."""
    value: float
    """The weight less the price of moving."""
    bound: float
    """No feasible timetable has a greater value."""

    @property
    def optimal(self) -> bool:
        return self.bound <= self.value + TOLERANCE

    @property
    def gap(self) -> float:
        """As Ibarra-Rojas measures it: how far the bound lies above the value, as a share of the value."""
        return 0.0 if self.optimal else (self.bound - self.value) / max(abs(self.value), TOLERANCE)
