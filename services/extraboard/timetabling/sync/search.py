"""The default solver: anneal the independent parts for ever longer, and set each aside once it meets its bound."""

from dataclasses import replace

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.timetabling import Formulation
from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.timetabling.sync.annealing import Annealer
from extraboard.timetabling.sync.bounds import LinkBounds
from extraboard.timetabling.sync.components import independent_parts, part_values
from extraboard.timetabling.sync.exact import solve_exactly
from extraboard.timetabling.sync.network import Answer, Network, rows
from extraboard.timetabling.sync.problem import TOLERANCE, longs

_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 20, 3, 15_000
_STARTING_SWEEPS = 200
_IDLE_ROUNDS = 3
"""After so many rounds in which no value and no bound has moved, the search has stalled."""
_BOUNDING_ROUND, _PROVING_ROUND, _LAST_SURE_ROUND = 1, 3, 6
_PROVABLE_PAIRS = 10_000
_PROOF_WORK = 0.7
_FAILED_PROOFS = 2
"""Parts are tried from the smallest up, until so many have been too hard."""


def search(network: Network, slots: Longs, limits: Limits, seed: int) -> Answer:
    parts, random = Parts(network, slots), np.random.default_rng(seed)
    number, idle, gap = 0, 0, np.inf
    while parts.open().any() and (idle < _IDLE_ROUNDS or number <= _LAST_SURE_ROUND):
        parts.anneal(min(_FIRST_SWEEPS * _GROWTH**number, _MOST_SWEEPS), limits, random)
        if number == _BOUNDING_ROUND:
            parts.sharpen(limits.share(0.2))
        if number >= _PROVING_ROUND:
            parts.prove(_PROOF_WORK * _GROWTH ** min(number - _PROVING_ROUND, 3), limits.share(0.5), seed)
        limits.report(Progress("synchronizing the timetable"))
        if limits.reached:
            break
        gap, before = parts.gaps().sum(), gap
        number, idle = number + 1, 0 if gap < before - TOLERANCE else idle + 1
    return parts.answer()


def starting_slots(network: Network, limits: Limits, seed: int) -> Longs:
    """The exact model's first timetable: one short cooling, in a small share of the time."""
    annealer = Annealer(network, np.random.default_rng(seed))
    return annealer.improve(network.near(network.home), _STARTING_SWEEPS, limits.share(0.2))


class Parts:
    """The groups of trips that no arc or undecided pair joins to another, each with its best slots and its bound."""

    def __init__(self, network: Network, slots: Longs) -> None:
        certain = network.pairs.certain(network.low, network.high)
        self._assured, pairs = float(network.pairs.weight @ certain), rows(network.pairs, ~certain)
        self._part = independent_parts(replace(network, pairs=pairs))
        link = longs(np.unique(pairs.link * network.trips + self._part[pairs.first], return_inverse=True)[1])
        self._network = replace(network, pairs=rows(replace(pairs, link=link), np.argsort(link, kind="stable")))
        self._slots, self._links = slots.copy(), LinkBounds(self._network)
        self._bounds = np.bincount(self._part, self._links.by_trip()).astype(float)
        self._seconds_per_sweep = 0.0

    def gaps(self) -> Floats:
        return np.asarray(self._bounds - part_values(self._network, self._part, self._slots))

    def open(self) -> Flags:
        return self.gaps() > TOLERANCE

    def answer(self) -> Answer:
        return Answer(self._slots, self._assured + float(self._bounds.sum()))

    def anneal(self, sweeps: int, limits: Limits, random: np.random.Generator) -> None:
        """If a longer round could not follow this one, it takes all the time that is left."""
        if self._seconds_per_sweep * sweeps * _GROWTH > limits.remaining:
            sweeps *= _GROWTH
        trips, started = self.open()[self._part], limits.elapsed
        self._slots[trips] = Annealer(self._network.only(trips), random).improve(self._slots[trips], sweeps, limits)
        self._seconds_per_sweep = (limits.elapsed - started) / sweeps

    def sharpen(self, limits: Limits) -> None:
        self._links.sharpen(self._slots, limits)
        self._bounds = np.minimum(self._bounds, np.bincount(self._part, self._links.by_trip()))

    def prove(self, work: float, limits: Limits, seed: int) -> None:
        """Spend so much work on each part that is small enough."""
        failures = 0
        for part, pairs in self._open_by_size():
            if limits.reached or failures == _FAILED_PROOFS or pairs > _PROVABLE_PAIRS:
                break
            failures += not self._solve(part, Formulation(), limits, seed, work)

    def exhaust(self, formulation: Formulation, limits: Limits, seed: int) -> None:
        """Solve every part, however large. One may take half of the time that is left, and the last all of it."""
        waiting = self._open_by_size()
        for part, _ in waiting:
            if not limits.reached:
                self._solve(part, formulation, limits.share(1 if part == waiting[-1][0] else 0.5), seed, np.inf)

    def _open_by_size(self) -> list[tuple[int, int]]:
        """Each open part and its count of pairs, from the smallest up."""
        size = np.bincount(self._part[self._network.pairs.first], minlength=len(self._bounds))
        return sorted(((int(part), int(size[part])) for part in np.flatnonzero(self.open())), key=lambda row: row[1])

    def _solve(self, part: int, formulation: Formulation, limits: Limits, seed: int, work: float) -> bool:
        """Whether that closed its gap."""
        trips = self._part == part
        network = self._network.only(trips)
        slots, bound = solve_exactly(network, self._slots[trips], formulation, limits, seed, work)
        self._slots[trips], self._bounds[part] = slots, min(self._bounds[part], bound)
        return bool(self._bounds[part] <= network.value(slots) + TOLERANCE)
