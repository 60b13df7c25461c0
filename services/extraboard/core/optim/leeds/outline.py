"""The plain bounds in a labour agreement. They narrow a search; whether a duty is legal is still for the judge."""

import math
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags
from extraboard.core.optim.labour import terms as tables
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.work import Work


class Span(NamedTuple):
    """In seconds."""

    low: float
    high: float

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


class Outline:
    def __init__(self, labour: Labour) -> None:
        self._terms = terms = labour.terms
        self.types: list[int] = np.unique(labour.roles["type"]).tolist()
        self.spell = Span(max(0, self.widest(tables.SHORTEST_SPELL).low), self.widest(tables.LONGEST_SPELL).high)
        self.gap = Span(max(0, self.widest(tables.SHORTEST_GAP).low), self.widest(tables.LONGEST_GAP).high)
        self.spread, self.driving = self.widest(tables.SPREAD).high, self.widest(tables.DRIVING).high
        self.break_rules = np.flatnonzero((terms.breaks["rate"] == 0) & (terms.breaks["first"] == terms.breaks["stop"]))
        """Those that are hard and never waived."""
        self.stretch = min(self.driving, float(terms.breaks["after"][self.break_rules].min()))
        """The most driving without a break."""

    def span(self, measure: int, duty_type: int) -> Span:
        """What the hard limits that have no `when` leave of a measure."""
        kind = self._terms.types[duty_type]
        limits = self._terms.limits[kind["first_limit"] : kind["stop_limit"]]
        bounds = self._terms.conditions[
            limits["condition"][(limits["rate"] == 0) & (limits["first"] == limits["stop"])]
        ]
        bounds = bounds[bounds["measure"] == measure]
        return Span(float(bounds["low"].max(initial=-math.inf)), float(bounds["high"].min(initial=math.inf)))

    def widest(self, measure: int) -> Span:
        lows, highs = zip(*(self.span(measure, duty_type) for duty_type in self.types), strict=True)
        return Span(min(lows), max(highs))


def usable_reliefs(work: Work, shortest_spell: float) -> Flags:
    """By the piece that follows it: all but the reliefs that lie nearer than a spell to an end of their block."""
    block, firsts = np.cumsum(~work.continues) - 1, np.flatnonzero(~work.continues)
    lasts = np.append(firsts[1:], len(block)) - 1
    room = np.minimum(np.roll(work.end, 1) - work.start[firsts][block], work.end[lasts][block] - work.start)
    usable: Flags = ~work.continues | (room >= shortest_spell)
    return usable
