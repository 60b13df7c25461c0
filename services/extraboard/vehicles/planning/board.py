"""The plan under search, and the one way to change it: new trips and homes for two rows.

A row is a vehicle's day or, if it has no home, some trips that no vehicle runs. There are more rows than trips.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Ints, Longs, Records, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.planning.sites import Occupancy, crowding
from extraboard.vehicles.planning.tables import NONE, Tables
from extraboard.vehicles.planning.walking import FAULT_PER_CROWDED_MINUTE, VERDICT, Notepad, notepad_for, walk
from extraboard.vehicles.planning.ways import WAY

_ROW = np.dtype([(name, "i4") for name in ("first", "length", "home", "crowded_minutes")])
"""The crowding is what it added when it last changed."""


class Board(NamedTuple):
    rows: Records
    verdicts: Records
    """By row."""
    row_of: Ints
    """By trip, as are the next three."""
    following: Ints
    ways: Records
    stays_out: Flags
    """The vehicle passes up a short stay in the depot before this trip."""
    occupancy: Occupancy
    room: Longs
    """The vehicles that each limit still allows. The last counts them all."""


class Change(NamedTuple):
    """All by side, of which there are two."""

    rows: Ints
    homes: Ints
    lengths: Ints
    trips: Ints
    ways: Records
    verdicts: Records
    crowded_minutes: Ints
    pad: Notepad


class Stakes(NamedTuple):
    vehicle: float
    omission: float
    fault: float
    tops_up: bool
    """Vehicles charge until they are full, and not only for what they need."""


def blank_board(tables: Tables, most: list[int]) -> tuple[Board, Change]:
    trips, first_minute = len(tables.trips), int(tables.trips["departure"].min()) // 60
    minutes = int(tables.trips["arrival"].max()) // 60 + 2 - first_minute
    rows, nowhere = np.zeros(trips + 2, _ROW), np.full(trips, NONE, np.int32)
    rows["first"] = rows["home"] = NONE
    occupancy = Occupancy(np.zeros((len(tables.room), minutes), np.int32), first_minute)
    by_trip = nowhere, nowhere.copy(), np.zeros(trips, WAY), np.zeros(trips, bool)
    board = Board(rows, np.zeros(len(rows), VERDICT), *by_trip, occupancy, np.array([*most, trips], np.int64))
    sides = ints([0, 0]), ints([0, 0]), ints([0, 0]), np.zeros((2, trips), np.int32), np.zeros((2, trips), WAY)
    return board, Change(*sides, np.zeros(2, VERDICT), ints([0, 0]), notepad_for(trips))


@step
def _worth(stakes: Stakes, home: int, length: int, cost: float, fault: float) -> float:
    if home == NONE or length == 0:
        return stakes.omission * length
    return stakes.vehicle + cost + stakes.fault * fault


@step
def _count(tables: Tables, board: Board, change: Change, sign: int) -> None:
    """Move the limits from the rows as they are to the rows as they would be, or back."""
    for side in range(2):
        row = board.rows[change.rows[side]]
        for home, length, by in ((row.home, row.length, sign), (change.homes[side], change.lengths[side], -sign)):
            if home != NONE and length:
                board.room[-1] += by
                for limit in range(len(tables.counted)):
                    board.room[limit] += by * tables.counted[limit, home]


@step
def _occupy_as_now(tables: Tables, board: Board, change: Change, sign: int) -> int:
    minutes = 0
    for side in range(2 if len(tables.room) else 0):
        row = board.rows[change.rows[side]]
        trip = board.following[row.first] if row.home != NONE and row.length else NONE
        while trip != NONE:
            minutes += crowding(tables, board.occupancy, board.ways[trip], sign)
            trip = board.following[trip]
    return minutes


@step
def _occupy_as_changed(tables: Tables, board: Board, change: Change, side: int, sign: int) -> int:
    minutes = 0
    for position in range(1, change.lengths[side] if len(tables.room) and change.homes[side] != NONE else 0):
        minutes += crowding(tables, board.occupancy, change.ways[side, position], sign)
    return minutes


@step
def _commit(board: Board, change: Change, side: int) -> None:
    number, length = change.rows[side], change.lengths[side]
    row, following = board.rows[number], NONE
    for position in range(length - 1, -1, -1):
        trip = change.trips[side, position]
        board.row_of[trip], board.following[trip], following = number, following, trip
        board.ways[trip] = change.ways[side, position]
    row.first, row.length, row.home = following, length, change.homes[side] if length else NONE
    row.crowded_minutes, board.verdicts[number] = change.crowded_minutes[side], change.verdicts[side]


@kernel
def attempt(tables: Tables, board: Board, change: Change, stakes: Stakes, allowance: float) -> bool:
    """Make the change if it keeps the limits and costs less than the allowance."""
    _count(tables, board, change, 1)
    if board.room.min() < 0:
        _count(tables, board, change, -1)
        return False
    crowded, rise, walked = -_occupy_as_now(tables, board, change, -1), 0.0, 0
    for side in range(2):
        row, was, verdict = board.rows[change.rows[side]], board.verdicts[change.rows[side]], change.verdicts[side]
        home, trips, ways = change.homes[side], change.trips[side, : change.lengths[side]], change.ways[side]
        verdict.price = verdict.bonus = verdict.cost = verdict.flat_kwh = verdict.extra_changes = verdict.fault = 0
        if home != NONE and len(trips):
            occupancy, stays_out = board.occupancy, board.stays_out
            if not walk(tables, occupancy, home, trips, stays_out, stakes.tops_up, change.pad, ways, verdict):
                break
        change.crowded_minutes[side] = _occupy_as_changed(tables, board, change, side, 1)
        crowded, walked = crowded + change.crowded_minutes[side], walked + 1
        rise += _worth(stakes, home, len(trips), verdict.cost, verdict.fault)
        rise -= _worth(stakes, row.home, row.length, was.cost, was.fault)
    if walked == 2 and rise + stakes.fault * FAULT_PER_CROWDED_MINUTE * crowded < allowance:
        for side in range(2):
            _commit(board, change, side)
        return True
    for side in range(walked):
        _occupy_as_changed(tables, board, change, side, -1)
    _occupy_as_now(tables, board, change, 1)
    _count(tables, board, change, -1)
    return False
