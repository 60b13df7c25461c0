"""SCHEDULE's branch and bound: first on reliefs, and then on single duties."""

import math
from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Floats, Longs
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.leeds.covering import Covering
from extraboard.core.optim.leeds.relaxation import NOBODY, SLIGHT, Relaxation, Solution
from extraboard.core.optim.leeds.sums import over_spells

_NOISE = 0.1
_DOUBT = 0.005
"""If the favoured branch costs this share of a duty more than its parent, the other one is solved too."""


class _Node(NamedTuple):
    candidates: Longs
    fixed: Longs
    solution: Solution | None = None


class Tree:
    def __init__(
        self, covering: Covering, to_beat: float, limits: Limits, random: np.random.Generator, aim: bool
    ) -> None:
        """With `aim` only the likelier number of duties is searched, which is quicker and proves nothing."""
        self.covering, self._limits, self._random = covering, limits, random
        self.best: Longs | None = None
        self.cost, self._grain = to_beat, grain(covering)
        self.nodes = 0
        self._relaxation = Relaxation(covering)
        free = self._relaxation.solve(covering.everyone, limits)
        self.latest = self._relaxation.aimed(free, limits) if aim and self._has_hope(free) else free
        """The last node that had hope, and at first the root. None if the limits cut in before that."""

    def search(self, nodes: int, until_first: bool = False) -> bool:
        """Go depth first for so many nodes, or only to the first schedule. Gives whether no node is left."""
        if self.latest is None:
            return False
        stack = [_Node(self.latest.candidates, NOBODY, self.latest)]
        while stack and self.nodes < nodes and not (until_first and self.best is not None):
            node = self._solved(stack.pop())
            if node.solution is None:
                return False
            if self._has_hope(node.solution):
                self.latest = node.solution
                stack += self._children(node.solution, node.fixed)
        return not stack

    def _has_hope(self, solution: Solution | None) -> bool:
        return solution is not None and solution.value <= self.cost - self._grain

    def _solved(self, node: _Node) -> _Node:
        if node.solution is not None:
            return node
        self.nodes += 1
        return node._replace(solution=self._relaxation.solve(node.candidates, self._limits, node.fixed))

    def _children(self, parent: Solution, fixed: Longs) -> list[_Node]:
        """The one to try first comes last. A whole schedule has none, and is kept if it is the best."""
        if (parent.shares > 1 - SLIGHT).all():
            if (cost := self.covering.cost(parent.duties)) < self.cost:
                self.best, self.cost = parent.duties, cost
            return []
        candidates = parent.candidates[parent.reduced_costs <= self.cost - self._grain - parent.value + SLIGHT]
        candidates = np.union1d(candidates, parent.duties)
        other, favoured = self._on_a_relief(parent, candidates, fixed) or self._on_a_duty(parent, candidates, fixed)
        favoured = self._solved(favoured)
        doubt = _DOUBT * self.covering.pool.costs[parent.duties].mean()
        if favoured.solution is not None and favoured.solution.value > parent.value + doubt:
            other = self._solved(other)
            if other.solution is not None and other.solution.value < favoured.solution.value:
                return [favoured, other]
        return [other, favoured]

    def _on_a_relief(self, parent: Solution, candidates: Longs, fixed: Longs) -> tuple[_Node, _Node] | None:
        """Of the reliefs that some duties use and others drive through, the most used: never, or always."""
        covering, spells = self.covering, self.covering.pool.spells[parent.duties]
        owner, position = np.nonzero(spells[..., 0] != NONE)
        firsts, afters = spells[owner, position, 0], spells[owner, position, 1] + 1
        begun, ended = (np.bincount(ends, parent.shares[owner], covering.pieces + 1) for ends in (firsts, afters))
        through = np.cumsum(begun - ended) - begun
        disputed = (through > 10 * SLIGHT) & (begun + ended > 0)
        if not disputed.any():
            return None
        relief = np.argmin(np.where(disputed, through + _NOISE * self._random.random(len(through)), math.inf))
        reliefs = np.arange(covering.pieces)
        after: Floats = (reliefs >= relief).astype(float)
        stopping = over_spells(covering.pool.spells, candidates, -after, after) == 0
        return _Node(covering.avoiding(candidates, reliefs == relief), fixed), _Node(candidates[stopping], fixed)

    def _on_a_duty(self, parent: Solution, candidates: Longs, fixed: Longs) -> tuple[_Node, _Node]:
        """The duty with the largest share short of a whole: left out, or taken."""
        duty = parent.duties[[np.argmax(parent.shares * (parent.shares <= 1 - SLIGHT))]]
        apart = self.covering.holding(candidates, self.covering.cover(duty)) == 0
        others = candidates != duty[0]
        return _Node(candidates[others], fixed), _Node(candidates[apart | ~others], np.append(fixed, duty))


def grain(covering: Covering) -> float:
    """The least by which one schedule can beat another, with a margin for the relaxation's rounding."""
    prices = np.concatenate([covering.pool.costs, covering.neglect])
    whole = not len(covering.sides.room) and (prices % 1 == 0).all()
    return 0.999 * float(np.gcd.reduce(prices.astype(np.int64))) if whole else 0.5
