"""MTVS: the Pareto front of synchronizations against vehicles, by the epsilon-constraint method (Algorithm 13).

After Ibarra-Rojas, Giesen and Rios-Solis (2014). From the best timetable of all, the cap on vehicles falls one at a
time. Each cap is solved by search, and then exactly where the model is easy enough.
"""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.timetabling import Formulation
from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.sync.annealing import HOT, WARM
from extraboard.timetabling.sync.chaining import fleets_of
from extraboard.timetabling.sync.exact import Model, fits_memory
from extraboard.timetabling.sync.fleet import Turns
from extraboard.timetabling.sync.network import rows
from extraboard.timetabling.sync.problem import TOLERANCE, SyncProblem, Timetable
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.solver import solve
from extraboard.timetabling.sync.trading import Schedule, Trader

_FIRST_SWEEPS, _MOST_SWEEPS = 40, 640
_IDLE_ROUNDS = 3
_FLEETS_TRIED = 3
"""For each point in each round."""
_PROVABLE_BINARIES, _PROOF_WORK, _LOAD_PROOF_WORK = 3000, 2.0, 30.0
_MOST_BINARIES = 300_000
"""A model with more would not fit in memory."""


@dataclass(frozen=True, eq=False)
class Point:
    vehicles: int
    """The fewest that run the timetable."""
    timetable: Timetable
    """Its bound holds for every timetable that needs fewer vehicles than the next point, if there is one."""


@dataclass(frozen=True, eq=False)
class Front:
    points: tuple[Point, ...]
    """In rising order of both vehicles and value. There is at least one."""
    least_vehicles: int
    """No feasible timetable needs fewer."""

    @property
    def proven(self) -> bool:
        """Whether no timetable lies beyond these points."""
        return self.points[0].vehicles == self.least_vehicles and all(point.timetable.optimal for point in self.points)


def pareto_front(
    problem: SyncProblem,
    turns: Turns,
    limits: Limits,
    seed: int,
    method: str = "default",
    formulation: Formulation | None = None,
) -> Front:
    """The problem's own precedences hold at every point, so leave the blocks out of them: `turns` speaks for those.

    The method finds the best timetable of all. With `exact`, every cap is solved by the model in this formulation,
    however hard that is.
    """
    exact = method == "exact"
    top = solve(problem, method, limits.share(0.25), seed, formulation)
    tracer = _Tracer(Reduction(problem), turns, top, seed)
    if exact or tracer.by_loads or tracer.binaries <= _PROVABLE_BINARIES:
        work = math.inf if exact else _LOAD_PROOF_WORK if tracer.by_loads else _PROOF_WORK
        tracer.descend(limits.share(0.3))
        share = limits.share(0.5 if work == _PROOF_WORK else 0.9)
        tracer.prove(formulation if exact and formulation else Formulation(), work, share)
    else:
        tracer.descend(limits.share(0.6))
    tracer.revisit(limits)
    return tracer.front()


class _Tracer:
    def __init__(self, reduction: Reduction, turns: Turns, top: Timetable, seed: int) -> None:
        self._reduction, self._network, self._seed = reduction, reduction.network, seed
        self._fleets, self._random = fleets_of(reduction, turns), np.random.default_rng(seed)
        self._trader = Trader(self._network, self._fleets, self._random)
        self._least = sum(fleet.least for fleet in self._fleets)
        self.binaries = len(self._network.pairs) + sum(fleet.doubts for fleet in self._fleets)
        self.by_loads = all(fleet.at_one_place for fleet in self._fleets)
        """Whether the exact model needs no connections, which makes it far easier."""
        self._bounds = {math.inf: top.bound}
        """By cap on vehicles."""
        self._best: dict[int, tuple[float, Longs]] = {}
        """The points that no other dominates, by vehicles."""
        self._origins = [reduction.slots(top.times)]
        if reduction.problem.start is not None:
            self._origins.insert(0, self._network.near(self._network.home))
        for slots in self._origins:
            self._record(slots)

    def front(self) -> Front:
        counts = sorted(self._best)
        points = (
            Point(vehicles, self._reduction.timetable(self._best[vehicles][1], self._bound(following - 1)))
            for vehicles, following in zip(counts, [*counts[1:], math.inf], strict=True)
        )
        return Front(tuple(points), self._least)

    def descend(self, limits: Limits) -> None:
        """From the timetable in force, and from the best of all."""
        for done, slots in enumerate(self._origins):
            if not limits.reached and not self.front().proven:
                self._descend(slots, limits.share(1 / (len(self._origins) - done)))

    def revisit(self, limits: Limits) -> None:
        """Try to better each point in turn, until none gains."""
        sweeps, idle = _FIRST_SWEEPS, 0
        while idle < _IDLE_ROUNDS and not limits.reached and not self.front().proven:
            before = {vehicles: value for vehicles, (value, _) in self._best.items()}
            for done, vehicles in enumerate(sorted(before)):
                if vehicles in self._best and not limits.reached:
                    self._revisit(self._best[vehicles][1], sweeps, limits.share(1 / (len(before) - done)))
            unchanged = before == {vehicles: value for vehicles, (value, _) in self._best.items()}
            sweeps, idle = min(2 * sweeps, _MOST_SWEEPS), idle + 1 if unchanged else 0

    def prove(self, formulation: Formulation, work: float, limits: Limits) -> None:
        """Solve each cap that its bound leaves open, from the top down. A cap with no timetable ends the front."""
        if limits.reached or self.front().proven or self.binaries > _MOST_BINARIES:
            return
        self._find_least_fleets(work, limits.share(0.4))
        network = Reduction(self._reduction.problem, formulation.preprocess).network
        if not fits_memory(network, formulation):
            return
        model = Model(replace(network, low=self._network.low, high=self._network.high), formulation, limits)
        cap_vehicles = model.capped([fleet.state(model) for fleet in self._fleets if not limits.reached])
        for cap in range(max(self._best) - 1, self._least - 1, -1):
            value, hint = self._within(cap)
            if value < self._bound(cap) - TOLERANCE:
                cap_vehicles(cap)
                share = limits.share(min(1, 3 / (cap - self._least + 1)))
                slots, self._bounds[cap] = model.solve(hint, share, self._seed, work)
                if slots is not None:
                    self._record(slots)
                if self._bounds[cap] == -math.inf:
                    self._least = cap + 1
                    break

    def _find_least_fleets(self, work: float, limits: Limits) -> None:
        """The front's low end: each fleet alone, heedless of synchronizations, sheds vehicles until it cannot."""
        slots, network = self._best[min(self._best)][1], self._network
        bare = replace(network, pairs=rows(network.pairs, slice(0)), move_price=0.0)
        spare = [fleet for fleet in self._fleets if fleet.vehicles(slots) > fleet.least]
        for done, fleet in enumerate(spare):
            share = limits.share(min(1, 2 / (len(spare) - done)))
            model = Model(bare, Formulation(), share)
            cap_vehicles, found = model.capped([fleet.state(model)]), slots
            while (cap := fleet.vehicles(found) - 1) >= fleet.least:
                cap_vehicles(cap)
                fewer, bound = model.solve(found, share, self._seed, work)
                if fewer is None:
                    fleet.least = cap + 1 if bound == -math.inf else fleet.least
                    break
                found = fewer
            slots = network.near(np.where(fleet.owns, found, slots))
        self._least = sum(fleet.least for fleet in self._fleets)
        schedule = self._trader.scheduled(slots, self._trader.counted(slots), limits)
        self._record(self._trader.improved(schedule, _FIRST_SWEEPS, limits).slots)

    def _descend(self, slots: Longs, limits: Limits) -> None:
        """Shed vehicles one by one, each from the fleet that loses least. Only the least loss is reckoned again."""
        trader, value = self._trader, self._network.value
        schedule = trader.improved(trader.scheduled(slots, trader.counted(slots), limits), _FIRST_SWEEPS, limits)
        self._record(schedule.slots)
        losses = [(0.0, number) for number in range(len(self._fleets))]
        while losses and not limits.reached:
            number = heapq.heappop(losses)[1]
            if (trial := trader.shed(schedule, number, limits)) is not None:
                loss = value(schedule.slots) - value(trial.slots)
                if not losses or loss <= max(losses[0][0], 0) + TOLERANCE:
                    schedule = trial
                    self._record(schedule.slots)
                    limits.report(Progress(f"trading transfers against {sum(schedule.vehicles)} vehicles"))
                heapq.heappush(losses, (loss, number))

    def _revisit(self, slots: Longs, sweeps: int, limits: Limits) -> None:
        """Chain a point afresh and anneal it; then try it with a vehicle more, and with one fewer."""
        trader, heat = self._trader, self._random.uniform(WARM, HOT)
        schedule = trader.scheduled(slots, trader.counted(slots), limits)
        schedule = trader.improved(schedule, sweeps, limits.share(0.4), heat)
        self._record(schedule.slots)
        if not limits.reached and self._network.value(schedule.slots) < self._bound(math.inf) - TOLERANCE:
            self._record(trader.improved(self._enlarged(schedule, limits), sweeps, limits.share(0.6)).slots)
        spare = [number for number, fleet in enumerate(self._fleets) if schedule.vehicles[number] > fleet.least]
        for number in self._random.permutation(spare)[:_FLEETS_TRIED]:
            if (trial := trader.shed(schedule, number, limits)) is not None:
                self._record(trial.slots)

    def _enlarged(self, schedule: Schedule, limits: Limits) -> Schedule:
        """With one more vehicle, in a fleet drawn by how many of its connections have no slack."""
        slots = schedule.slots
        tight = np.array([np.sum(slots[a.after] - slots[a.before] == a.gap) + 0.1 for a in schedule.connections])
        chosen = self._random.choice(len(tight), p=tight / tight.sum())
        vehicles = tuple(count + (number == chosen) for number, count in enumerate(schedule.vehicles))
        return self._trader.scheduled(slots, vehicles, limits)

    def _record(self, slots: Longs) -> None:
        value, vehicles = self._network.value(slots), sum(self._trader.counted(slots))
        if value > self._within(vehicles)[0] + TOLERANCE:
            kept = {
                count: best for count, best in self._best.items() if count < vehicles or best[0] > value + TOLERANCE
            }
            self._best = kept | {vehicles: (value, slots)}

    def _within(self, cap: int) -> tuple[float, Longs | None]:
        fitting = [vehicles for vehicles in self._best if vehicles <= cap]
        return self._best[max(fitting)] if fitting else (-math.inf, None)

    def _bound(self, cap: float) -> float:
        return min(bound for other, bound in self._bounds.items() if other >= cap)
