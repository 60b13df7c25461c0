"""Simulated annealing on the board (Kirkpatrick, Gelatt and Vecchi, 1983), with faults as a rising penalty."""

import math
import random

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    HOME,
    NONE,
    TRIP,
    VEHICLE,
    Board,
    course_of,
    is_job,
    last_running,
    runs,
)
from extraboard.core.optim.dispatch.editing import assign, difference, keep, make_stale, settle, take_course, undo
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.moves import below, move, send_home
from extraboard.core.optim.dispatch.timing import is_idle

_STRANDED_FAULT = 1800
"""A stranded vehicle weighs as much as a fault of this size."""
_STRANDED_COST = 1 << 36
"""Between legal boards, no saving makes up for one."""
_MOVES_PER_SURVEY = 128
_FOCUS = 4
"""How much more often a move begins at what is undone or at fault than at what is late."""

WANTED, COURSE = 2, 3
"""The columns of the choices, after VEHICLE and DRIVER. They have a row for each job."""


@step
def _choose(board: Board, job: int, choices: Ints) -> None:
    if board.states[job].course != choices[job, COURSE]:
        take_course(board, job, choices[job, COURSE])
    for axis in range(2):
        if (board.links[axis, job].owner, board.states[job].wanted) != (choices[job, axis], choices[job, WANTED]):
            assign(board, axis, job, choices[job, axis], choices[job, WANTED] != 0)


@kernel
def load(board: Board, hours: Hours, choices: Ints) -> None:
    """Set the board to these choices, and work it all out."""
    for node in range(len(board.heads) - 1, -1, -1):
        make_stale(board, node)
    for job in range(len(board.jobs)):
        _choose(board, job, choices)
    settle(board, hours, False)
    keep(board)


def choices_of(board: Board) -> Ints:
    jobs, owners = slice(len(board.jobs)), board.links["owner"]
    return ints(np.stack([*owners[:, jobs], board.states["wanted"][jobs], board.states["course"][jobs]], axis=1))


@kernel
def done(board: Board) -> Flags:
    flags = np.empty(len(board.jobs), np.bool_)
    for job in range(len(flags)):
        flags[job] = not is_idle(board, job)
    return flags


@step
def _record(board: Board, best: Ints, best_cost: int) -> int:
    """Copy the board's choices if they are legal and the cheapest yet."""
    tally = board.tally[0]
    cost = tally.cost + _STRANDED_COST * tally.stranded
    if tally.fault or cost >= best_cost:
        return best_cost
    for job in range(len(board.jobs)):
        best[job, VEHICLE], best[job, DRIVER] = board.links[VEHICLE, job].owner, board.links[DRIVER, job].owner
        best[job, WANTED], best[job, COURSE] = board.states[job].wanted, board.states[job].course
    return int(cost)


@step
def _root(groups: Longs, node: int) -> int:
    while groups[node] != node:
        groups[node] = groups[groups[node]]
        node = groups[node]
    return node


@kernel
def graft(board: Board, hours: Hours, other: Ints, best: Ints, best_cost: int) -> int:
    """Take over each part of another answer that makes the board, which is legal, cheaper.

    The jobs in which the two differ fall into groups that share no vehicle and no driver, as in the partition
    crossover of Whitley, Hains and Howe (2009). So rounds that each mend a different trouble well add up.
    """
    groups: Longs = np.arange(len(board.heads))
    differs = np.zeros(len(board.jobs), np.bool_)
    for job in range(len(board.jobs)):
        state, links = board.states[job], board.links
        owners = links[VEHICLE, job].owner, links[DRIVER, job].owner, other[job, VEHICLE], other[job, DRIVER]
        same_way = state.wanted == other[job, WANTED] and state.course == other[job, COURSE]
        differs[job] = owners[:2] != owners[2:] or not same_way
        for head in owners:
            if differs[job] and head != board.first_driver:
                groups[_root(groups, head)] = _root(groups, job)
    jobs = [job for job in range(len(differs)) if differs[job]]
    for first in jobs:
        if differs[first]:
            for job in jobs:
                if _root(groups, job) == _root(groups, first):
                    differs[job] = False
                    _choose(board, job, other)
            settle(board, hours, False)
            cost, fault, stranded = difference(board)
            if fault == 0 and cost + _STRANDED_COST * stranded < 0:
                keep(board)
            else:
                undo(board)
    return _record(board, best, best_cost)


@step
def _fetch_home(board: Board, hours: Hours, vehicle: int) -> None:
    """Look for a driver who can legally run one of the vehicle's errands to the depot."""
    errand = board.links[VEHICLE, vehicle].after
    while is_job(board, errand):
        for driver in range(board.first_driver, len(board.heads) if board.jobs[errand].kind == HOME else 0):
            assign(board, DRIVER, errand, driver, True)
            settle(board, hours, False)
            _, fault, stranded = difference(board)
            if fault == 0 and stranded < 0:
                keep(board)
                return
            undo(board)
        errand = board.links[VEHICLE, errand].after


@step
def _give_up(board: Board, job: int) -> None:
    """Cancel the job. A trip under way goes on with the driver on board, who if need be gives up other work for it."""
    while board.jobs[job].aboard != NONE:
        aboard, part = board.jobs[job].aboard, board.jobs[job].lead
        while part != NONE:
            if board.links[DRIVER, part].owner != aboard:
                assign(board, DRIVER, part, aboard, True)
                return
            part = board.jobs[part].next_part
        job = last_running(board, DRIVER, job)
    lead = board.jobs[job].lead
    assign(board, DRIVER, lead, board.links[DRIVER, lead].owner, False)


@kernel
def make_legal(board: Board, hours: Hours, best: Ints, best_cost: int, cancels: bool) -> int:
    """The answer that always exists: cancel whatever is at fault, then bring home the vehicles left on the road."""
    while cancels and board.tally[0].fault:
        for node in range(len(board.heads)):
            if board.states[node].fault:
                axis = VEHICLE if node < board.first_driver else DRIVER
                _give_up(board, node if is_job(board, node) else last_running(board, axis, node))
                settle(board, hours, False)
                keep(board)
    for vehicle in range(len(board.jobs), board.first_driver):
        if board.states[vehicle].stranded:
            _fetch_home(board, hours, vehicle)
    return _record(board, best, best_cost)


@step
def _survey(board: Board, hurt: Ints, moved: Ints) -> tuple[int, int]:
    """List the nodes that are late, undone or at fault, and the jobs that have changed hands."""
    hurts = moves = 0
    for node in range(len(board.heads)):
        state = board.states[node]
        is_grave, is_late = state.fault > 0 or state.stranded > 0 or state.cost >= board.prices.grave, False
        if is_job(board, node):
            job, course = board.jobs[node], course_of(board, node)
            is_late = job.kind == TRIP and (state.start > course.earliest or course.price > job.least_price)
            is_grave |= job.kind == TRIP and not runs(board, node)
            owners = board.links[VEHICLE, node].owner, board.links[DRIVER, node].owner
            astray = board.rejoins and owners != (job.first_vehicle, job.first_driver)
            if state.wanted and (astray or owners != (job.usual_vehicle, job.usual_driver)):
                moved[moves] = node
                moves += 1
        for _ in range(_FOCUS if is_grave else int(is_late)):
            hurt[hurts] = node
            hurts += 1
    return hurts, moves


@kernel
def count_trouble(board: Board) -> tuple[int, int]:
    return _survey(board, np.empty(_FOCUS * len(board.heads), np.int32), np.empty(len(board.jobs), np.int32))


@step
def _job_near(board: Board, node: int) -> int:
    """Trouble is often best mended a little before it shows. For a head, any of its jobs will do."""
    if is_job(board, node):
        while random.random() < 0.4:
            before = board.links[below(2), node].before
            node = before if is_job(board, before) else node
        return node
    links = board.links[VEHICLE if node < board.first_driver else DRIVER]
    chosen, seen, job = node, 0, links[node].after
    while is_job(board, job):
        seen += 1
        chosen, job = job if below(seen) == 0 else chosen, links[job].after
    return chosen


@step
def _rise(board: Board, penalties: Floats) -> tuple[float, bool]:
    """What the settled move adds to the penalised cost, and whether it strands a vehicle."""
    rise, strands = 0.0, False
    for node in board.touched[: board.tally[0].touched]:
        new, old = board.states[node], board.old_states[node]
        fault = new.fault - old.fault + _STRANDED_FAULT * (new.stranded - old.stranded)
        rise, strands = rise + new.cost - old.cost + penalties[node] * fault, strands or new.stranded > old.stranded
    return rise, strands


@step
def _try_move(board: Board, hours: Hours, job: int, scratch: Ints, penalties: Floats) -> float:
    """Make a random move, and give its rise, which is infinite if the move is hopeless."""
    rise, is_made = math.inf, move(board, job, scratch)
    while is_made:
        if not settle(board, hours, True):
            return math.inf
        is_first = rise == math.inf
        rise, strands = _rise(board, penalties)
        is_made = is_first and strands and send_home(board)
    return rise


@kernel
def anneal(board: Board, hours: Hours, moves: int, temperature: float, penalties: Floats, seed: int) -> None:
    """Try so many moves at one temperature. Each node has its own penalty for a second of fault."""
    random.seed(seed)
    hurt, moved = np.empty(_FOCUS * len(board.heads), np.int32), np.empty(len(board.jobs), np.int32)
    scratch, hurts, changed = np.empty(len(board.jobs) + 1, np.int32), 0, 0
    for number in range(moves):
        if number % _MOVES_PER_SURVEY == 0:
            hurts, changed = _survey(board, hurt, moved)
        if not hurts + changed:
            break
        from_hurt = hurts > 0 and (changed == 0 or random.random() < 0.6)
        job = _job_near(board, hurt[below(hurts)] if from_hurt else moved[below(changed)])
        if not is_job(board, job):
            continue
        if _try_move(board, hours, job, scratch, penalties) <= -temperature * math.log(1 - random.random()):
            keep(board)
        else:
            undo(board)
