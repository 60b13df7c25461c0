"""Column generation: a pool of duties, kept near the optimum of the covering problem's relaxation."""

import numpy as np

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.terms import Terms
from extraboard.crew.planning.descent import descend
from extraboard.crew.planning.pricing import approaches_of, price
from extraboard.crew.planning.work import Work, charges, merged, one_spell_duties, renumbered

_POOL_PER_PIECE = 10
_WORTH_ADDING = 60.0
"""The greatest reduced cost of a duty that joins the pool."""
_STIFFNESS = 0.7
"""How far an uncovered piece's dual stands above its centre, as a share of the mean dual."""
_DRIFT = 0.3
"""How far the centre moves towards the duals after each solve."""


class Master:
    def __init__(self, work: Work, terms: Terms, duals: Floats, duties: Ints, random: np.random.Generator) -> None:
        self.terms, self.random = terms, random
        self.duties: Ints = duties[:0]
        self.costs: Floats = np.zeros(0)
        self.shares: Floats = np.zeros(0)
        self.value = 0.0
        """An estimate of the relaxation's optimum. It is no bound, since pricing may miss a duty."""
        self._salt = random.integers(1 << 62, size=2 * terms.max_spells)
        self._begin(work, duals)
        self._add(duties)

    def generate(self, rounds: int = 1) -> None:
        """Price, and solve the larger pool."""
        for _ in range(rounds):
            duties, reduced = price(self.work, self.terms, self._approaches, self.duals, self.random.random())
            self._add(duties[reduced < _WORTH_ADDING])
            self._solve()

    def keep_only(self, pieces: Ints) -> None:
        """Go on with these pieces, numbered afresh, and the duties that need no others."""
        self.duties, exists = renumbered(self.duties, pieces, pieces, len(self.duals))
        self._keep(exists)
        self._begin(merged(self.work, pieces, pieces), self.duals[pieces])
        self._solve()

    def _begin(self, work: Work, duals: Floats) -> None:
        self.work, self.duals, self._centre, self._approaches = work, duals, duals, approaches_of(work)
        pieces = ints(np.arange(len(duals)))
        self._add(one_spell_duties(pieces, pieces, self.terms))

    def _add(self, duties: Ints) -> None:
        """Take in those that are legal and new."""
        hashes = np.concatenate([self.duties, duties]).reshape(-1, len(self._salt)) @ self._salt
        _, firsts = np.unique(hashes, return_index=True)
        duties = duties[np.sort(firsts[firsts >= len(self.duties)]) - len(self.duties)]
        costs = charges(self.work, self.terms, duties)
        legal = np.isfinite(costs)
        self.duties = np.concatenate([self.duties, duties[legal]])
        self.costs = np.concatenate([self.costs, costs[legal]])
        self.shares = np.concatenate([self.shares, np.zeros(legal.sum())])

    def _solve(self) -> None:
        seed = int(self.random.integers(1 << 31))
        stiffness = _STIFFNESS * max(float(self._centre.mean()), MINUTE)
        self.duals, reduced = descend(self.duties, self.costs, self._centre, stiffness, self.shares, seed)
        shortfall = (self.duals - self._centre) / stiffness
        self.value = float((self.costs * self.shares).sum() + (self.duals * shortfall).sum())
        self._centre = self._centre + _DRIFT * (self.duals - self._centre)
        room = _POOL_PER_PIECE * len(self.duals)
        if len(self.costs) > 1.2 * room:
            self._keep(ints(np.argsort(np.where(self.shares > 0, -np.inf, reduced), kind="stable")[:room]))

    def _keep(self, chosen: Ints | Flags) -> None:
        self.duties, self.costs, self.shares = self.duties[chosen], self.costs[chosen], self.shares[chosen]
