"""Choosing a day's timetable: the best that a number of vehicles can run, or one for each number."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.transfers.survey import Choice
from extraboard.timetabling.design.posing import Posing, joined
from extraboard.timetabling.design.settling import settled
from extraboard.timetabling.sync import solver
from extraboard.timetabling.sync.annealing import HOT, WARM
from extraboard.timetabling.sync.chaining import fleets_of
from extraboard.timetabling.sync.fleet import Turns, fewest_vehicles
from extraboard.timetabling.sync.front import pareto_front
from extraboard.timetabling.sync.problem import TOLERANCE, Line, Precedences, SyncProblem, Timetable, longs
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.trading import Schedule, Trader

_UNCAPPED_SHARE = 0.15
"""Of the time, for the best timetable whatever its vehicles, which gives the bound."""
_TRACING_SHARE = 0.9
"""Of a front's time. The rest is for taking back each point's needless moves."""
_CHAINING_SHARE = 0.3
"""A day is chained again only if that takes no more of the time that is left."""
_FIRST_SWEEPS, _MOST_SWEEPS = 20, 640
_IDLE_ROUNDS = 4


@cache
def warm_up(method: str) -> None:
    """Compile or load the kernels: the method's, and those that chain two trips onto one vehicle."""
    for name in dict.fromkeys(("default", method)):
        solver.warm_up(name)
    reduction, place = Reduction(SyncProblem([Line(name, longs([0]), longs([2])) for name in "ab"], [])), longs([0, 0])
    fleets = fleets_of(reduction, Turns(place, place, longs([1, 1]), longs([[0]])))
    Trader(reduction.network, fleets, np.random.default_rng(0)).scheduled(longs([0, 2]), (1,), Limits())


class Chooser:
    def __init__(self, posing: Posing, seed: int) -> None:
        self._posing, self._seed, self._method = posing, seed, posing.rules.timetabling.method
        self._reduction = Reduction(posing.problem)
        self._network, self._random = self._reduction.network, np.random.default_rng(seed)
        self._fleets = fleets_of(self._reduction, posing.turns)
        self._trader = Trader(self._network, self._fleets, self._random)
        self._home = self._network.near(self._network.home)
        before = self._reduction.times(self._home) if posing.from_nothing else posing.start[posing.order]
        self._vehicles_before = fewest_vehicles(posing.turns, before)
        self.cap = posing.rules.timetabling.max_vehicles or self._vehicles_before

    def unchanged(self) -> Choice:
        start = self._posing.start
        return Choice(start, self._posing.survey.score(start), self._vehicles_before, math.inf)

    def allows(self, times: Longs) -> bool:
        return self._network.allows(self._reduction.slots(times[self._posing.order]))

    def choice_at(self, times: Longs, bound: float) -> Choice:
        """For times in the day's own order."""
        posing = self._posing
        return Choice(times, posing.survey.score(times), fewest_vehicles(posing.turns, times[posing.order]), bound)

    def best(self, limits: Limits) -> Choice:
        """Chain the timetable in the way that hinders it least, retime it while those connections hold, and repeat."""
        limits.report(Progress("Synchronizing the timetable"))
        free = self._solve(self._posing.problem, limits.share(_UNCAPPED_SHARE))
        schedule = self._first_schedule(self._reduction.slots(free.times), limits)
        if self._method == "default":
            schedule = self._by_annealing(schedule, free.bound, limits)
        else:
            schedule = self._by_method(schedule, limits)
        return self._settled(schedule.slots, joined(schedule.connections), free.bound)

    def within(self, arcs: Precedences, limits: Limits) -> Choice:
        """The best timetable in which these hold too. Its bound is for those alone."""
        problem = replace(self._posing.problem, precedences=self._posing.problem.precedences + arcs)
        found = self._solve(problem, limits)
        return self._settled(self._reduction.slots(found.times), self._reduction.in_slots(arcs), found.bound)

    def front(self, limits: Limits) -> list[Choice]:
        """In rising order of both vehicles and weight."""
        limits.report(Progress("Trading transfers against vehicles"))
        posing = self._posing
        found = pareto_front(
            posing.problem,
            posing.turns,
            limits.share(_TRACING_SHARE),
            self._seed,
            self._method,
            posing.rules.timetabling.exact,
        )
        points = (self._with_fewest(point.timetable, limits) for point in found.points)
        front: list[Choice] = []
        for point in sorted(points, key=lambda point: (point.vehicles, -point.score.weight)):
            if not front or point.score.weight > front[-1].score.weight + TOLERANCE:
                front.append(point)
        return front

    def _refusal(self, fewest: int) -> InputError:
        return InputError(
            f"No timetable within the limits was found for {self.cap} vehicles, and the best found needs {fewest}. "
            f"Set [timetabling] max_vehicles = {fewest}, let trips move further, or raise the time limit."
        )

    def _first_schedule(self, free: Longs, limits: Limits) -> Schedule:
        """The best of all timetables if the cap allows it, and else the one in force with just the cap's vehicles."""
        trader, is_set = self._trader, self._posing.rules.timetabling.max_vehicles is not None
        wanted, counts = np.array(trader.counted(free)), np.array(trader.counted(self._home))
        # Unless the user has set a cap, no pool grows at the expense of another.
        fits = wanted.sum() <= self.cap and (is_set or bool(np.all(wanted <= counts)))
        slots, counts = (free, wanted) if fits and is_set else (free if fits else self._home, counts)
        while counts.sum() < self.cap and (wanted > counts).any():
            counts[np.argmax(wanted - counts)] += 1
        schedule = trader.scheduled(slots, tuple(counts.tolist()), limits)
        while sum(schedule.vehicles) > self.cap:
            trials = [trial for n in range(len(self._fleets)) if (trial := trader.shed(schedule, n, limits))]
            if not trials:
                raise self._refusal(sum(schedule.vehicles))
            schedule = max(trials, key=lambda trial: self._network.value(trial.slots))
        return schedule

    def _by_annealing(self, schedule: Schedule, bound: float, limits: Limits) -> Schedule:
        value, sweeps, idle = self._network.value, _FIRST_SWEEPS, 0
        while idle < _IDLE_ROUNDS and not limits.reached and value(schedule.slots) < bound - TOLERANCE:
            if sweeps > _FIRST_SWEEPS and self._trader.can_choose(limits.share(_CHAINING_SHARE)):
                schedule = self._trader.scheduled(schedule.slots, schedule.vehicles, limits)
            before = value(schedule.slots)
            schedule = self._trader.improved(schedule, sweeps, limits, self._random.uniform(WARM, HOT))
            sweeps, idle = min(2 * sweeps, _MOST_SWEEPS), 0 if value(schedule.slots) > before + TOLERANCE else idle + 1
        return schedule

    def _by_method(self, schedule: Schedule, limits: Limits) -> Schedule:
        problem, arcs = self._posing.problem, joined(schedule.connections)
        phase = self._reduction.phase
        arcs = replace(arcs, gap=arcs.gap * problem.step + phase[arcs.after] - phase[arcs.before])
        chained = replace(problem, precedences=problem.precedences + arcs, start=self._reduction.times(schedule.slots))
        return replace(schedule, slots=self._reduction.slots(self._solve(chained, limits).times))

    def _solve(self, problem: SyncProblem, limits: Limits) -> Timetable:
        return solver.solve(problem, self._method, limits, self._seed, self._posing.rules.timetabling.exact)

    def _with_fewest(self, timetable: Timetable, limits: Limits) -> Choice:
        slots = self._reduction.slots(timetable.times)
        schedule = self._trader.scheduled(slots, self._trader.counted(slots), limits)
        return self._settled(slots, joined(schedule.connections), timetable.bound)

    def _settled(self, slots: Longs, kept: Precedences, bound: float) -> Choice:
        times = self._reduction.times(settled(self._network, slots, kept))
        return self.choice_at(times[self._posing.number], bound)
