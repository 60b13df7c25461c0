"""MTVCS: the timetable, the vehicles and the drivers of a small case in one exact model.

Ibarra-Rojas states it in Appendix A.3 of his thesis. Here a chain's arcs carry no index of vehicle or driver: the
chain's first trip picks one, and the arcs pass it on. Each trip also carries when its duty and its stretch began,
which makes the working time linear and spaces the rests.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.sync.exact import watched
from extraboard.timetabling.sync.fleet import Turns
from extraboard.timetabling.sync.problem import UNLIMITED, SyncProblem, longs
from extraboard.timetabling.sync.reduction import Reduction

_Arcs = dict[tuple[int, int], Any]
"""A literal for each pair of trips that may follow one another."""


@dataclass(frozen=True, slots=True)
class Bus:
    lines: frozenset[int]
    fixed_cost: int
    trip_cost: int = 0


@dataclass(frozen=True, slots=True)
class Driver:
    lines: frozenset[int]
    buses: frozenset[int]


@dataclass(frozen=True, eq=False)
class Resources:
    """Times and costs are in the problem's unit of time: a cost is so much paid time."""

    buses: Sequence[Bus]
    drivers: Sequence[Driver]
    running: Longs
    """Each trip's length."""
    travel: Longs
    """For a driver without a vehicle, from the end of each trip to the start of each."""
    changeover: int
    max_swaps: int
    """How often a driver may leave a vehicle and take one up again."""
    rest: int
    max_stretch: int
    """The longest time from a first departure, or the one after a rest, to an arrival."""
    max_work: int
    standard_day: int
    """It is paid in full, and work beyond it is overtime."""
    overtime_premium: int
    """As a multiple of the usual rate, on top of it."""
    duty_cost: int
    synchronization_value: float


@dataclass(frozen=True, eq=False)
class Solution:
    times: Longs
    blocks: dict[int, list[int]]
    """The trips of each bus that is used, in order."""
    duties: dict[int, list[int]]
    weight: float
    cost: int
    """Of the vehicles and the drivers."""
    total: float
    """The cost less the value of the weight."""
    proven: bool


def solve_together(problem: SyncProblem, turns: Turns, means: Resources, limits: Limits, seed: int) -> Solution | None:
    """The least total, or None if no answer was found."""
    model = _Model(problem, turns, means)
    return model.solve(model.bus_cost + model.pay - means.synchronization_value * model.weight, limits, seed)


def solve_in_sequence(
    problem: SyncProblem, turns: Turns, means: Resources, limits: Limits, seed: int
) -> Solution | None:
    """The best timetable that can be run at all, then its cheapest blocks, then their cheapest duties."""
    model, proven, found = _Model(problem, turns, means), True, None
    for aim, settles in ((-model.weight, model.slots), (model.bus_cost, model.bus_of), (model.pay, [])):
        if (found := model.solve(aim, limits, seed, settles, proven)) is None:
            return None
        proven = found.proven
    return found


class _Model:
    def __init__(self, problem: SyncProblem, turns: Turns, means: Resources) -> None:
        self._reduction, self._means, self._model = Reduction(problem), means, cp_model.CpModel()
        self._network = network = self._reduction.network
        self._earliest, self._latest = self._reduction.times(network.low), self._reduction.times(network.high)
        self.slots = [self._model.new_int_var(low, high, "") for low, high in np.c_[network.low, network.high].tolist()]
        self._times = [
            int(phase) + problem.step * slot for phase, slot in zip(self._reduction.phase, self.slots, strict=True)
        ]
        self.weight = self._add_timetable()
        self._block_arcs = self._add_connections(turns)
        self.bus_of, self._first_of_bus = self._add_chains(self._block_arcs, means.buses)
        self.bus_cost = self._add_bus_costs()
        self._duty_arcs, self.pay = self._add_duties()

    def solve(
        self, aim: Any, limits: Limits, seed: int, settles: Sequence[Any] = (), proven: bool = True
    ) -> Solution | None:
        """Minimize, and hold the variables of `settles` at their values from then on."""
        if limits.reached:
            return None
        self._model.minimize(aim)
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.random_seed, settings.catch_sigint_signal = 1, seed, False
        settings.max_time_in_seconds, settings.absolute_gap_limit = limits.remaining, 0
        status = watched(solver, self._model, limits)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        for variable in settles:
            self._model.add(variable == solver.value(variable))
        slots = longs([solver.value(slot) for slot in self.slots])
        times, weight = self._reduction.times(slots), float(self._network.pairs.weight @ self._network.pairs.met(slots))
        blocks, duties = (_chains(times, [solver.value(one) for one in of]) for of in (self.bus_of, self._driver_of))
        cost = solver.value(self.bus_cost + self.pay)
        total = cost - self._means.synchronization_value * weight
        return Solution(times, blocks, duties, weight, cost, total, proven and status == cp_model.OPTIMAL)

    def _add_timetable(self) -> Any:
        model, slots, arcs, pairs = self._model, self.slots, self._network.arcs, self._network.pairs
        for before, after, gap in np.c_[arcs.before, arcs.after, arcs.gap].tolist():
            model.add(slots[after] - slots[before] >= gap)
        met = [model.new_bool_var("") for _ in range(len(pairs))]
        for flag, (first, second, *ends) in zip(
            met, np.c_[pairs.first, pairs.second, pairs.least, pairs.most].tolist(), strict=True
        ):
            model.add_linear_constraint(slots[second] - slots[first], *ends).only_enforce_if(flag)
        return cp_model.LinearExpr.weighted_sum(met, pairs.weight.tolist())

    def _follows(self, first: int, second: int, gap: int) -> Any:
        """A literal that puts the second trip's departure so long after the first's; None if it cannot be."""
        if gap >= UNLIMITED or self._earliest[first] + gap > self._latest[second]:
            return None
        literal = self._model.new_bool_var("")
        self._model.add(self._times[second] - self._times[first] >= int(gap)).only_enforce_if(literal)
        return literal

    def _add_connections(self, turns: Turns) -> _Arcs:
        gaps = turns.duration[:, None] + turns.between[np.ix_(turns.destination, turns.origin)]
        np.minimum.at(gaps, (turns.trusted.before, turns.trusted.after), turns.trusted.gap)
        arcs = {pair: self._follows(*pair, gaps[pair]) for pair in permutations(range(len(gaps)), 2)}
        return {pair: literal for pair, literal in arcs.items() if literal is not None}

    def _add_chains(self, arcs: _Arcs, members: Sequence[Bus | Driver]) -> tuple[list[Any], list[list[Any]]]:
        """Put each trip in one member's chain. Gives each trip's member, and which trip is each member's first."""
        model, lines = self._model, self._network.line.tolist()
        able = [[number for number, member in enumerate(members) if line in member.lines] for line in lines]
        owner = [model.new_int_var(0, len(members), "") for _ in lines]
        firsts = [[model.new_bool_var("") for _ in lines] for _ in members]
        for trip, variable in enumerate(owner):
            model.add_allowed_assignments([variable], [(number,) for number in able[trip]])
            entries = [literal for (_, second), literal in arcs.items() if second == trip]
            model.add_exactly_one([*entries, *(flags[trip] for flags in firsts)])
            model.add_at_most_one([literal for (first, _), literal in arcs.items() if first == trip])
            for number, flags in enumerate(firsts):
                model.add(variable == number).only_enforce_if(flags[trip])
        for (first, second), literal in arcs.items():
            model.add(owner[first] == owner[second]).only_enforce_if(literal)
        for flags in firsts:
            model.add_at_most_one(flags)
        for one, other in pairwise(range(len(members))):  # Those that nothing tells apart are taken in order.
            if members[one] == members[other] and (members is self._means.drivers or self._drive_alike(one, other)):
                model.add(_rank(firsts[one]) >= _rank(firsts[other]))
        return owner, firsts

    def _drive_alike(self, one: int, other: int) -> bool:
        return all((one in driver.buses) == (other in driver.buses) for driver in self._means.drivers)

    def _add_bus_costs(self) -> Any:
        buses, rates = self._means.buses, [bus.trip_cost for bus in self._means.buses]
        costs: list[Any] = [bus.fixed_cost * sum(flags) for bus, flags in zip(buses, self._first_of_bus, strict=True)]
        for variable in self.bus_of:
            costs.append(self._model.new_int_var(min(rates), max(rates), ""))
            self._model.add_element(variable, rates, costs[-1])
        return sum(costs)

    def _add_duties(self) -> tuple[_Arcs, Any]:
        model, means, trips = self._model, self._means, range(len(self.slots))
        horizon = int(self._earliest.min()), int(self._latest.max())
        begun, rested = ([model.new_int_var(*horizon, "") for _ in trips] for _ in range(2))
        swaps, arcs = [model.new_int_var(0, means.max_swaps, "") for _ in trips], {}
        for pair in permutations(trips, 2):
            first, second = pair
            ready = means.running[first] + means.travel[pair]
            swap = self._follows(*pair, max(ready + means.changeover, 1))
            rest = self._follows(*pair, max(ready + max(means.changeover, means.rest), 1))
            stay = None if pair not in self._block_arcs else model.new_bool_var("")
            if stay is not None:
                model.add_implication(stay, self._block_arcs[pair])
            ways = [(way, swapped) for way, swapped in ((stay, 0), (swap, 1), (rest, 1)) if way is not None]
            for way, swapped in ways:
                model.add(swaps[second] == swaps[first] + swapped).only_enforce_if(way)
                model.add(rested[second] == (self._times[second] if way is rest else rested[first])).only_enforce_if(
                    way
                )
            if ways:
                arcs[pair] = model.new_bool_var("")
                model.add(arcs[pair] == sum(way for way, _ in ways))
                model.add(begun[second] == begun[first]).only_enforce_if(arcs[pair])
        self._driver_of, firsts = self._add_chains(arcs, means.drivers)
        pairs = [(number, bus) for number, driver in enumerate(means.drivers) for bus in sorted(driver.buses)]
        for trip in trips:
            model.add_allowed_assignments([self._driver_of[trip], self.bus_of[trip]], pairs)
            for flags in firsts:
                for start in (begun, rested):
                    model.add(start[trip] == self._times[trip]).only_enforce_if(flags[trip])
            model.add(self._times[trip] + int(means.running[trip]) - rested[trip] <= means.max_stretch)
        pay = sum(self._pay(trip, begun[trip], arcs) for trip in trips)
        duties = sum(flag for flags in firsts for flag in flags)
        model.add(pay >= means.standard_day * duties)  # These two are implied, and give the search its bound.
        model.add(pay >= int(means.running.sum()))
        return arcs, pay + means.duty_cost * duties

    def _pay(self, trip: int, begun: Any, arcs: _Arcs) -> Any:
        """Of the duty that ends with this trip, or else nothing."""
        model, means = self._model, self._means
        work, full = model.new_int_var(0, means.max_work, ""), model.new_int_var(0, UNLIMITED, "")
        pay, is_last = model.new_int_var(0, UNLIMITED, ""), model.new_bool_var("")
        model.add(work == self._times[trip] + int(means.running[trip]) - begun)
        model.add_max_equality(full, [means.standard_day, work + means.overtime_premium * (work - means.standard_day)])
        model.add_exactly_one([is_last, *(literal for (first, _), literal in arcs.items() if first == trip)])
        model.add(pay == full).only_enforce_if(is_last)
        model.add(pay == 0).only_enforce_if(~is_last)
        return pay


def _rank(flags: list[Any]) -> Any:
    """Zero for a member that is not used."""
    return sum(rank * flag for rank, flag in enumerate(flags, 1))


def _chains(times: Longs, owners: list[int]) -> dict[int, list[int]]:
    chains: dict[int, list[int]] = {}
    for trip in np.argsort(times, kind="stable").tolist():
        chains.setdefault(owners[trip], []).append(trip)
    return chains
