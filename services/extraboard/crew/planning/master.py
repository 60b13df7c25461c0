"""Column generation: a pool of duties, kept near the optimum of the covering problem's relaxation."""

import math
from dataclasses import replace

import numpy as np

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.labour.duties import Duties, appraise, one_spell
from extraboard.crew.planning.descent import Relaxation, descend
from extraboard.crew.planning.guide import Guides
from extraboard.crew.planning.pricing import Pricer
from extraboard.crew.task import NO_QUOTA, QUOTA_ROW, Task

_POOL_PER_PIECE = 10
_WORTH_ADDING = 60.0
"""The greatest reduced cost of a duty that joins the pool."""
_STIFFNESS = 0.7
"""How far an uncovered piece's dual stands above its centre, as a share of the mean dual."""
_QUOTA_STIFFNESS = 2.0
"""As a multiple of the pieces'."""
_DRIFT = 0.3
"""How far the centre moves towards the duals after each solve."""
_STREAK, _MOST_HASTE = 6, 20
_NEARLY_WHOLE = 0.05
_WIDTH = 16
"""The most labels that pricing keeps at a piece."""


class Master:
    def __init__(
        self, task: Task, guides: Guides, duals: Floats, quota_duals: Floats, start: Duties, random: np.random.Generator
    ) -> None:
        self.random, self._guides = random, guides
        self.duties = start[:0]
        self.shares: Floats = np.zeros(0)
        self.value = 0.0
        """An estimate of the relaxation's optimum. It is no bound, since pricing may miss a duty."""
        self.quota_duals = self._quota_centre = quota_duals
        self._salt = random.integers(1 << 62, size=2 * task.labour.terms.max_spells + 1)
        self.task = task
        self.add(task.kept + start)
        self._begin(task, duals, np.zeros(len(duals)))

    def generate(self, rounds: int = 1) -> None:
        """Price, and solve the larger pool."""
        for _ in range(rounds):
            self._price(self.duals, self._roles_to_price())
            self._solve()

    def generate_anything(self) -> None:
        """Price at the cost of leaving pieces uncovered, for those whose duals are still too low."""
        self._price(self.task.neglect, ints(range(len(self.task.labour.roles))), np.zeros_like(self.quota_duals))
        self._solve()

    def round_count(self, down: bool) -> None:
        """Hold the relaxation to a whole number of duties, which is the strongest branch to take first."""
        count = self.shares.sum()
        sign, whole = (1, math.floor(count + _NEARLY_WHOLE)) if down else (-1, math.ceil(count - _NEARLY_WHOLE))
        row = np.array([(NO_QUOTA, sign, sign, sign * whole, self.duties.costs.max(initial=0))], QUOTA_ROW)
        self.task = replace(self.task, quotas=np.append(self.task.quotas, row))
        self.quota_duals, self._quota_centre = np.append(self.quota_duals, 0), np.append(self._quota_centre, 0)

    def fix(self, chosen: Duties, left: Ints) -> None:
        """Go on with the pieces that these duties leave, numbered afresh, and the duties that need no others."""
        self.duties, exists = self.duties.renumbered(left, left, len(self.duals))
        self._keep(exists)
        self._begin(self.task.part(left, left, beside=chosen), self.duals[left], self._uncovered[left])
        self._solve()

    def _begin(self, task: Task, duals: Floats, uncovered: Floats) -> None:
        self.task, self._uncovered = task, uncovered
        self.duals = self._centre = np.minimum(duals, task.neglect)
        self._streak: Floats = np.zeros(len(duals))
        """For how many solves in a row each dual has risen, or fallen."""
        self._pricer = Pricer(task.work, task.labour, _WIDTH)
        pieces = ints(np.arange(len(duals)))
        self.add(appraise(task.work, task.labour, one_spell(pieces, pieces, task.labour.terms)))

    def _roles_to_price(self) -> Ints:
        """Where there are many, a few each round, and mostly those that the pool's duties have."""
        count = len(self.task.labour.roles)
        if count <= 2:
            return ints(range(count))
        weights = np.sqrt(np.bincount(self.duties.roles, self.shares + 0.01, minlength=count)) + 0.1
        return ints(self.random.choice(count, math.isqrt(count) + 1, replace=False, p=weights / weights.sum()))

    def _price(self, duals: Floats, roles: Ints, quota_duals: Floats | None = None) -> None:
        task, rows = self.task, self.task.quotas
        by_row = (self.quota_duals if quota_duals is None else quota_duals) * (rows["inside"] - rows["outside"])
        prices = np.bincount(rows["quota"], by_row, NO_QUOTA + 1)[: len(task.labour.terms.quotas)].astype(float)
        wanted = _WORTH_ADDING - float(self.quota_duals @ rows["outside"])
        found = [
            self._pricer.price(self._guides.draw(role, self.random), duals, prices, wanted, self.random)[0]
            for role in roles.tolist()
        ]
        self.add(appraise(task.work, task.labour, np.concatenate(found), prices=prices))

    def add(self, duties: Duties) -> None:
        """Take in those that are legal and new."""
        pool = self.duties + duties[np.isfinite(duties.costs)]
        hashes = pool.spells.reshape(-1, len(self._salt) - 1) @ self._salt[1:] + pool.roles * self._salt[0]
        self.duties = pool[np.sort(np.unique(hashes, return_index=True)[1])]
        self.shares = np.append(self.shares, np.zeros(len(self.duties)))[: len(self.duties)]

    def _solve(self) -> None:
        task, rows, usage = self.task, self.task.quotas, self.task.usage(self.duties.counted)
        stiffness = _STIFFNESS * max(float(self._centre.mean()), MINUTE)
        problem = Relaxation(
            self.duties.spells,
            self.duties.costs,
            self.shares,
            task.neglect,
            self._uncovered,
            duals=self._centre + stiffness * (1 - self._uncovered),
            stiffness=stiffness,
            usage=usage,
            quota_prices=rows["price"].copy(),
            quota_duals=self._quota_centre - _QUOTA_STIFFNESS * stiffness * rows["room"],
            quota_stiffness=_QUOTA_STIFFNESS * stiffness,
        )
        reduced = descend(problem, int(self.random.integers(1 << 31)))
        self.duals, self.quota_duals = problem.duals, problem.quota_duals.clip(0, rows["price"])
        self.value = float(
            (self.duties.costs * self.shares).sum()
            + (task.neglect * self._uncovered + self.duals * (self.duals - self._centre) / stiffness).sum()
            + (self.quota_duals * ((usage * self.shares[:, None]).sum(axis=0) - rows["room"])).sum()
        )
        self._move_centre()
        self._quota_centre = self._quota_centre + _DRIFT * (self.quota_duals - self._quota_centre)
        room = _POOL_PER_PIECE * len(self.duals)
        if len(self.duties) > 1.2 * room:
            self._keep(ints(np.argsort(np.where(self.shares > 0, -np.inf, reduced), kind="stable")[:room]))

    def _move_centre(self) -> None:
        """A dual that keeps going one way gathers speed, since some must climb to the cost of a whole duty."""
        pull = self.duals - self._centre
        self._streak = np.where(pull * self._streak > 0, self._streak, 0) + np.sign(pull)
        haste = np.clip(np.abs(self._streak) - _STREAK, 1, _MOST_HASTE)
        self._centre = np.minimum(self._centre + _DRIFT * haste * pull, self.task.neglect)

    def _keep(self, chosen: Ints | Flags) -> None:
        self.duties, self.shares = self.duties[chosen], self.shares[chosen]
