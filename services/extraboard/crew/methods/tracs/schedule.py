"""SCHEDULE: an initial solution, the relaxation, REDUCE, and branch and bound.

The published search ends there. This one takes REDUCE back a little at a time: it keeps the reliefs of the best
schedule, opens those of some duties that the relaxation favours, and searches again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Flags, Longs
from extraboard.core.optim.leeds.covering import Covering
from extraboard.core.optim.leeds.relaxation import Relaxation, Solution
from extraboard.crew.methods.tracs.greedy import greedy
from extraboard.crew.methods.tracs.tree import Tree, grain

_FIRST_NODES, _LATER_NODES = 500, 60
_FIRST_DRAW, _LEAST_DRAW, _GROWTH = 30.0, 4.0, 1.1
"""How many duties lend their reliefs to a search: more after one that ran to its end, and fewer after any other."""
_PATIENCE = 5
"""The search ends after this many fruitless rounds in a row for each duty."""


class Schedule(NamedTuple):
    duties: Longs
    finished: bool
    """The search ended by itself."""


def schedule(
    covering: Covering, limits: Limits, random: np.random.Generator, found: Callable[[Longs], None] = lambda _: None
) -> Schedule:
    """`found` hears of the schedule that the published search ends with, and of each better one."""
    initial = greedy(covering)
    if not len(covering.pool):
        return Schedule(initial, True)
    relaxation = Relaxation(covering)
    bound = relaxation.solve(covering.everyone, limits)
    if bound is None:
        return Schedule(initial, False)
    guide, search = relaxation.aimed(bound, limits) or bound, _Search(covering, initial, bound, limits, random)
    search.begin(guide)
    found(search.best)
    finished = search.improve(guide, found)
    return Schedule(search.best, finished)


class _Search:
    def __init__(
        self, covering: Covering, initial: Longs, bound: Solution, limits: Limits, random: np.random.Generator
    ) -> None:
        self.best, self._covering, self._limits, self._random = initial, covering, limits, random
        self._bound, self._grain = bound, grain(covering)

    @property
    def _room(self) -> float:
        """No duty of a better schedule has a greater reduced cost."""
        return self._covering.cost(self.best) - self._grain - self._bound.value

    def begin(self, guide: Solution) -> None:
        """Search to a first schedule with the reliefs that the relaxation uses. Rounding the last node may beat it."""
        covering = self._covering
        tree, numbers = self._tree(covering.reliefs(guide.duties))
        tree.search(_FIRST_NODES, until_first=True)
        if tree.best is not None:
            self.best = numbers[tree.best]
        preferred = guide.by_share if tree.latest is None else numbers[tree.latest.by_share]
        self.best = min(self.best, greedy(covering, preferred), key=covering.cost)

    def improve(self, guide: Solution, found: Callable[[Longs], None]) -> bool:
        """Gives whether it ended by itself."""
        covering, draw, idle = self._covering, _FIRST_DRAW, 0
        favoured = np.append(guide.by_share, guide.candidates[np.argsort(guide.reduced_costs)])
        while self._room >= 0 and idle < _PATIENCE * max(len(self.best), 10):
            if self._limits.reached:
                return False
            depth = (len(guide.duties) + 1) * self._random.choice((0.5, 1, 4))
            lenders = favoured[self._random.exponential(depth, round(draw)).astype(int) % len(favoured)]
            everywhere, bare = draw > 2 * covering.pieces, ~covering.cover(self.best)
            tree, numbers = self._tree(covering.reliefs(np.append(self.best, lenders)) | bare | everywhere)
            exhausted = tree.search(_LATER_NODES + idle)
            idle += 1
            if tree.best is not None:
                self.best, idle = numbers[tree.best], 0
                found(self.best)
            if exhausted and everywhere:
                break
            draw = draw * _GROWTH if exhausted else max(draw / _GROWTH, _LEAST_DRAW)
        return True

    def _tree(self, reliefs: Flags) -> tuple[Tree, Longs]:
        """On these reliefs, for a schedule that beats the best. Also the number here of each duty in its pool."""
        hopeful = self._bound.candidates[self._bound.reduced_costs <= self._room]
        smaller, numbers = self._covering.reduced_to(reliefs, np.union1d(hopeful, self.best))
        to_beat = self._covering.cost(self.best)
        return Tree(smaller, to_beat, self._limits, self._random, aim=not reliefs.all()), numbers
