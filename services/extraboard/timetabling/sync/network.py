"""The problem as every solver sees it: a window for each trip, arcs that must hold, and pairs that earn a weight.

Here time is counted in steps: a trip in slot `s` leaves at `phase + s * step`.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.timetabling.sync.problem import TOLERANCE, UNLIMITED, Precedences, longs


@dataclass(frozen=True, eq=False)
class Pairs:
    """The variables Y, in order of link and trips: a pair earns its weight if `least <= second - first <= most`."""

    first: Longs
    second: Longs
    least: Longs
    most: Longs
    weight: Floats
    link: Longs

    def __len__(self) -> int:
        return len(self.first)

    def met(self, slots: Longs) -> Flags:
        apart = slots[self.second] - slots[self.first]
        return (self.least <= apart) & (apart <= self.most)

    def possible(self, low: Longs, high: Longs) -> Flags:
        """Theorem 2 of Ibarra-Rojas: the pairs whose synchronization window meets the other trip's arrival window."""
        least = np.maximum(self.least, low[self.second] - high[self.first])
        return np.asarray(least <= np.minimum(self.most, high[self.second] - low[self.first]))

    def certain(self, low: Longs, high: Longs) -> Flags:
        return (self.least <= low[self.second] - high[self.first]) & (high[self.second] - low[self.first] <= self.most)


def rows[Table: (Pairs, Precedences)](table: Table, chosen: Any) -> Table:
    return replace(table, **{column.name: getattr(table, column.name)[chosen] for column in fields(table)})


@dataclass(frozen=True, eq=False)
class Network:
    low: Longs
    high: Longs
    line: Longs
    """Each trip's line. A line's trips are numbered in a row."""
    min_headway: Longs
    """From each trip to the next, and unlimited after a line's last."""
    max_headway: Longs
    precedences: Precedences
    pairs: Pairs
    home: Longs
    """The starting slots, or the middles of the windows."""
    move_price: float

    @property
    def trips(self) -> int:
        return len(self.low)

    @cached_property
    def arcs(self) -> Precedences:
        """The headway limits and the precedences, less those that the windows alone make true."""
        trip = np.arange(max(self.trips - 1, 0))
        headways = Precedences(trip, trip + 1, self.min_headway[:-1])
        return self.binding(headways + Precedences(trip + 1, trip, -self.max_headway[:-1]) + self.precedences)

    def binding(self, arcs: Precedences) -> Precedences:
        return rows(arcs, self.low[arcs.after] - self.high[arcs.before] < arcs.gap)

    @cached_property
    def spacing(self) -> Longs:
        """A running total of least headways: two trips of a line leave at least their difference in it apart."""
        least = np.maximum(self.min_headway[:-1], self.low[1:] - self.high[:-1])
        return longs(np.r_[0, np.cumsum(least)])

    @cached_property
    def whole(self) -> bool:
        """Whether every timetable's value is a whole number."""
        prices = np.r_[self.pairs.weight, self.move_price]
        return bool(np.all(prices == np.round(prices)))

    def rounded(self, bound: float) -> float:
        return float(np.floor(bound + TOLERANCE)) if self.whole else bound

    def value(self, slots: Longs) -> float:
        return float(self.pairs.weight @ self.pairs.met(slots) - self.move_price * np.abs(slots - self.home).sum())

    def allows(self, slots: Longs) -> bool:
        return bool(np.all((self.low <= slots) & (slots <= self.high))) and self.arcs.hold(slots)

    def reach(self) -> tuple[Longs, Longs]:
        """The earliest and latest slots that the arcs leave each trip, kept inside its window."""
        return pushed_later(self.low, self.high, self.arcs), -pushed_later(-self.high, -self.low, mirrored(self.arcs))

    def tightened(self) -> Network | None:
        """With windows in which every slot extends to a feasible timetable, as in (3.7). None if there is none."""
        low, high = self.reach()
        return replace(self, low=low, high=high) if self.allows(low) else None

    def pruned(self) -> Network:
        """Algorithm 1: without the pairs that can never be synchronized."""
        return replace(self, pairs=rows(self.pairs, self.pairs.possible(self.low, self.high)))

    def only(self, kept: Flags) -> Network:
        """These trips, numbered afresh, with the arcs and pairs among them."""
        number, joined = np.cumsum(kept) - 1, np.roll(kept, -1)
        arcs = rows(self.precedences, kept[self.precedences.before] & kept[self.precedences.after])
        pairs = rows(self.pairs, kept[self.pairs.first] & kept[self.pairs.second])
        return Network(
            self.low[kept],
            self.high[kept],
            self.line[kept],
            np.where(joined, self.min_headway, -UNLIMITED)[kept],
            np.where(joined, self.max_headway, UNLIMITED)[kept],
            Precedences(number[arcs.before], number[arcs.after], arcs.gap),
            replace(pairs, first=number[pairs.first], second=number[pairs.second]),
            self.home[kept],
            self.move_price,
        )

    def near(self, slots: Longs) -> Longs:
        """A feasible timetable of a tightened network that is close to these slots, and equal if they are feasible."""
        slots = np.clip(slots, self.low, self.high)
        later = pushed_later(slots, self.high, self.arcs)
        earlier = -pushed_later(-slots, -self.low, mirrored(self.arcs))
        return (later + earlier) // 2  # Difference constraints hold for the mean of two solutions, rounded down.


class Answer(NamedTuple):
    slots: Longs
    bound: float


def mirrored(arcs: Precedences) -> Precedences:
    """The same arcs when time runs backwards."""
    return Precedences(arcs.after, arcs.before, arcs.gap)


def pushed_later(slots: Longs, high: Longs, arcs: Precedences) -> Longs:
    """The earliest slots from these on in which the arcs hold, but for those that would push a trip past `high`."""
    slots = slots.copy()
    while True:
        due = np.minimum(slots[arcs.before] + arcs.gap, high[arcs.after])
        late = np.flatnonzero(due > slots[arcs.after])
        if not len(late):
            return slots
        np.maximum.at(slots, arcs.after[late], due[late])


def runs(*keys: Longs) -> Longs:
    """Where each run of rows with equal keys begins, and then the count of rows."""
    changes = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return longs(np.flatnonzero(np.r_[True, changes, True]) if len(keys[0]) else [0])
