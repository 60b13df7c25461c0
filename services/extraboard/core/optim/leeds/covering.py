"""The choice of duties from a pool, such that each piece of work has exactly one driver."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Longs, ints
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.leeds.sums import over_pieces, over_spells


@dataclass(frozen=True)
class Sides:
    """Side constraints: the chosen duties use at most `room` of each row, or pay its price for each unit beyond."""

    usage: Floats
    """By duty and row."""
    room: Floats = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))

    def penalty(self, used: Floats) -> Any:
        """For one total of usage, or for each of several."""
        return np.maximum(used - self.room, 0).round(9) @ self.prices


@dataclass(frozen=True)
class Covering:
    """A schedule is an array of numbers in the pool."""

    pool: Duties
    neglect: Floats
    """The cost of leaving each piece without a driver."""
    lengths: Floats
    """How much work each piece is."""
    sides: Sides

    @classmethod
    def plain(cls, pool: Duties, lengths: Floats) -> Covering:
        """With no side constraints, and every piece worth three of the dearest duties."""
        neglect = np.full(len(lengths), 3 * pool.costs.max(initial=1))
        return cls(pool, neglect, lengths, Sides(np.zeros((len(pool), 0))))

    @property
    def pieces(self) -> int:
        return len(self.neglect)

    @property
    def everyone(self) -> Longs:
        return np.arange(len(self.pool))

    def cover(self, schedule: Longs) -> Flags:
        return self.pool[schedule].cover(self.pieces)

    def cost(self, schedule: Longs) -> float:
        penalty = self.sides.penalty(self.sides.usage[schedule].sum(axis=0))
        return float(self.pool.costs[schedule].sum() + self.neglect[~self.cover(schedule)].sum() + penalty)

    def holding(self, duties: Longs, pieces: Flags) -> Floats:
        """How many of these pieces each of the duties has."""
        return over_pieces(self.pool.spells, duties, pieces.astype(float))

    def reliefs(self, duties: Longs) -> Flags:
        """By the piece that follows it: where a spell of any of these duties begins or ends."""
        return reliefs_of(self.pool[duties], self.pieces)

    def avoiding(self, duties: Longs, reliefs: Flags) -> Longs:
        """Those of the duties that use none of these reliefs."""
        closed = np.append(reliefs, False).astype(float)
        left: Longs = duties[over_spells(self.pool.spells, duties, closed[:-1], closed[1:]) == 0]
        return left

    def reduced_to(self, reliefs: Flags, duties: Longs) -> tuple[Covering, Longs]:
        """With only these reliefs and duties, and so fewer pieces. Also the number here of each duty in its pool."""
        firsts = ints(np.union1d(0, np.flatnonzero(reliefs)))
        duties = self.avoiding(duties, ~np.isin(np.arange(self.pieces), firsts))
        pool, _ = self.pool[duties].renumbered(firsts, ints(np.append(firsts[1:], self.pieces) - 1), self.pieces)
        neglect, lengths = (np.add.reduceat(values, firsts) for values in (self.neglect, self.lengths))
        return Covering(pool, neglect, lengths, replace(self.sides, usage=self.sides.usage[duties])), duties


def reliefs_of(duties: Duties, pieces: int) -> Flags:
    firsts, lasts = duties.spells[duties.spells[..., 0] != NONE].T
    used = np.zeros(pieces + 1, bool)
    used[firsts] = used[lasts + 1] = True
    return used[:-1]
