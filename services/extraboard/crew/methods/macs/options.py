"""The tasks that an ant could take next, and the one that it proposes."""

from random import random
from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Ints, Record, Records
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.duties import fill_in
from extraboard.core.optim.labour.terms import NONE, Terms
from extraboard.core.optim.labour.timesheet import Timesheet
from extraboard.core.optim.labour.verdict import judge
from extraboard.core.optim.labour.ways import Ways, lead_in
from extraboard.core.optim.labour.work import Work
from extraboard.crew.methods.macs.ant import BREAK_LATER, BREAK_SOON, DEADHEAD, SOON, pencil_in, rub_out
from extraboard.crew.methods.macs.home import WaysHome
from extraboard.crew.methods.macs.network import (
    HORIZON,
    WIDE_HORIZON,
    Network,
    connection,
    gather_far,
    gather_near,
    is_home,
    stays_on,
)
from extraboard.crew.methods.macs.pheromone import Pheromone, edge_key, level
from extraboard.crew.methods.macs.tuning import Habits

MOST_OPTIONS = 24
"""At a busy place an ant considers only the nearest and the soonest."""
OPTION = np.dtype(
    [
        *((name, "f8") for name in ("scent", "remoteness", "dimness", "weight")),
        *((name, "i4") for name in ("task", "slot", "cost", "begin")),
        *((name, "?") for name in ("is_meal", "astray")),
    ],
    align=True,
)
"""`dimness` is the inverse of visibility, (3.1). `remoteness` is the part of it that other ants cannot change."""
_LEGAL, _UNFINISHED, _ILLEGAL = range(3)


class World(NamedTuple):
    """What all the ants share, and none changes."""

    work: Work
    labour: Labour
    lenient: Terms
    """Without the rules that a duty can still come to meet by growing."""
    network: Network
    home: WaysHome
    sheet: Timesheet
    found: Ints
    """This and `sheet` are scratch."""


@step
def _prospect(world: World, taken: Flags, ant: Record, task: int, stays: bool) -> int:
    """The verdict on the duty if the ant took this task and went home: at once or, failing that, with its vehicle."""
    labour, until, alight = world.labour, task, int(world.home.alight[ant.home, task])
    kind = labour.roles[ant.role].type
    while True:
        pencil_in(ant, task, until, stays)
        fill_in(world.sheet, world.work, labour, ant.spells, ant.base)
        rub_out(ant, stays)
        if judge(labour.terms, world.sheet, kind) < np.inf:
            return _LEGAL if until == task else _UNFINISHED
        if world.sheet.totals[0].overrun == 0 and judge(world.lenient, world.sheet, kind) < np.inf:
            return _UNFINISHED
        if until == alight:
            return _ILLEGAL
        while until < alight:
            until += 1
            if taken[until]:
                return _ILLEGAL


@step
def _may_change(network: Network, ant: Record) -> bool:
    if ant.spell_count == 0:
        return True
    spell = ant.time - network.start[ant.spells[ant.spell_count - 1, 0]]
    return bool(ant.spell_count < ant.max_spells and spell >= ant.min_spell)


@step
def _sketch(option: Record, network: Network, ways: Ways, ant: Record, task: int) -> bool:
    """Fill in what the connection decides. Gives whether it exists, and has a break if the ant is after one."""
    cost, free = connection(network, ways, ant.last, ant.place, ant.time, task)
    option.task, option.slot, option.cost, option.begin = task, network.slot[task], cost, ant.begin
    if ant.last == NONE:
        signing, travel = lead_in(ways, ant.base, network.origin[task], network.start[task])
        option.begin = network.start[task] - travel - signing
    option.is_meal = free >= ant.meal and ant.time >= option.begin + ant.meal_from
    idle = network.start[task] - ant.time - (ant.meal if option.is_meal and not ant.fed else 0)
    option.remoteness = 100 + cost + idle / MINUTE - network.demand[task]
    return bool(cost != NONE and (option.is_meal or ant.reach > BREAK_LATER))


@step
def list_options(
    world: World, habits: Habits, pheromone: Pheromone, taken: Flags, ant: Record, colony: int, options: Records
) -> None:
    """Those within the ant's present reach."""
    network, ways, found = world.network, world.labour.ways, world.found
    if ant.reach == DEADHEAD:
        count = gather_far(network, ways, taken, ant.place, ant.time, ant.meal, found) if habits.prudent else 0
    else:
        horizon = HORIZON if ant.reach == BREAK_SOON or ant.reach == SOON else WIDE_HORIZON
        count = gather_near(network, ways, ant.last, ant.place, ant.time, horizon, found)
    may_change = _may_change(network, ant)
    for number in range(count):
        task, option = int(found[number]), options[ant.options]
        stays = stays_on(network, ant.last, task)
        if taken[task] or not (stays or may_change) or not world.work.skills[task] & ant.skill:
            continue
        over = world.home.sign_off[ant.home, task] if habits.prudent else network.end[task]
        if not _sketch(option, network, ways, ant, task) or over > option.begin + ant.span:
            continue
        if habits.prudent:
            prospect = _prospect(world, taken, ant, task, stays)
            if prospect == _ILLEGAL:
                continue
            option.astray = prospect != _LEGAL
        else:
            option.astray = not is_home(ways, ant.base, network.destination[task])
        if ant.homebound:  # The way home leads it, and not its colony.
            onward = option.cost + (network.end[task] - ant.time) / MINUTE + world.home.distance[ant.home, task]
            option.scent = 1 / (1 + onward)
        else:
            option.scent = level(pheromone, edge_key(colony, ant.last, task))
        ant.options += 1
        if ant.options == MOST_OPTIONS:
            break


@step
def propose(habits: Habits, taken: Flags, crowd: Ints, ant: Record, options: Records) -> int:
    """Strike out what other ants have taken, and choose by (3.2) or (3.3). NONE if nothing is left."""
    number, best, total = 0, NONE, 0.0
    while number < ant.options:
        option = options[number]
        if taken[option.task]:
            ant.options -= 1
            options[number] = options[ant.options]
            continue
        option.dimness = 100.0 + option.cost if habits.blind else max(1.0, option.remoteness + crowd[option.slot])
        fading = option.dimness if habits.sight == 1 else option.dimness**habits.sight
        option.weight = option.scent if ant.homebound else option.scent / fading
        if best == NONE or option.weight > options[best].weight:
            best = number
        number, total = number + 1, total + option.weight
    if ant.options <= 1 or ant.homebound or random() < habits.exploitation:
        return best
    left, number = total * random() - options[0].weight, 0
    while left > 0 and number + 1 < ant.options:
        number += 1
        left -= options[number].weight
    return number
