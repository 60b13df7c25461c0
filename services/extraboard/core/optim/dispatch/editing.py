"""Changing the board. As in a spreadsheet, only the nodes that a change reaches are worked out again."""

import numpy as np

from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    NONE,
    RELIEF,
    VEHICLE,
    Board,
    is_job,
    last_running,
    next_running,
    runs,
)
from extraboard.core.optim.dispatch.drivers import work_out_driver
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.timing import driver_of, vehicle_of, work_of, work_out_job
from extraboard.core.optim.dispatch.vehicles import work_out_vehicle


def count_changes(board: Board) -> None:
    """Count the trips that each vehicle and driver of a new board has gained or lost. `assign` keeps the count."""
    table, owners = board.jobs, board.links["owner"][:, : len(board.jobs)]
    done = ((board.states["wanted"][: len(table)] != 0) & board.heads["usable"][owners].all(axis=0))[table["lead"]]
    unmanned = (table["aboard"] == board.first_driver) & (owners[DRIVER] == board.first_driver)
    done = np.where(table["aboard"] == NONE, done, ~unmanned)
    for axis, usual in ((VEHICLE, table["usual_vehicle"]), (DRIVER, table["usual_driver"])):
        trips, owner = (table["trip"] != NONE) & ((table["kind"] != RELIEF) | (axis == DRIVER)), owners[axis]
        np.add.at(board.states["changes"], usual[trips & ~(done & (owner == usual))], 1)
        np.add.at(board.states["changes"], owner[trips & done & (owner != usual)], 1)


@step
def _touch(board: Board, node: int) -> None:
    """Keep a copy of the node before the move first changes it."""
    if not board.is_touched[node]:
        board.is_touched[node], board.touched[board.tally[0].touched] = True, node
        board.tally[0].touched += 1
        board.old_states[node] = board.states[node]
        for axis in (VEHICLE, DRIVER):
            board.old_links[axis, node] = board.links[axis, node]


@step
def make_stale(board: Board, node: int) -> None:
    """Queue the node to be worked out. The queue is sorted, with the earliest node last."""
    if not board.is_stale[node]:
        board.is_stale[node], slot = True, board.tally[0].stale
        board.tally[0].stale += 1
        while slot > 0 and board.stale[slot - 1] < node:
            board.stale[slot] = board.stale[slot - 1]
            slot -= 1
        board.stale[slot] = node


@step
def _withdraw_or_offer(board: Board, job: int, sign: int) -> None:
    """Called on both sides of a change to a job, which is one to its later parts too.

    It wakes their neighbours, and keeps the count of changed trips.
    """
    while job != NONE:
        row = board.jobs[job]
        _touch(board, job)
        make_stale(board, job)
        make_stale(board, last_running(board, VEHICLE, job))
        for axis in range(DRIVER if row.kind == RELIEF else VEHICLE, 2):
            make_stale(board, board.links[axis, job].after)
            make_stale(board, next_running(board, axis, job))
            owner = board.links[axis, job].owner
            make_stale(board, owner)
            if row.trip != NONE and runs(board, job):
                usual = row.usual_vehicle if axis == VEHICLE else row.usual_driver
                _touch(board, owner)
                board.states[owner].changes += -sign if owner == usual else sign
        job = row.next_part


@step
def assign(board: Board, axis: int, job: int, owner: int, wanted: bool) -> None:
    """Give the job to a vehicle or a driver, and say whether it is to be done."""
    _withdraw_or_offer(board, job, -1)
    board.states[job].wanted = wanted
    links = board.links[axis]
    link = links[job]
    if link.owner != owner:
        _touch(board, link.before)
        _touch(board, link.after)
        links[link.before].after, links[link.after].before = link.after, link.before
        after = links[owner].after
        while after < job:  # The head's number is above every job's, so this stops.
            after = links[after].after
        before = links[after].before
        _touch(board, before)
        _touch(board, after)
        link.owner, link.before, link.after = owner, before, after
        links[before].after = links[after].before = job
    _withdraw_or_offer(board, job, +1)


@step
def take_course(board: Board, job: int, course: int) -> None:
    _touch(board, job)
    board.states[job].course = course
    make_stale(board, job)
    make_stale(board, last_running(board, VEHICLE, job))
    make_stale(board, board.links[VEHICLE, job].owner)
    make_stale(board, board.links[DRIVER, job].owner)


@step
def settle(board: Board, hours: Hours, give_up: bool) -> bool:
    """Work out the stale nodes in order, and whatever they change in turn.

    With `give_up`, stop and give False at the first job that the move pushes out of its window.
    """
    tally = board.tally[0]
    while tally.stale:
        tally.stale -= 1
        node = board.stale[tally.stale]
        board.is_stale[node] = False
        _touch(board, node)
        state = board.states[node]
        if is_job(board, node):
            vehicle, driver, work = vehicle_of(state), driver_of(state), work_of(state)
            work_out_job(board, hours.ways, node)
            if give_up and state.fault and not board.old_states[node].fault:
                return False
            if vehicle != vehicle_of(state):
                make_stale(board, board.links[VEHICLE, node].after)
            if driver != driver_of(state):
                make_stale(board, board.links[DRIVER, node].after)
            if work != work_of(state):
                make_stale(board, board.links[DRIVER, node].owner)
            if len(board.fleet.vehicles):
                make_stale(board, board.links[VEHICLE, node].owner)
            if board.jobs[node].next_part != NONE:
                make_stale(board, board.jobs[node].next_part)
        elif node < board.first_driver:
            work_out_vehicle(board, node)
        else:
            work_out_driver(board, hours, node)
    return True


@step
def difference(board: Board) -> tuple[int, int, int]:
    """What the settled move adds to the cost, the faults and the stranded vehicles."""
    cost = fault = stranded = 0
    for node in board.touched[: board.tally[0].touched]:
        new, old = board.states[node], board.old_states[node]
        cost, fault, stranded = (
            cost + new.cost - old.cost,
            fault + new.fault - old.fault,
            stranded + new.stranded - old.stranded,
        )
    return cost, fault, stranded


@step
def keep(board: Board) -> None:
    tally = board.tally[0]
    cost, fault, stranded = difference(board)
    tally.cost, tally.fault, tally.stranded = tally.cost + cost, tally.fault + fault, tally.stranded + stranded
    for node in board.touched[: tally.touched]:
        board.is_touched[node] = False
    tally.touched = 0


@step
def undo(board: Board) -> None:
    for node in board.touched[: board.tally[0].touched]:
        board.is_touched[node] = False
        board.states[node] = board.old_states[node]
        for axis in (VEHICLE, DRIVER):
            board.links[axis, node] = board.old_links[axis, node]
    for node in board.stale[: board.tally[0].stale]:
        board.is_stale[node] = False
    board.tally[0].touched = board.tally[0].stale = 0
