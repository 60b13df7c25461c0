"""The max-min ant system (Stützle and Hoos, 2000) as Prildy (2016) applies it. Greedy and PBU are special cases."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import ints
from extraboard.vehicles.methods.construction import construct
from extraboard.vehicles.methods.problem import NONE, Assignment, Rule, Solution, Trails


@dataclass(frozen=True)
class Tuning:
    """The defaults are those of the thesis's table 4.2."""

    rule: Rule = field(default_factory=Rule)
    iterations: int = 200
    ants: int = 20
    persistence: float = 0.9
    """The share of the pheromone that an iteration leaves (rho)."""
    floor: float = 0
    ceiling: float = 1
    by_trip: bool = False
    """A row of pheromone for each trip (Semedo, 2015), in place of one for each place where trips start."""
    scaled: bool = False
    """Pheromone tends to the share of its row's trips that made that choice.

    The thesis deposits one over the cost, which counts for nothing until the first pheromone has evaporated.
    """

    def with_rule(self, **changes: Any) -> Tuning:
        return replace(self, rule=self.rule._replace(**changes))


TUNINGS = {
    "greedy": Tuning(Rule(shortlist=1), iterations=1, ants=1),
    "pbu": Tuning(Rule(utility_power=1.0, pheromone_power=0.0), iterations=50),
    "aco": Tuning(),
    "aco-trips": Tuning(by_trip=True),
    "aco-scaled": Tuning(scaled=True, floor=0.001),
}


def iterations(problem: Assignment, tuning: Tuning, limits: Limits, seed: int) -> Iterator[Solution]:
    """The best solution of each iteration. However late it is, one ant finishes."""
    rng, count = np.random.default_rng(seed), len(problem.trips)
    row = ints(np.arange(count) if tuning.by_trip else problem.trips["origin"])
    trails = Trails(np.ones((row.max(initial=0) + 1, len(problem.places.terminal))), row)
    for _ in range(tuning.iterations):
        ants: list[Solution] = []
        while len(ants) < tuning.ants and not (ants and limits.reached):
            ants.append(construct(problem, tuning.rule, trails, rng.random(count)))
        yield (best := min(ants, key=lambda ant: ant.cost))
        if limits.reached:
            return
        reinforce(trails, best, tuning)


def assign(problem: Assignment, tuning: Tuning, limits: Limits, seed: int) -> Solution:
    return min(iterations(problem, tuning, limits, seed), key=lambda solution: solution.cost)


def reinforce(trails: Trails, best: Solution, tuning: Tuning) -> None:
    """A cell is rewarded once for each trip that used it. None falls to nothing, since a draw takes its logarithm."""
    (pheromone, row), run = trails, best.choices["vehicle"] != NONE
    deposit = (1 - tuning.persistence) / np.bincount(row)[row[run]] if tuning.scaled else 1 / max(best.cost, 1)
    np.add.at(pheromone, (row[run], best.choices["source"][run]), deposit)
    pheromone *= tuning.persistence
    pheromone.clip(max(tuning.floor, np.finfo(float).tiny), tuning.ceiling, out=pheromone)
