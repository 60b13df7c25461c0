"""Vehicle assignment with departure windows, as arrays. Times are whole numbers in any one unit."""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Records

NONE = -1

TRIP = np.dtype(
    [
        *((name, "i4") for name in ("origin", "destination", "line", "last_line", "changes")),
        *((name, "i4") for name in ("earliest", "ideal", "latest", "duration", "layover", "usual", "usual_turn")),
        ("metres", "f8"),
    ],
    align=True,
)
"""It leaves between `earliest` and `latest`, a whole number of steps from `ideal`.

Trips that must stay on one vehicle are one, which makes `changes` on its way from `line` to `last_line`.
The trip `usual`, unless that is NONE, may leave `usual_turn` after this one arrives, whatever the way and the layover.
"""

KIND = np.dtype([("depot", "i4"), ("network", "i4"), ("cost", "f8"), ("metre_cost", "f8")], align=True)
"""The vehicles of one type at one depot. `cost` is for each that is used."""


class Places(NamedTuple):
    """The depots and the ends of trips."""

    travel: Ints
    """By network, from each place to each. So is the next."""
    metres: Ints
    terminal: Ints
    """For each place, the terminal that it belongs to."""
    room: Ints
    """For each terminal, the longest queue."""
    serves: Flags
    """By line and terminal."""


class Terms(NamedTuple):
    """The rules and prices that hold for all vehicles. Prices are for one unit of time or one metre."""

    minute: int
    """In units of time. Departures move in steps of one."""
    max_wait: int
    max_changes: int
    """Of line, in a vehicle's day."""
    omission_cost: float
    service_cost: float = 0.0
    empty_cost: float = 0.0
    empty_metre_cost: float = 0.0
    standing_cost: float = 0.0
    change_cost: float = 0.0


class Assignment(NamedTuple):
    """Give each trip a vehicle, which begins and ends the day at its depot, and a time."""

    trips: Records
    """In order of their earliest departure."""
    kinds: Records
    may_run: Flags
    """By trip and kind."""
    counted: Flags
    """By kind and limit."""
    most: Ints
    """For each limit, the vehicles that it allows."""
    places: Places
    terms: Terms


CHOICE = np.dtype([*((name, "i4") for name in ("vehicle", "kind", "before", "source", "lead", "earliest"))], align=True)
"""How a trip got its vehicle, which is NONE if it got none.

The vehicle came from the place `source`, after the trip `before`, which must leave `lead` sooner than this one.
`earliest` is the start of the trip's window once that is propagated.
"""


class Solution(NamedTuple):
    cost: float
    choices: Records
    """For each trip."""

    def chains(self) -> list[list[int]]:
        """The trips of each vehicle."""
        vehicle = self.choices["vehicle"]
        return [np.flatnonzero(vehicle == number).tolist() for number in range(vehicle.max(initial=NONE) + 1)]


class Rule(NamedTuple):
    """How a trip chooses its vehicle. The thesis's symbols are in brackets."""

    shortlist: int = 5
    """The draw is among so many of the most useful (nBusPBU)."""
    waiting_weight: float = 1.0
    """A minute of waiting counts as this many of running empty (w1)."""
    tolerance: float = 1.0
    """So many minutes more make a vehicle e times less useful (w2)."""
    reluctance: float = 1.0
    """A vehicle not yet used is e to this power less useful (w3)."""
    utility_power: float = 0.5
    """(alpha)"""
    pheromone_power: float = 2.0
    """(beta)"""
    deference: float = 1e5
    """A vehicle alone at a terminal is e to this power less useful to other lines, and so their last resort."""
    pessimistic: bool = False
    """A vehicle goes home if its longest possible wait is too long, and not only if its shortest is."""


class Trails(NamedTuple):
    pheromone: Floats
    """By row, and by the place that a vehicle comes from."""
    row: Ints
    """For each trip."""
