"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) in which two rows exchange runs of trips, or homes."""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Ints, Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.planning.board import Board, Change, Stakes, attempt
from extraboard.vehicles.planning.tables import NONE, Tables
from extraboard.vehicles.planning.ways import may_follow

_FOCUSED, _NEW_ROW, _NEARBY, _WHOLE_TAIL = 0.5, 0.06, 0.7, 0.5
_REHOMING, _STAYING = 0.06, 0.04
"""How often each choice is made."""
_QUEUE, _RUN = 12, 8
"""How far back among the arrivals at a stop a partner is sought, and the longest run short of a whole tail."""
_EFFORT_OF_A_TRY = 3


class Neighbours(NamedTuple):
    arrivals: Longs
    """The trips by fleet, then the place where they end, then time."""
    last_in: Longs
    """By trip, as are the next two: the position there of the last that ends where it starts, before it does."""
    fleet_from: Longs
    fleet_until: Longs


@step
def _below(count: int) -> int:
    return int(np.random.random() * count)


@step
def _gather(board: Board, row: int, trips: Ints) -> int:
    trip = board.rows[row].first
    for position in range(board.rows[row].length):
        trips[position], trip = trip, board.following[trip]
    return int(board.rows[row].length)


@step
def _at(trips: Ints, position: int) -> int:
    return int(trips[position]) if 0 <= position < len(trips) else NONE


@step
def _splices(tables: Tables, own: Ints, start: int, stop: int, run: Ints) -> bool:
    """Whether the run can take the place of a row's trips from one position up to another."""
    before, after = _at(own, start - 1), _at(own, stop)
    if len(run):
        return may_follow(tables, before, run[0]) and may_follow(tables, run[-1], after)
    return may_follow(tables, before, after)


@step
def _splice(change: Change, side: int, own: Ints, start: int, stop: int, run: Ints) -> None:
    length = 0
    for part in (own[:start], run, own[stop:]):
        for trip in part:
            change.trips[side, length] = trip
            length += 1
    change.lengths[side] = length


@step
def _exchange(tables: Tables, change: Change, taker: Ints, giver: Ints, trip: int) -> bool:
    """The taker gets a run that begins with the trip, and gives whatever is in its way."""
    first = 0
    while giver[first] != trip:
        first += 1
    whole_tail = np.random.random() < _WHOLE_TAIL
    beyond = len(giver) if whole_tail else min(len(giver), first + 1 + _below(1 + _below(_RUN)))
    while beyond < len(giver) and tables.trips[giver[beyond]].must_follow != NONE:
        beyond += 1
    start = len(taker)
    while start > 0 and not may_follow(tables, taker[start - 1], trip):
        start -= 1
    stop = len(taker) if whole_tail else start
    while stop < len(taker) and not may_follow(tables, giver[beyond - 1], taker[stop]):
        stop += 1
    given, returned = giver[first:beyond], taker[start:stop]
    if not (_splices(tables, taker, start, stop, given) and _splices(tables, giver, first, beyond, returned)):
        return False
    _splice(change, 0, taker, start, stop, given)
    _splice(change, 1, giver, first, beyond, returned)
    return True


@step
def _any_home(tables: Tables, trip: int) -> int:
    """One that may run the trip, or now and then none."""
    chosen, seen = NONE, 0.3
    for home in range(len(tables.homes)):
        if tables.may_run[home, trip]:
            seen += 1
            chosen = home if np.random.random() * seen < 1 else chosen
    return chosen


@step
def _partner(board: Board, neighbours: Neighbours, trip: int) -> int:
    """Mostly a row whose vehicle has just come in where the trip starts."""
    draw, first = np.random.random(), neighbours.fleet_from[trip]
    if draw < _NEW_ROW:
        return _below(len(board.rows))
    if draw < _NEARBY:
        position = max(first, neighbours.last_in[trip] - _below(1 + _below(_QUEUE)))
    else:
        position = first + _below(neighbours.fleet_until[trip] - first)
    return int(board.row_of[neighbours.arrivals[position]])


@kernel
def anneal(
    tables: Tables,
    board: Board,
    change: Change,
    neighbours: Neighbours,
    focus: Longs,
    stakes: Stakes,
    temperature: float,
    effort: int,
    seed: int,
) -> None:
    """Until so many trips have been walked. Half of the moves begin with a trip of the focus, if that has any."""
    np.random.seed(seed)
    gathered = np.empty((2, len(tables.trips)), np.int32)
    while effort > 0:
        effort -= _EFFORT_OF_A_TRY
        is_focused = len(focus) > 0 and np.random.random() < _FOCUSED
        trip = focus[_below(len(focus))] if is_focused else _below(len(tables.trips))
        other, own = _partner(board, neighbours, trip), board.row_of[trip]
        if other == own:
            continue
        taker = gathered[0, : _gather(board, other, gathered[0])]
        giver = gathered[1, : _gather(board, own, gathered[1])]
        change.rows[0], change.homes[0] = other, board.rows[other].home if len(taker) else _any_home(tables, trip)
        change.rows[1], change.homes[1] = own, board.rows[own].home
        draw, stayed_out = np.random.random(), board.stays_out[trip]
        if draw < _REHOMING + _STAYING:
            _splice(change, 0, taker, 0, 0, taker[:0])
            _splice(change, 1, giver, 0, 0, giver[:0])
            if draw < _STAYING:
                board.stays_out[trip] = not stayed_out
            elif draw < _STAYING + _REHOMING / 2:
                change.homes[0], change.homes[1] = change.homes[1], change.homes[0]
            else:
                change.homes[1] = _any_home(tables, trip)
        elif not _exchange(tables, change, taker, giver, trip):
            continue
        effort -= len(taker) + len(giver)
        if not attempt(tables, board, change, stakes, -temperature * np.log(np.random.random())):
            board.stays_out[trip] = stayed_out
