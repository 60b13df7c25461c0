"""Building schedules: one ant of each colony proposes a task, and only the cheapest proposal is carried out."""

import random
from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Flags, Ints, Longs, Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.ways import Ways
from extraboard.crew.methods.macs.ant import BREAK_SOON, DEADHEAD, LATER, MOST_TASKS, NOWHERE, SOON, pencil_in
from extraboard.crew.methods.macs.network import NEAR, Network, is_home, next_departure, stays_on
from extraboard.crew.methods.macs.options import World, list_options, propose
from extraboard.crew.methods.macs.pheromone import Pheromone, edge_key, mix_in
from extraboard.crew.methods.macs.tuning import Habits

_DUTY, _ASTRAY, _PER_MINUTE, _PER_TASK = 14_400, 10_000, 60, 100
_TIE_BREAK = 1e-7
"""For each second. Most trials take equally many tasks, and then the one that is done soonest is the best."""
_NEARLY_OVER = HOUR


class Schedule(NamedTuple):
    ants: Records
    """One for each colony."""
    taken: Flags
    crowd: Ints
    """For each of `Network.departures`, the ants that are at its place by then."""

    def copy(self) -> Schedule:
        return Schedule(self.ants.copy(), self.taken.copy(), self.crowd.copy())

    def edges(self) -> Longs:
        keys: Longs = self.ants["trail"][np.arange(MOST_TASKS) < self.ants["tasks"][:, None]]
        return keys


def setting_out(network: Network, ants: Records, taken: Flags) -> Schedule:
    there = (network.origin == ants["place"][:, None]) & (network.start >= ants["time"][:, None])
    return Schedule(ants, taken, there.sum(axis=0, dtype=np.int32)[network.departures])


@kernel
def objective(ants: Records, prudent: bool, partial: bool) -> float:
    """Beta's (5.2), or else Alpha's (3.8). An ant on a partial schedule may yet get home."""
    total = 0.0
    for colony in range(len(ants)):
        ant = ants[colony]
        total += _DUTY + ant.cost + (_TIE_BREAK * ant.time if partial else _ASTRAY * ant.astray)
        total += -_PER_TASK * (ant.tasks - ant.deadheads) if prudent else _PER_MINUTE * (ant.time - ant.begin) / MINUTE
    return total / len(ants)


@step
def _count_in(network: Network, crowd: Ints, ant: Record, change: int) -> None:
    for slot in range(next_departure(network, ant.place, ant.time), network.first_departure[ant.place + 1]):
        crowd[slot] += change


@step
def _finish(network: Network, ways: Ways, crowd: Ints, ant: Record) -> None:
    _count_in(network, crowd, ant, -1)
    ant.finished = True
    ant.deadheads += ant.tasks > 0 and not ant.astray and not is_home(ways, ant.base, ant.place)


@step
def _feels_the_urge(ant: Record) -> bool:
    """(3.7), read as a normal draw about the longest duty, with a fifth of that as its deviation."""
    return bool(ant.time - ant.begin >= min(ant.span - _NEARLY_OVER, random.gauss(ant.span, ant.span / 5)))


@step
def _move(network: Network, ways: Ways, schedule: Schedule, ant: Record, option: Record, prudent: bool) -> None:
    task, stays = option.task, stays_on(network, ant.last, option.task)
    pencil_in(ant, task, task, stays)
    _count_in(network, schedule.crowd, ant, -1)
    ant.deadheads += ant.reach == DEADHEAD and ways.road[ant.place, network.origin[task]] > NEAR
    ant.spell_count, ant.tasks, ant.cost = ant.spell_count + (not stays), ant.tasks + 1, ant.cost + option.cost
    ant.place, ant.time, ant.last, ant.begin = network.destination[task], network.end[task], task, option.begin
    ant.fed, ant.astray, ant.options, schedule.taken[task] = ant.fed or option.is_meal, option.astray, 0, True
    _count_in(network, schedule.crowd, ant, 1)
    ant.homebound = not prudent and (ant.homebound or _feels_the_urge(ant))
    if ant.tasks == MOST_TASKS or (ant.homebound and not ant.astray):
        _finish(network, ways, schedule.crowd, ant)
    hungry = prudent and not ant.fed and ant.time >= ant.begin + ant.meal_from
    ant.reach = BREAK_SOON if hungry else LATER if ant.homebound else SOON


@step
def _cheapest_proposal(
    world: World, habits: Habits, pheromone: Pheromone, schedule: Schedule, options: Records, stop_at: Ints
) -> tuple[int, int]:
    """The colony and its option, or NONE if no ant proposes. Of two as cheap, the earlier wins."""
    winner, choice, least = NONE, NONE, (np.inf, np.int64(0))
    for colony in range(len(schedule.ants)):
        ant, own = schedule.ants[colony], options[colony]
        while not ant.finished and ant.tasks < stop_at[colony]:
            proposal = propose(habits, schedule.taken, schedule.crowd, ant, own)
            if proposal != NONE:
                price = own[proposal].dimness, np.int64(world.network.start[own[proposal].task])
                if price < least:
                    winner, choice, least = colony, proposal, price
                break
            list_options(world, habits, pheromone, schedule.taken, ant, colony, own)
            ant.reach += ant.options == 0
            if ant.reach == NOWHERE:
                _finish(world.network, world.labour.ways, schedule.crowd, ant)
    return winner, choice


@step
def _overwrite(target: Schedule, source: Schedule) -> None:
    """Options are not copied, so each ant will list them again, with the pheromone as it then is."""
    for colony in range(len(source.ants)):
        target.ants[colony] = source.ants[colony]
        target.ants[colony].options = 0
    for task in range(len(source.taken)):
        target.taken[task], target.crowd[task] = source.taken[task], source.crowd[task]


@kernel
def build(
    world: World,
    habits: Habits,
    pheromone: Pheromone,
    start: Schedule,
    stop_at: Ints,
    count: int,
    seed: int,
    options: Records,
    draft: Schedule,
    best: Schedule,
) -> float:
    """Continue a schedule `count` times, until each ant has finished or has `stop_at` tasks. Gives the least objective.

    The pheromone needs room for every move. `options` and `draft` are scratch.
    """
    random.seed(seed)
    least, partial = np.inf, stop_at[0] < MOST_TASKS
    for _ in range(count):
        _overwrite(draft, start)
        while True:
            colony, choice = _cheapest_proposal(world, habits, pheromone, draft, options, stop_at)
            if colony == NONE:
                break
            ant, option = draft.ants[colony], options[colony, choice]
            ant.trail[ant.tasks] = key = edge_key(colony, ant.last, option.task)
            if habits.local_decay:
                mix_in(pheromone, key, 1 - habits.local_decay, habits.local_decay * habits.initial)
            _move(world.network, world.labour.ways, draft, ant, option, habits.prudent)
        score = objective(draft.ants, habits.prudent, partial)
        if score < least:
            least = score
            _overwrite(best, draft)
    return float(least)
