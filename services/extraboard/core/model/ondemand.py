"""On-demand service as plain data: stops, requests, buses, promises and routes.

Times are floats on one clock, in the unit of the travel times: seconds in the product, any unit in a benchmark.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Window(NamedTuple):
    """Both ends are included."""

    earliest: float = -math.inf
    latest: float = math.inf


ANY_TIME = Window()


@dataclass(frozen=True, eq=False)
class Roads:
    """The stops, depots included, and the way from each (a row) to each other (a column)."""

    stops: tuple[str, ...]
    times: NDArray[np.float64]
    distances: NDArray[np.float64] | None = None
    """In the unit of a bus's range. Without them, range is counted in driving time."""

    @cached_property
    def index(self) -> dict[str, int]:
        return {stop: number for number, stop in enumerate(self.stops)}

    def time(self, origin: str, destination: str) -> float:
        return float(self.times[self.index[origin], self.index[destination]])

    def distance(self, origin: str, destination: str) -> float:
        table = self.times if self.distances is None else self.distances
        return float(table[self.index[origin], self.index[destination]])


@dataclass(frozen=True, slots=True)
class Promise:
    """What a rider was told. These windows take the place of those asked for, and the rider must be served."""

    pickup: Window
    dropoff: Window
    bus: str | None = None
    """The one bus that may carry the rider, if the bus is promised too."""


@dataclass(frozen=True, slots=True)
class Request:
    """A party that travels together, on one bus. A window bounds the moment when boarding or alighting begins."""

    id: str
    origin: str
    destination: str
    pickup: Window = ANY_TIME
    dropoff: Window = ANY_TIME
    seats: int = 1
    wheelchairs: int = 0
    """Riders in wheelchairs, who take no seat."""
    dwell: float = 0.0
    """How long the party takes to board, and again to alight."""
    longest_ride: float = math.inf
    """From the end of boarding to the beginning of alighting."""
    promise: Promise | None = None

    @property
    def windows(self) -> tuple[Window, Window]:
        """The pickup and drop-off windows that bind."""
        return (self.promise.pickup, self.promise.dropoff) if self.promise else (self.pickup, self.dropoff)


@dataclass(frozen=True, slots=True)
class Bus:
    """A bus as it stands. One that is on the move is committed to its next stop, and is planned from there."""

    id: str
    start: str
    """Where it stands, or the stop that it is driving to."""
    ends: tuple[str, ...]
    """The depots where it may end its shift. With none, it ends at its last stop."""
    seats: int
    wheelchairs: int = 0
    shift: Window = ANY_TIME
    """It leaves no earlier, and has ended no later."""
    range: float = math.inf
    """What it can still drive from `start`, the way to the depot included."""
    longest_route: float = math.inf
    """From first leaving to the end."""
    ready: float = -math.inf
    """When it can leave `start`."""
    out_since: float | None = None
    """When it first left, if it has."""
    aboard: Mapping[str, float] = field(default_factory=dict)
    """Each request on board, and when its boarding ended."""


@dataclass(frozen=True, slots=True)
class Problem:
    """The requests are those still to be set down, whether aboard, promised or new."""

    roads: Roads
    buses: tuple[Bus, ...]
    requests: tuple[Request, ...] = ()
    now: float = 0.0
    """No bus leaves before this."""


class Action(StrEnum):
    PICKUP = auto()
    DROPOFF = auto()


@dataclass(frozen=True, slots=True)
class Visit:
    request: str
    action: Action
    stop: str
    time: float
    """When boarding or alighting begins."""


@dataclass(frozen=True, slots=True)
class Route:
    """All that a bus has left to do. A bus with no route stays where it is, which it may only at one of its ends."""

    bus: str
    leaves: float
    visits: tuple[Visit, ...]
    end: str
    arrives: float


class Reason(StrEnum):
    """Why a request is not served."""

    UNKNOWN_STOP = auto()
    SAME_STOP = auto()
    WINDOW_PAST = auto()
    WINDOW_IMPOSSIBLE = auto()
    """The windows and the longest ride do not allow even the direct drive."""
    PARTY_TOO_LARGE = auto()
    NO_WHEELCHAIR_PLACE = auto()
    OUT_OF_REACH = auto()
    """No bus could make the ride even with nobody else to carry: its shift, range or position forbids it."""
    FULLY_BOOKED = auto()


@dataclass(frozen=True, slots=True)
class Refusal:
    request: str
    reason: Reason
    detail: str = ""
    nearest: float | None = None
    """The pickup time nearest to the one asked for at which the ride could be booked."""
    shift: float | None = None
    """What to add to both windows to book that ride."""


@dataclass(frozen=True, slots=True)
class Offer:
    """A ride as now planned. The bus and the times may still change within the promise."""

    request: str
    bus: str
    pickup: float
    dropoff: float
    promise: Promise


@dataclass(frozen=True, slots=True)
class Result:
    routes: tuple[Route, ...]
    unserved: tuple[Refusal, ...] = ()
    cost: float = 0.0
    """Driving time, the way to the depots included."""


@dataclass(frozen=True, slots=True)
class Recovery:
    """What became of the riders of a late or broken bus."""

    kept: tuple[Offer, ...] = ()
    """Placed again, on any bus, within their promises."""
    late: tuple[Offer, ...] = ()
    """Placed again with a new promise, since no bus could keep the old one."""
    stranded: tuple[Refusal, ...] = ()
    """No bus can carry them. They are no longer booked."""
    arrived: tuple[str, ...] = ()
    """Those whose bus broke down at their own stop. They are no longer booked."""
