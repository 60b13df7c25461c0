"""Random changes to the board, around one job.

Apart from cancelling, taking another course and going back to the plan, there is one move: a run of jobs passes to
another vehicle, another driver or both, who may give their own jobs of those hours in return. That covers sending a
spare, calling a standby, swapping block tails, moving a relief and swapping pieces of duties. Holding a trip follows
from the timing.
"""

import math
from random import random

from extraboard.core.optim.arrays import Ints
from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    HOME,
    NONE,
    TRIP,
    VEHICLE,
    Board,
    course_of,
    deadhead,
    is_job,
    last_running,
    next_running,
    runs,
)
from extraboard.core.optim.dispatch.editing import assign, take_course


@step
def below(count: int) -> int:
    return int(random() * count)


@step
def _neighbour(board: Board, node: int) -> tuple[int, int]:
    """A job that starts, or ends, about where and when this one starts; and where its owners' run would begin."""
    job, own, ending = board.jobs[node], course_of(board, node), random() < 0.5
    best, least = node, 1 << 30
    for _ in range(1 + below(min(40, 2 + (job.near_to - job.near_from) // 4))):
        number = job.near_from + below(job.near_to - job.near_from)
        other = course_of(board, number)
        place, time = (other.destination, other.earliest + other.length) if ending else (other.origin, other.earliest)
        distance = board.deadheads[0, place, own.origin] + abs(time - own.earliest) // 2
        if distance < least and number != node and board.jobs[number].kind == TRIP:
            best, least = number, distance
    return best, best + 1 if ending else best


@step
def _any_head(board: Board, axis: int, node: int, reserve: bool) -> int:
    """A vehicle of the job's pool, or a driver whose hours hold the job; NONE if a few tries find none."""
    low, high = (len(board.jobs), board.first_driver) if axis == VEHICLE else (board.first_driver, len(board.heads))
    pool, time = board.heads[board.links[axis, node].owner].pool, board.jobs[node].time
    if reserve:  # They are listed last.
        count = 0
        while high - count > low and board.heads[high - count - 1].reserve:
            count += 1
        low = high - count
    for _ in range(8 if low < high else 0):
        number = low + below(high - low)
        head = board.heads[number]
        if head.usable and head.pool == pool and head.earliest_begin <= time < head.latest_end:
            return number
    return NONE


@step
def _former(board: Board, axis: int, node: int, first: bool) -> int:
    """Who had the job before this repair, or in the day's first plan."""
    job = board.jobs[node]
    if first:
        return int(job.first_vehicle if axis == VEHICLE else job.first_driver)
    return int(job.usual_vehicle if axis == VEHICLE else job.usual_driver)


@step
def _partner(board: Board, axis: int, node: int, neighbour: int, draw: float) -> int:
    """Who is asked to take the job."""
    if draw < 0.45:
        return int(board.links[axis, neighbour].owner)
    if draw < 0.75:
        return _any_head(board, axis, node, reserve=draw < 0.63)
    if draw < 0.88:
        return _former(board, axis, node, draw < 0.81)
    # Keep a driver and a vehicle together for longer.
    job = board.jobs[node]
    if axis == DRIVER and (job.lead != node or job.next_part != NONE or job.aboard != NONE) and random() < 0.7:
        if job.aboard != NONE:
            return int(job.aboard)
        return int(board.links[DRIVER, job.next_part if job.lead == node else job.lead].owner)
    beside = last_running(board, 1 - axis, node) if random() < 0.6 else next_running(board, 1 - axis, node)
    if is_job(board, beside):
        return int(board.links[axis, beside].owner)
    return int(board.states[beside].driver_vehicle if axis == VEHICLE else board.heads[beside].last_driver)


@step
def _end_of_run(board: Board, axis: int, node: int) -> int:
    """The number below which a run from this job lies: a few jobs on, the end of a spell, or the end of the day."""
    draw = random()
    if draw < 0.25:
        return len(board.jobs)
    last, after = node, board.links[axis, node].after
    while is_job(board, after):
        if board.jobs[after].kind == TRIP:
            same_spell = board.links[1 - axis, after].owner == board.links[1 - axis, node].owner
            if not (same_spell if draw < 0.5 else random() < 0.6):
                break
            last = after
        after = board.links[axis, after].after
    return last + 1 if random() < 0.5 else int(min(after, board.jobs[last].near_to))


@step
def _gather(board: Board, axis: int, owner: int, low: int, high: int, into: Ints, count: int) -> int:
    """List the owner's jobs in a range. An errand that is not wanted stays where it is."""
    node = board.links[axis, owner].after
    while node < high:
        if node >= low and (board.jobs[node].kind == TRIP or board.states[node].wanted):
            into[count] = node
            count += 1
        node = board.links[axis, node].after
    return count


@step
def _could_reach(board: Board, axis: int, owner: int, job: int, given_up_from: int) -> bool:
    """A quick test that spares most hopeless moves their working out: can the owner be there in time at all?"""
    last = board.links[axis, owner].before
    while is_job(board, last) and last >= min(job, given_up_from):
        last = board.links[axis, last].before
    state, origin, latest = board.states[last], course_of(board, job).origin, course_of(board, job).latest
    if axis == VEHICLE:
        return bool(state.free + deadhead(board, owner, state.place, origin) <= latest)
    return bool(state.driver_free + board.least_travel[state.driver_place, origin] <= latest)


@step
def _within_hours(board: Board, owner: int, job: int) -> bool:
    return bool(course_of(board, job).earliest + course_of(board, job).drives <= board.heads[owner].latest_end)


@step
def _pass_run(board: Board, axis: int, node: int, taker: int, theirs_from: int, high: int, scratch: Ints) -> bool:
    """Gives False, having changed nothing, if the move is hopeless."""
    giver = board.links[axis, node].owner
    if taker == giver:
        return True
    if taker == NONE or not board.heads[taker].usable or board.heads[taker].pool != board.heads[giver].pool:
        return False
    if not _could_reach(board, axis, taker, node, theirs_from):
        return False
    scratch[0] = node
    given = _gather(board, axis, giver, node + 1, high, scratch, 1)
    count = _gather(board, axis, taker, theirs_from, high, scratch, given)
    if not _within_hours(board, taker, scratch[given - 1]):
        return False
    takes_back = count > given and board.heads[giver].usable
    if takes_back and not _could_reach(board, axis, giver, scratch[given], node):
        return False
    if takes_back and not _within_hours(board, giver, scratch[count - 1]):
        return False
    restore = random() < 0.7
    for position in range(count):
        job = scratch[position]
        wanted = board.states[job].wanted or (restore and position < given)
        assign(board, axis, job, taker if position < given else giver, wanted)
    return True


@step
def _toggle(board: Board, node: int) -> None:
    """Cancel, or restore, a job and perhaps the next few trips of its vehicle."""
    node = board.jobs[node].lead
    wanted = not board.states[node].wanted
    while is_job(board, node) and board.jobs[node].aboard == NONE:
        assign(board, DRIVER, node, board.links[DRIVER, node].owner, wanted)
        node = board.links[VEHICLE, node].after
        if random() < 0.6 or (is_job(board, node) and board.jobs[node].kind != TRIP):
            break


@step
def _give_back(board: Board, axis: int, node: int, scratch: Ints) -> None:
    """Return the work of the job's owner, and of its former owner, to those who had it before."""
    both, first = random() < 0.5, random() < 0.5
    owner, former = board.links[axis, node].owner, _former(board, axis, node, first)
    count = _gather(board, axis, owner, 0, len(board.jobs), scratch, 0)
    if former != owner:
        count = _gather(board, axis, former, 0, len(board.jobs), scratch, count)
    for other in scratch[:count]:
        for side in range(VEHICLE if both else axis, 2 if both else axis + 1):
            taker = _former(board, side, other, first)
            if board.heads[taker].usable and taker != board.links[side, other].owner:
                assign(board, side, other, taker, board.states[other].wanted)


@step
def _turn_elsewhere(board: Board, node: int) -> None:
    """Take another course. Mostly the vehicle's trip before or after then takes the one that meets it best."""
    job, forward = board.jobs[node], random() < 0.5
    take_course(board, node, job.courses_from + below(job.courses_to - job.courses_from))
    course = course_of(board, node)
    forward = course.skips_last > 0 if (course.skips_first > 0) != (course.skips_last > 0) else forward
    other = next_running(board, VEHICLE, node) if forward else last_running(board, VEHICLE, node)
    if not is_job(board, other) or random() < 0.25:
        return
    best, least = int(board.jobs[other].courses_from), math.inf
    for number in range(board.jobs[other].courses_from, board.jobs[other].courses_to):
        theirs = board.courses[number]
        place, own = (theirs.origin, course.destination) if forward else (theirs.destination, course.origin)
        distance = 100 * board.deadheads[0, own, place] + theirs.price
        if distance < least:
            best, least = number, distance
    take_course(board, other, best)


@step
def send_home(board: Board) -> bool:
    """Finish a move that strands a vehicle: its last driver, or somebody in reserve, takes it to the depot."""
    for vehicle in board.touched[: board.tally[0].touched]:
        is_vehicle = len(board.jobs) <= vehicle < board.first_driver
        if is_vehicle and board.states[vehicle].stranded and not board.old_states[vehicle].stranded:
            last = last_running(board, VEHICLE, vehicle)
            errand = board.links[VEHICLE, last].after
            while is_job(board, errand) and board.jobs[errand].kind != HOME:
                errand = board.links[VEHICLE, errand].after
            if is_job(board, errand):
                own = board.links[DRIVER, last].owner if is_job(board, last) else board.heads[vehicle].last_driver
                driver = own if random() < 0.7 else _any_head(board, DRIVER, errand, random() < 0.5)
                assign(board, DRIVER, errand, own if driver == NONE else driver, True)
                return True
    return False


@step
def move(board: Board, node: int, scratch: Ints) -> bool:
    """Gives False if the move is not worth working out. It may then be half made."""
    if board.jobs[node].courses_to - board.jobs[node].courses_from > 1 and random() < 0.2:
        _turn_elsewhere(board, node)
        if runs(board, node):
            return True
    draw = random()
    if draw < 0.09:
        _toggle(board, node)
        return True
    if draw < 0.12:
        _give_back(board, below(2), node, scratch)
        return True
    drivers = board.blocks_fixed or board.jobs[node].kind != TRIP or draw > 0.25
    vehicles = not board.blocks_fixed and board.jobs[node].kind == TRIP and draw < 0.6
    neighbour, theirs_from = _neighbour(board, node)
    high = _end_of_run(board, VEHICLE if vehicles and (not drivers or random() < 0.5) else DRIVER, node)
    choice, exchange = random(), random() < 0.6
    for axis in (VEHICLE, DRIVER):
        if vehicles if axis == VEHICLE else drivers:
            taker = _partner(board, axis, node, neighbour, choice)
            until = len(board.jobs) if axis == VEHICLE and drivers and random() < 0.5 else high
            start = theirs_from if taker == board.links[axis, neighbour].owner else node
            if not _pass_run(board, axis, node, taker, start if exchange else until, until, scratch):
                return False
            choice = choice if random() < 0.7 else random()
    return True
