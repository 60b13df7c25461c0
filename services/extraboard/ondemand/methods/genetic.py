"""The genetic algorithm of Zhu (2019, chapter 5). Every individual is a legal plan."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from extraboard.core.model.limits import Limits
from extraboard.ondemand.methods.replanning import Plan, Replan

_COPIED = 2
"""The routes that a child takes from each parent, and those that a mutation empties."""


@dataclass(frozen=True, slots=True)
class Tuning:
    """The thesis gives no value for the first three, its N, p1 and p2."""

    population: int = 20
    crossover: float = 0.8
    mutation: float = 0.1
    idle_generations: int = 20
    """The search ends after so many without a better plan."""
    trims: bool = True
    """Only the fittest distinct individuals go on to the next generation."""
    cheapest: bool = True
    """New material has each request at its cheapest place, and not at any legal one."""


DEFAULT = Tuning()
FAITHFUL = Tuning(idle_generations=1, trims=False, cheapest=False)
"""As the thesis words it: any feasible plan will do as new material, and one generation without gain is the last."""


def evolve(replan: Replan, limits: Limits, tuning: Tuning = DEFAULT) -> Plan:
    return _Evolution(replan, tuning).run(limits)


class _Evolution:
    def __init__(self, replan: Replan, tuning: Tuning) -> None:
        self._replan, self._tuning, self._tours, self._random = replan, tuning, replan.tours, replan.random
        self._free, self._start = set(replan.free), replan.start
        if not tuning.cheapest:
            without_new = tuple(self._tours.without(tour, self._free - replan.bound) for tour in replan.start)
            self._start = self._legal(without_new, replan.start)

    def run(self, limits: Limits) -> Plan:
        """Sections 5.2 and 5.6. The plan so far is in the population, so the answer is never worse."""
        replan, tuning = self._replan, self._tuning
        population = [self._start, self._founder()]
        while len(population) < tuning.population and not limits.reached:
            population.append(self._founder())
        best, idle = max(population, key=replan.fitness), 0
        while idle < tuning.idle_generations and not limits.reached:
            children = [child for couple in self._couples(population) for child in self._children(*couple)]
            fittest = max(children, key=replan.fitness)
            best, idle = (fittest, 0) if replan.fitness(fittest) > replan.fitness(best) else (best, idle + 1)
            population += children
            if tuning.trims:
                population = sorted(dict.fromkeys(population), key=replan.fitness, reverse=True)[: tuning.population]
        return best

    def _founder(self) -> Plan:
        """Equation 5.1: beyond the riders who are committed to it, each bus is given a random number of requests."""
        replan, tours = self._replan, self._tours
        movable = {each for each in self._free if sum(tours.may_carry(bus, each) for bus in replan.buses) > 1}
        movable |= self._free - replan.served(self._start)
        plan = tuple(tours.without(tour, movable) for tour in self._start)
        shares = Counter(self._random.choices(replan.buses, k=len(movable)))
        for request in self._shuffled(movable):
            before, plan = plan, replan.inserted(plan, request, +shares, self._tuning.cheapest)
            shares.subtract(bus for bus in replan.buses if plan[bus] != before[bus])
        return self._legal(self._completed(plan, replan.buses), self._start)

    def _couples(self, population: Sequence[Plan]) -> Iterable[tuple[Plan, Plan]]:
        """Section 5.3: the chance to breed rises from 0 for the least fit to 1 for the fittest."""
        fitness = [self._replan.fitness(plan) for plan in population]
        least, spread = min(fitness), max(fitness) - min(fitness)
        chosen = [
            plan for plan, fit in zip(population, fitness, strict=True) if self._random.random() * spread <= fit - least
        ]
        if len(chosen) < 2:
            chosen = (sorted(population, key=self._replan.fitness, reverse=True) * 2)[:2]
        self._random.shuffle(chosen)
        return zip(chosen[::2], chosen[1::2], strict=False)

    def _children(self, one: Plan, other: Plan) -> list[Plan]:
        crosses = self._random.random() < self._tuning.crossover
        children = [self._crossed(one, other), self._crossed(other, one)] if crosses else [one, other]
        return [self._mutated(child) if self._random.random() < self._tuning.mutation else child for child in children]

    def _crossed(self, one: Plan, other: Plan) -> Plan:
        """Section 5.4: two routes of one parent, the two of the other that add most, and the rest placed afresh."""
        tours, buses = self._tours, self._random.sample(self._replan.buses, len(one))
        first, rest = buses[:_COPIED], buses[_COPIED:]
        taken = {rider for bus in first for rider in tours.riders(one[bus])}
        rest.sort(key=lambda bus: len(set(tours.riders(other[bus])) - taken), reverse=True)
        child = list(one)
        for rank, bus in enumerate(rest):
            child[bus] = tours.without(other[bus], taken if rank < _COPIED else self._free)
        plan = self._completed(tuple(child), rest[_COPIED:])
        return self._legal(self._completed(plan, buses), one)

    def _mutated(self, plan: Plan) -> Plan:
        """Section 5.5: two buses share out their riders afresh, and may take on those who have no bus."""
        buses = self._random.sample(self._replan.buses, min(_COPIED, len(plan)))
        emptied = (self._tours.without(tour, self._free) if bus in buses else tour for bus, tour in enumerate(plan))
        return self._legal(self._completed(tuple(emptied), buses), plan)

    def _completed(self, plan: Plan, buses: Collection[int]) -> Plan:
        """The thesis's `feasible`. Insertion in a random order gives a variety that its MILP would not."""
        for request in self._shuffled(self._free - self._replan.served(plan)):
            plan = self._replan.inserted(plan, request, buses, self._tuning.cheapest)
        return plan

    def _shuffled(self, requests: set[int]) -> list[int]:
        """Those who must be served come first."""
        order = self._random.sample(sorted(requests), len(requests))
        return sorted(order, key=lambda request: request not in self._replan.bound)

    def _legal(self, plan: Plan, otherwise: Plan) -> Plan:
        return plan if self._replan.fitness(plan) > -math.inf else otherwise
