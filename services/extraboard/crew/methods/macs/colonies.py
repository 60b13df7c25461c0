"""The iterations of MACS+ for one squad of drivers, with Beta's look-ahead."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import ints
from extraboard.crew.methods.macs.ant import MOST_TASKS
from extraboard.crew.methods.macs.options import MOST_OPTIONS, OPTION, World
from extraboard.crew.methods.macs.pheromone import Pheromone, copied, fresh_pheromone, reinforced, with_room
from extraboard.crew.methods.macs.schedule import Schedule, build, objective
from extraboard.crew.methods.macs.tuning import Habits, Tuning

_FIRST_DEPOSIT = 0.5
"""(3.6) is scaled to this for the first schedule, and grows as the objective falls."""


class Scored(NamedTuple):
    score: float
    schedule: Schedule


class Colonies:
    def __init__(self, world: World, start: Schedule, tuning: Tuning, random: np.random.Generator) -> None:
        self._world, self._start, self._tuning, self._random = world, start, tuning, random
        self._options, self._draft = np.zeros((len(start.ants), MOST_OPTIONS), OPTION), start.copy()
        self._free = int(np.count_nonzero(~start.taken))
        self._pheromone = fresh_pheromone(tuning.habits.initial, tuning.global_decay)

    def iterations(self, limits: Limits) -> Iterator[Scored]:
        """The best schedule so far, after each iteration. There is always one, and it is complete.

        The first iteration draws every move. One that the limits cut short ends in a single greedy pass.
        """
        tuning, habits = self._tuning, self._tuning.habits
        best, first = Scored(np.inf, self._start), 0.0
        for number in range(tuning.iterations):
            if hurried := limits.reached:
                found = self._in_a_hurry(self._start, self._pheromone)
            elif number and tuning.rounds:
                found = self._looking_ahead(first, limits)
            else:
                chosen = habits if number else habits._replace(exploitation=0.0)
                found, self._pheromone = self._continued(self._start, self._pheromone, chosen, tuning.ants)
            best, first = found if found.score < best.score else best, first or found.score
            self._pheromone = _rewarded(self._pheromone, best, first)
            yield best
            if hurried:
                return

    def _looking_ahead(self, first: float, limits: Limits) -> Scored:
        """One schedule. Before each few moves, rounds of trial moves shape a scratch copy of the pheromone."""
        tuning, habits = self._tuning, self._tuning.habits
        schedule, scratch = self._start, copied(self._pheromone)
        while not schedule.ants["finished"].all():
            best = Scored(np.inf, schedule)
            for _ in range(tuning.rounds):
                if limits.reached:
                    return self._in_a_hurry(schedule, scratch)
                trial, scratch = self._continued(schedule, scratch, habits, tuning.ants, tuning.depth)
                best = trial if trial.score < best.score else best
                scratch = _rewarded(scratch, best, first)
            (_, schedule), scratch = self._continued(schedule, scratch, habits, 1, tuning.depth)
        return Scored(objective(schedule.ants, habits.prudent, False), schedule)

    def _in_a_hurry(self, schedule: Schedule, pheromone: Pheromone) -> Scored:
        habits = self._tuning.habits
        hurried = habits._replace(local_decay=0.0, exploitation=0.0 if habits.blind else 1.0)
        return self._continued(schedule, pheromone, hurried, 1)[0]

    def _continued(
        self, start: Schedule, pheromone: Pheromone, habits: Habits, count: int, depth: int = MOST_TASKS
    ) -> tuple[Scored, Pheromone]:
        """The best of so many continuations, and the pheromone after their local updates."""
        if habits.local_decay:
            pheromone = with_room(pheromone, count * min(self._free, depth * len(start.ants)))
        stop_at, seed, best = ints(start.ants["tasks"] + depth), int(self._random.integers(1 << 31)), start.copy()
        score = build(self._world, habits, pheromone, start, stop_at, count, seed, self._options, self._draft, best)
        return Scored(score, best), pheromone


def _rewarded(pheromone: Pheromone, best: Scored, first: float) -> Pheromone:
    return reinforced(pheromone, best.schedule.edges(), _FIRST_DEPOSIT * first / best.score)
