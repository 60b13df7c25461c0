"""The multi-commodity vehicle scheduling problem, and its answer. Costs are whole numbers in any one unit."""

from dataclasses import dataclass
from typing import NamedTuple

from extraboard.core.model.stages import Status
from extraboard.core.optim.arrays import Flags, Ints, Longs

BARRED = 1 << 60
"""As the cost of a pull-out or a pull-in: it cannot be made."""


class Network(NamedTuple):
    """The ways from one trip to the next, as arcs without capacities. It must have no cycle.

    With n trips, nodes 0 to n - 1 are the trips: an arc leaves a trip's end, or enters its start. So a listed
    connection is one arc. Higher nodes are points of waiting lines, at a stop or in the depot, which spare a large day
    the list of all pairs; an arc between two of them leads to the higher number. Trip v may follow trip u if some path
    through waiting points alone joins them, at the cost of the cheapest. An arc that leaves a trip may cost
    less than nothing.
    """

    tails: Ints
    heads: Ints
    costs: Longs


@dataclass(frozen=True, eq=False)
class Commodity:
    """The vehicles of one type at one depot. Commodities may share arrays."""

    vehicle_cost: int
    """For each vehicle used. Real prices solve faster than one that dwarfs all other costs."""
    may_run: Flags
    """For each trip. The network's arcs at other trips are ignored."""
    pull_out: Longs
    """For each trip, the cost of beginning the day with it."""
    pull_in: Longs
    """For each trip, the cost of ending the day with it."""
    network: Network
    """With this commodity's own costs, and its own depot's waiting line for returns in mid-day."""
    running: Longs | None = None
    """For each trip, what it costs this commodity to run it, if that matters."""


class Limit(NamedTuple):
    """A depot's capacity or a type's count: these commodities together use `most` vehicles or fewer."""

    commodities: tuple[int, ...]
    most: int


@dataclass(frozen=True, eq=False)
class Fleet:
    """Run each trip once, at least cost. A vehicle belongs to one commodity all day."""

    commodities: tuple[Commodity, ...]
    omission: Longs
    """For each trip, the price of leaving it out. Above the cost of any vehicle's day, it is a last resort."""
    limits: tuple[Limit, ...] = ()

    @property
    def trips(self) -> int:
        return len(self.omission)


class Working(NamedTuple):
    """One vehicle's day."""

    commodity: int
    trips: tuple[int, ...]
    cost: int
    """With the vehicle's own."""


@dataclass(frozen=True)
class Schedule:
    workings: tuple[Working, ...]
    left: tuple[int, ...]
    """The trips that no vehicle runs."""
    binding: tuple[int, ...]
    """The numbers of the limits that are reached and hold back a commodity that may run a trip left."""
    cost: int
    """Of the workings, and the price of the trips left."""
    bound: int
    """No schedule costs less."""
    status: Status
    """Optimal, feasible or out of time, whether or not trips are left."""

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / max(abs(self.cost), 1)
