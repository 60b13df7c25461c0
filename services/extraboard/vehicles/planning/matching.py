"""Connections between trips that may move: a matching of trips' ends to trips' starts, and the shifts that it needs.

Shifts are whole minutes. Each connection, headway and transfer asks that one trip's shift be at least another's plus
some amount, so the least shifts that keep them all are found by propagating bounds (Dechter, Meiri and Pearl, 1991).
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Ints, Longs, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.planning.tables import NONE

_FAR = 1 << 40
_PER_MINUTE, _NOISE, _PER_CONFLICT = 4, 4, 12
"""The price of a connection: for each minute of moving, at random up to this much more, and each minute of conflict."""


class Timetable(NamedTuple):
    trips: Records
    seconds: Ints
    by_depot: Ints
    """The least seconds between two places by way of a depot, which is how kept blocks connect."""
    share_a_type: Flags
    """By two routes."""


class Ties(NamedTuple):
    """The shift of each head is at least that of its trip plus the amount."""

    first: Longs
    """By trip, and one past the last."""
    heads: Longs
    amounts: Longs


class Freedom(NamedTuple):
    """In minutes, by trip."""

    low: Longs
    high: Longs
    """Its window."""
    earliest: Longs
    latest: Longs
    """What its connections and ties leave of that."""
    shift: Longs
    """A choice that keeps them all."""
    toll: Longs
    """Added to the price of a connection that moves the trip."""


@step
def _lead(timetable: Timetable, before: int, after: int) -> int:
    """The minutes by which the later trip's shift must exceed the earlier one's."""
    first, second = timetable.trips[before], timetable.trips[after]
    ready = first.ready + timetable.seconds[first.network, first.destination, second.origin]
    if first.trusted == after:
        ready = min(ready, first.arrival + first.trusted_gap)
    if first.must_precede == after:
        ready = min(ready, second.departure)
    elif first.in_kept_block or second.in_kept_block:
        ready = max(ready, first.arrival + timetable.by_depot[first.network, first.destination, second.origin])
    return int(-((second.departure - ready) // 60))


@kernel
def leads_of(timetable: Timetable, following: Longs) -> Longs:
    leads = np.zeros(len(following), np.int64)
    for trip in range(len(following)):
        leads[trip] = 0 if following[trip] == NONE else _lead(timetable, trip, following[trip])
    return leads


@step
def _spread(ties: Ties, following: Longs, leads: Longs, shift: Longs, cap: Longs, stack: Longs, start: int) -> bool:
    """Raise the shifts that depend on this trip's. False as soon as one passes its cap."""
    stack[0], size = start, 1
    while size:
        size -= 1
        trip, beyond = stack[size], ties.first[stack[size] + 1]
        for tie in range(ties.first[trip], beyond + (following[trip] != NONE)):
            head, amount = (ties.heads[tie], ties.amounts[tie]) if tie < beyond else (following[trip], leads[trip])
            if shift[trip] + amount > shift[head]:
                shift[head] = shift[trip] + amount
                if shift[head] > cap[head]:
                    return False
                stack[size], size = head, size + 1
    return True


@kernel
def raise_shifts(ties: Ties, following: Longs, leads: Longs, shift: Longs, cap: Longs, stack: Longs) -> bool:
    """To the least that keep every tie and connection. The stack must hold each minute by which any can rise."""
    trip = 0
    while trip < len(shift) and _spread(ties, following, leads, shift, cap, stack, trip):
        trip += 1
    return trip == len(shift)


@kernel
def fit(ties: Ties, following: Longs, leads: Longs, order: Longs, low: Longs, high: Longs, stack: Longs) -> Longs:
    """Take the connections from these trips in turn, and leave out each that no shifts could add to those before."""
    kept, earliest, saved = np.full(len(following), NONE, np.int64), low.copy(), low.copy()
    for trip in range(len(following)):
        _spread(ties, kept, leads, earliest, high, stack, trip)
    for trip in order:
        kept[trip] = following[trip]
        if kept[trip] != NONE and earliest[trip] + leads[trip] > earliest[kept[trip]]:
            for other in range(len(saved)):
                saved[other] = earliest[other]
            if not _spread(ties, kept, leads, earliest, high, stack, trip):
                kept[trip], earliest, saved = NONE, saved, earliest
    return kept


@step
def _price(timetable: Timetable, freedom: Freedom, before: int, after: int) -> int:
    first, second = timetable.trips[before], timetable.trips[after]
    if before == after or first.must_precede != NONE or not timetable.share_a_type[first.route, second.route]:
        return _FAR
    lead = _lead(timetable, before, after)
    if freedom.low[before] + lead > freedom.high[after]:
        return _FAR
    moving = freedom.shift[before] + lead - freedom.shift[after]
    if moving <= 0:
        return 0
    conflict = max(0, freedom.earliest[before] + lead - freedom.latest[after])
    rate = _PER_MINUTE + int(np.random.random() * _NOISE)
    return int(rate * moving + _PER_CONFLICT * conflict + freedom.toll[before] + freedom.toll[after])


@kernel
def augment(timetable: Timetable, freedom: Freedom, starts: Longs, following: Longs, reach: int, seed: int) -> bool:
    """Save one vehicle along the cheapest alternating path, by Dijkstra's method. False if there is none.

    `starts` lists one fleet's trips, latest first. No trip can follow one that arrives `reach` seconds after it leaves.
    Those not yet reached form a linked list. Most are soon reached at no price, so that list is short.
    """
    np.random.seed(seed)
    count, trips = len(starts), timetable.trips
    preceding, queue, queued = np.full(len(following), NONE, np.int64), np.empty(count, np.int64), 0
    for trip in starts:
        if following[trip] == NONE:
            queue[queued], queued = trip, queued + 1
        else:
            preceding[following[trip]] = trip
    distance, came_from = np.full(count + 1, _FAR, np.int64), np.full(len(following), NONE, np.int64)
    onward = np.append(np.arange(1, count + 1), 0)  # The list begins and ends at `count`.
    level, scanned, found = 0, 0, NONE
    while found == NONE and level < _FAR:
        before = queue[scanned] if scanned < queued else NONE
        scanned += before != NONE
        last, place, nearest = count, onward[count], _FAR
        while place != count and (before == NONE or trips[starts[place]].departure + reach >= trips[before].arrival):
            after = starts[place]
            if before != NONE and trips[after].must_follow == NONE:
                through = level + _price(timetable, freedom, before, after)
                if through < distance[place]:
                    distance[place], came_from[after] = through, before
            if distance[place] > level:
                last, nearest = place, min(nearest, distance[place])
            elif preceding[after] == NONE:
                found = after
            else:
                onward[last], queue[queued], queued = onward[place], preceding[after], queued + 1
            place = onward[place]
        level = nearest if before == NONE and scanned == queued else level
    after = found
    while after != NONE:
        before = came_from[after]
        following[before], after = after, following[before]
    return found != NONE
