"""The graph that ants walk. Its nodes are tasks, and its connections are found among the departures on demand."""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Flags, Ints, ints
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.ways import Ways, cross, travel_from
from extraboard.core.optim.labour.work import Work

NEAR = 15 * MINUTE
"""Places this close by road count as one station. To go further is to deadhead."""
HORIZON, WIDE_HORIZON = HOUR, 2 * HOUR
_DEMAND_WINDOW = 30 * MINUTE
_USUAL_TASK_MINUTES = 30


class Network(NamedTuple):
    start: Ints
    end: Ints
    origin: Ints
    destination: Ints
    continues: Flags
    departures: Ints
    """The tasks, place by place and in order of time."""
    first_departure: Ints
    """For each place, where its range of `departures` begins."""
    slot: Ints
    """Each task's position in `departures`."""
    demand: Ints
    """For each task, how many leave its place in the half hour from its start."""
    neighbours: Ints
    """For each place, all places, the nearest first."""
    change_cost: int
    """What a change of vehicle costs, beyond the minutes of travel."""


def network_of(work: Work, ways: Ways, minutes_per_spell: int) -> Network:
    """Changes are free where a duty may make one after every task. Otherwise each costs the time that it must serve."""
    departures = np.lexsort((work.start, work.origin))
    when_and_where = (work.origin.astype(np.int64) << 32) + work.start
    ordered = when_and_where[departures]
    return Network(
        work.start,
        work.end,
        work.origin,
        work.destination,
        work.continues,
        departures=ints(departures),
        first_departure=ints(np.searchsorted(work.origin[departures], np.arange(len(ways.road) + 1))),
        slot=ints(np.argsort(departures)),
        demand=ints(ordered.searchsorted(when_and_where + _DEMAND_WINDOW) - ordered.searchsorted(when_and_where)),
        neighbours=ints(np.argsort(ways.road, axis=1, kind="stable")),
        change_cost=max(0, minutes_per_spell - _USUAL_TASK_MINUTES),
    )


@step
def next_departure(network: Network, place: int, time: int) -> int:
    """The slot of the first task to leave the place at or after the time, or the end of the place's range."""
    low, high = int(network.first_departure[place]), int(network.first_departure[place + 1])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if network.start[network.departures[middle]] < time else (low, middle)
    return low


@step
def stays_on(network: Network, last: int, task: int) -> bool:
    """Whether one spell can hold both tasks."""
    return bool(last != NONE and task == last + 1 and task < len(network.continues) and network.continues[task])


@step
def is_home(ways: Ways, base: int, place: int) -> bool:
    return bool(not ways.returns_to_base or ways.road[place, base] <= NEAR)


@step
def connection(network: Network, ways: Ways, last: int, place: int, time: int, task: int) -> tuple[int, int]:
    """The cost of going on to a task, or NONE if it cannot be reached; and the time on the way that is free."""
    origin, gap = network.origin[task], network.start[task] - time
    if stays_on(network, last, task):
        return 0, gap * ways.has_canteen[place]
    short, travel, rests_at, _ = cross(ways, place, time, origin, network.start[task])
    if last == NONE:
        return (NONE if travel > gap else travel // MINUTE), 0
    return (NONE if short else network.change_cost + travel // MINUTE), (gap - travel) * (rests_at != NONE)


@step
def gather_near(network: Network, ways: Ways, last: int, place: int, time: int, horizon: int, found: Ints) -> int:
    """List the vehicle's next task, and then those that leave this station within the horizon. Gives their number."""
    count = 0
    if stays_on(network, last, last + 1):
        found[0], count = last + 1, 1
    for rank in range(len(network.neighbours)):
        stop = network.neighbours[place, rank]
        if ways.road[place, stop] > NEAR:
            break
        for slot in range(next_departure(network, stop, time), network.first_departure[stop + 1]):
            task = network.departures[slot]
            if network.start[task] > time + horizon:
                break
            if not stays_on(network, last, task):
                found[count], count = task, count + 1
    return count


@step
def gather_far(network: Network, ways: Ways, taken: Flags, place: int, time: int, rest: int, found: Ints) -> int:
    """For every place, list the first free task that a passenger could reach, and the first after a rest there."""
    count = 0
    for rank in range(len(network.neighbours)):
        stop = network.neighbours[place, rank]
        ready, waiting = time + travel_from(ways, place, stop, time) + ways.changeover, False
        for slot in range(next_departure(network, stop, ready), network.first_departure[stop + 1]):
            task = network.departures[slot]
            if not taken[task] and (not waiting or network.start[task] >= ready + rest):
                found[count], count, waiting = task, count + 1, True
                if network.start[task] >= ready + rest:
                    break
    return count
