"""The whole search: a first answer part by part, then large-neighbourhood search (Shaw, 1998)."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.rules import CrewRules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.terms import Terms, terms_of
from extraboard.crew.planning.dive import dive
from extraboard.crew.planning.master import Master
from extraboard.crew.planning.selection import neighbourhoods, parts, ranges
from extraboard.crew.planning.work import NONE, Work, charges, covered_by, merged, range_sums, renumbered, unmerged

_THREADS = 2
_PART_PIECES = 1600
"""A larger day is first solved in parts, so that the time grows with its size and no faster."""
_LEAST_ROUNDS, _NEIGHBOURHOOD_ROUNDS, _PART_ROUNDS = 4, 12, 40
_NEIGHBOURHOOD_DUTIES = 4, 32
_OPENED = 0.5
"""The share of the reliefs outside the mask that a neighbourhood may use."""
_NOISE = 1.0
_PATIENCE = 5
"""The search ends after this many fruitless rounds in a row for each duty."""


class Search:
    def __init__(self, work: Work, terms: Terms, promising: Flags, limits: Limits, seed: int) -> None:
        self.work, self.terms, self.promising, self.limits = work, terms, promising, limits
        self.random = np.random.default_rng(seed)
        self.duals: Floats = 1.2 * (work.end - work.start)
        self.duties: Ints = np.zeros((0, terms.max_spells, 2), np.int32)
        self.finished = False

    def run(self) -> Ints:
        """Duties that cover each piece once. An illegal one is a single piece that no duty could take."""
        with ThreadPoolExecutor(_THREADS) as threads:
            self._construct(threads)
            self._improve(threads)
        return self.duties

    def _cost(self, duties: Ints) -> float:
        return float(charges(self.work, self.terms, duties).sum())

    def _master(self, firsts: Ints, lasts: Ints, start: Ints, random: np.random.Generator) -> Master:
        duties, exists = renumbered(start, firsts, lasts, len(self.duals))
        work = merged(self.work, firsts, lasts)
        return Master(work, self.terms, range_sums(self.duals, firsts, lasts), duties[exists], random)

    def _construct(self, threads: Executor) -> None:
        self.limits.report(Progress("generating duties"))
        chosen = parts(self.work, self.promising, _PART_PIECES)
        waves = math.ceil(len(chosen) / _THREADS)
        shares = [0.8 / (waves - number // _THREADS) for number in range(len(chosen))]
        solved = list(threads.map(self._solve_part, chosen, shares, self.random.spawn(len(chosen))))
        self.duties = np.concatenate(solved)

    def _solve_part(self, pieces: Flags, share: float, random: np.random.Generator) -> Ints:
        limits = self.limits.share(share)
        firsts, lasts = ranges(self.work, pieces, self.promising)
        master = self._master(firsts, lasts, self.duties, random)
        pricing = limits.share(0.4)
        master.generate(_LEAST_ROUNDS)
        for _ in range(_LEAST_ROUNDS, _PART_ROUNDS):
            if not pricing.reached:
                master.generate()
        # Keep the duals, spread over the finest pieces, for the neighbourhoods to start from.
        rates = master.duals / (master.work.end - master.work.start)
        self.duals[pieces] = np.repeat(rates, lasts - firsts + 1) * (self.work.end - self.work.start)[pieces]
        duties = dive(master, lambda: limits.reached)
        assert duties is not None, "a dive with nothing to beat runs to its end"
        return unmerged(duties, firsts, lasts)

    def _improve(self, threads: Executor) -> None:
        idle = 0
        while not self.limits.reached:
            self.limits.report(Progress("improving duties", self._cost(self.duties) / MINUTE))
            if idle >= _PATIENCE * max(len(self.duties), 10):
                self.finished = True
                return
            least, most = _NEIGHBOURHOOD_DUTIES
            size = int(self.random.integers(min(least, len(self.duties) // 2 + 1), min(most, len(self.duties)) + 1))
            groups = neighbourhoods(self.work, self.terms, self.duties, self.duals, size, _THREADS, self.random)
            old = [self.duties[group] for group in groups]
            new = list(threads.map(self._resolve, old, self.random.spawn(len(old))))
            gain = self._cost(np.concatenate(old)) - self._cost(np.concatenate(new))
            idle = 0 if gain > 0 else idle + 1
            self.duties = np.concatenate([np.delete(self.duties, np.concatenate(groups), axis=0), *new])

    def _resolve(self, old: Ints, random: np.random.Generator) -> Ints:
        """Solve the work of these duties afresh, and keep the better answer."""
        reliefs = self.promising | (random.random(len(self.duals)) < _OPENED)
        reliefs[old[..., 0][old[..., 0] != NONE]] = True
        firsts, lasts = ranges(self.work, covered_by(old, len(self.duals)), reliefs)
        master = self._master(firsts, lasts, old, random)
        master.generate(_NEIGHBOURHOOD_ROUNDS)
        found = dive(master, lambda: self.limits.reached, self._cost(old), _NOISE * random.random())
        new = old if found is None else unmerged(found, firsts, lasts)
        return new if self._cost(new) <= self._cost(old) else old


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, by covering one piece."""
    zero, no = ints([0]), np.zeros(1, bool)
    work = Work(zero, ints([MINUTE]), zero, zero, no, no, ints([[0]]), zero)
    Search(work, terms_of(CrewRules()), no, Limits(0), seed=0).run()
