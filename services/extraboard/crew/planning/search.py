"""The default method: a first answer part by part, then large-neighbourhood search (Shaw, 1998)."""

import math
from collections import deque
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs
from extraboard.core.optim.labour.duties import Duties, appraise, one_spell
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import merged, range_sums
from extraboard.core.optim.parts import parts, ranges
from extraboard.crew.bounds import counting_bound
from extraboard.crew.planning import closing
from extraboard.crew.planning.dive import dive
from extraboard.crew.planning.guide import Guides
from extraboard.crew.planning.master import Master
from extraboard.crew.planning.proof import proven_duals
from extraboard.crew.planning.selection import loose_ends, neighbourhood
from extraboard.crew.task import Cover, Task

_THREADS = 2
_PART_PIECES = 1600
"""A larger day is first solved in parts, so that the time grows with its size and no faster."""
_LEAST_ROUNDS, _NEIGHBOURHOOD_ROUNDS, _PART_ROUNDS = 1, 12, 60
_NEIGHBOURHOOD_DUTIES = 4, 32
_IN_FLIGHT = 4
"""Neighbourhoods are solved side by side but taken up in the order of their making, so that a seed fixes the answer."""
_OPENED = 0.5
"""The share of the reliefs outside the mask that a neighbourhood may use."""
_NOISE = 1.0
_FOR_THE_BOUND = 0.5
"""The most of one thread's time that goes on proving a bound."""
_ROUNDED = 0.8
"""The share of neighbourhoods that first settle how many duties to use."""
_GLANCE = 0.5
"""Seconds between looks at the deadline while a neighbourhood takes long."""
_SLIGHT = 1e-3
_PATIENCE = 10
"""The search ends after this many fruitless neighbourhoods in a row for each duty."""


class _Attempt(NamedTuple):
    ids: Longs
    """Of the duties that it would replace."""
    answer: Future[Duties | None]


def solve(task: Task, limits: Limits, seed: int) -> Cover:
    with ThreadPoolExecutor(_THREADS) as threads:
        search = _Search(task, limits, seed, threads)
        search.construct()
        arguments = task, search.duties, search.duals, limits.share(_FOR_THE_BOUND), search.random.spawn(1)[0]
        proof = threads.submit(proven_duals, *arguments)
        if (best := search.closed(proof)) is not None:
            return Cover(best, finished=True, bound=float(best.costs.sum()))
        try:
            finished = search.improve(proof)
        finally:
            search.over.set()
    return Cover(search.duties, finished, float(proof.result().sum()))


class _Search:
    def __init__(self, task: Task, limits: Limits, seed: int, threads: Executor) -> None:
        self.task, self.limits, self.threads = replace(task, promising=_widened(task)), limits, threads
        self.random, self.guides = np.random.default_rng(seed), Guides(task.labour)
        self.duals: Floats = 1.2 * (task.work.end - task.work.start)
        self.quota_duals: Floats = np.zeros(len(task.quotas))
        self.duties = task.kept
        self.ids: Longs = np.zeros(0, np.int64)
        """A number for each duty that no other has had."""
        self.over = Event()

    def _master(self, firsts: Ints, lasts: Ints, start: Duties, beside: Duties, random: np.random.Generator) -> Master:
        duties, exists = start.renumbered(firsts, lasts, len(self.duals))
        task, duals = self.task.part(firsts, lasts, beside), range_sums(self.duals, firsts, lasts)
        return Master(task, self.guides, duals, self.quota_duals, duties[exists], random)

    def construct(self) -> None:
        """Cover what the duties kept from an earlier plan leave."""
        self.limits.report(Progress("generating duties"))
        kept, rows = self.duties, self.task.quotas
        if (self.task.breaches(kept) * (rows["room"] > 0)).any():
            kept = kept[:0]
        left = ~kept.cover(len(self.duals))
        # A count of duties cannot be shared out among parts before they are solved.
        size = len(left) if rows["room"].any() else _PART_PIECES
        chosen = (
            parts(self.task.work, self.task.labour.ways.road, left, self.task.promising, size) if left.any() else []
        )
        waves = math.ceil(len(chosen) / _THREADS)
        shares = [0.8 / (waves - number // _THREADS) for number in range(len(chosen))]
        besides = [kept if len(chosen) == 1 else kept[:0]] * len(chosen)
        solved = list(self.threads.map(self._solve_part, chosen, besides, shares, self.random.spawn(len(chosen))))
        self.duties = sum((duties for duties, _ in solved), kept)
        self.quota_duals = np.mean([duals for _, duals in solved] or [self.quota_duals], axis=0)
        self.ids = np.arange(len(self.duties))

    def _solve_part(
        self, pieces: Flags, beside: Duties, share: float, random: np.random.Generator
    ) -> tuple[Duties, Floats]:
        limits, work = self.limits.share(share), self.task.work
        firsts, lasts = ranges(work, pieces, self.task.promising)
        master = self._master(firsts, lasts, beside[:0], beside, random)
        pricing = limits.share(0.4)
        master.generate(_LEAST_ROUNDS)
        for _ in range(_LEAST_ROUNDS, _PART_ROUNDS):
            if not pricing.reached:
                master.generate()
        # Keep the duals, spread over the finest pieces, for the neighbourhoods to start from.
        lengths = (work.end - work.start).astype(float)
        rates, quota_duals = master.duals / range_sums(lengths, firsts, lasts), master.quota_duals
        self.duals[pieces] = np.repeat(rates, lasts - firsts + 1) * lengths[pieces]
        duties = dive(master, limits)
        assert duties is not None, "a dive that nothing makes hopeless runs to its end"
        return duties.unmerged(firsts, lasts), quota_duals

    def closed(self, proof: Future[Floats]) -> Duties | None:
        """The best duties of all, if the day is small and plain enough to find them."""
        task, pieces = self.task, len(self.duals)
        if pieces > closing.MOST_PIECES or len(task.quotas) or len(task.kept) or task.cover_is_soft:
            return None
        duals = proof.result()
        possible = self.duties.cover(pieces).all() and not self.limits.reached
        return closing.best_duties(task, self.duties, duals) if possible else None

    def improve(self, proof: Future[Floats]) -> bool:
        """Gives whether it ended for want of gain."""
        attempts, idle, counted = deque[_Attempt](), 0, counting_bound(self.task)
        while not self.limits.reached and idle < _PATIENCE * max(len(self.duties), 10):
            while len(attempts) < _IN_FLIGHT:
                attempts.append(self._attempt(attempts))
            if not wait([attempts[0].answer], _GLANCE).done:
                continue
            idle = 0 if self._take_up(attempts.popleft()) else idle + 1
            cost = float(self.duties.costs.sum())
            is_whole = not len(self.task.kept) and self.task.cost(self.duties) == cost
            bound = max(counted, float(proof.result().sum()) if proof.done() else 0)
            figures = (cost / MINUTE, bound / MINUTE) if is_whole else (None, None)
            self.limits.report(Progress("improving duties", *figures))
        return idle >= _PATIENCE * max(len(self.duties), 10)

    def _attempt(self, others: deque[_Attempt]) -> _Attempt:
        count, (least, most) = len(self.duties), _NEIGHBOURHOOD_DUTIES
        size = min(count, int(self.random.integers(min(least, count // 2 + 1), min(most, count) + 2)))
        busy = np.isin(self.ids, np.concatenate([self.ids[:0], *(other.ids for other in others)]))
        uncovered = ~self.duties.cover(len(self.duals))
        chosen = np.zeros(count, bool)
        chosen[neighbourhood(self.task, self.duties, self.duals, uncovered, busy, size, self.random)] = True
        pieces = self.duties[chosen].cover(len(self.duals))
        pieces |= loose_ends(self.task, pieces, uncovered, self.random)
        arguments = pieces, self.duties[chosen], self.duties[~chosen], self.random.spawn(1)[0]
        return _Attempt(self.ids[chosen], self.threads.submit(self._resolve, *arguments))

    def _resolve(self, pieces: Flags, old: Duties, beside: Duties, random: np.random.Generator) -> Duties | None:
        """Solve some work afresh. None if it would cost more than the old duties."""
        if self.over.is_set() or not pieces.any():
            return None
        reliefs = self.task.promising | (random.random(len(pieces)) < _OPENED)
        spells = (old + self.task.kept).spells
        reliefs[spells[..., 0][spells[..., 0] != NONE]] = True
        reliefs[(spells[..., 1][spells[..., 0] != NONE] + 1) % len(pieces)] = True
        firsts, lasts = ranges(self.task.work, pieces, reliefs)
        master = self._master(firsts, lasts, old, beside, random)
        to_beat = master.task.cost(old.renumbered(firsts, lasts, len(pieces))[0])
        for number in range(_NEIGHBOURHOOD_ROUNDS):
            if self.over.is_set():
                return None
            if number == _NEIGHBOURHOOD_ROUNDS * 2 // 3 and random.random() < _ROUNDED:
                master.round_count(down=random.random() > float(master.shares.sum() % 1) ** 0.3)
            master.generate()
        pace = Limits(self.limits.remaining)
        found = dive(master, pace, lambda cost: cost > to_beat or self.over.is_set(), _NOISE * random.random())
        return None if found is None else found.unmerged(firsts, lasts)

    def _take_up(self, attempt: _Attempt) -> bool:
        """Put an answer in place if it still fits and is no worse. Gives whether it is better."""
        new, stay = attempt.answer.result(), ~np.isin(self.ids, attempt.ids)
        if new is None or len(self.ids) - stay.sum() < len(attempt.ids):
            return False
        if (new.cover(len(self.duals)) & self.duties[stay].cover(len(self.duals))).any():
            return False
        gain = self.task.cost(self.duties) - self.task.cost(self.duties[stay] + new)
        if gain > -_SLIGHT:
            known = {row.tobytes(): number for row, number in zip(self.duties.spells, self.ids.tolist(), strict=True)}
            fresh = range(self.ids.max(initial=0) + 1, 1 << 62)
            ids = [known.get(row.tobytes(), number) for row, number in zip(new.spells, fresh, strict=False)]
            self.duties, self.ids = self.duties[stay] + new, np.array([*self.ids[stay], *ids], np.int64)
        return gain > _SLIGHT


def _widened(task: Task) -> Flags:
    """The mask is advice. Where it makes a piece that no duty could take alone, all that piece's reliefs open."""
    firsts, lasts = ranges(task.work, np.ones_like(task.promising), task.promising)
    numbers = np.arange(len(firsts), dtype=np.int32)
    alone = appraise(merged(task.work, firsts, lasts), task.labour, one_spell(numbers, numbers, task.labour.terms))
    opened: Flags = task.promising | np.repeat(np.isinf(alone.costs), lasts - firsts + 1)
    return opened
