"""Working one node out from the nodes before it: its empty legs, its times, its cost and its faults."""

from extraboard.core.optim.arrays import Record
from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    HOME,
    NEVER,
    NONE,
    TRIP,
    VEHICLE,
    Board,
    is_job,
    last_running,
    next_running,
    runs,
)

_FAULT = 600
"""Any fault counts this much, plus the seconds by which the rule is missed."""


@step
def vehicle_of(state: Record) -> tuple[int, ...]:
    return (
        state.place,
        state.free,
        state.parked,
        state.last_trip,
        state.last_stop,
        state.last_arrival,
        state.last_driver,
    )


@step
def driver_of(state: Record) -> tuple[int, ...]:
    where = state.driver_place, state.driver_free, state.driver_vehicle, state.working
    return (*where, state.begin, state.spells, state.driving, state.stretch, state.overrun)


@step
def _carry_over(board: Board, node: int) -> None:
    state = board.states[node]
    vehicle, driver = board.states[board.links[VEHICLE, node].before], board.states[board.links[DRIVER, node].before]
    state.place, state.free, state.parked, state.last_driver = (
        vehicle.place,
        vehicle.free,
        vehicle.parked,
        vehicle.last_driver,
    )
    state.last_trip, state.last_stop, state.last_arrival = vehicle.last_trip, vehicle.last_stop, vehicle.last_arrival
    state.driver_place, state.driver_free = driver.driver_place, driver.driver_free
    state.driver_vehicle, state.working, state.begin = driver.driver_vehicle, driver.working, driver.begin
    state.spells, state.driving, state.stretch, state.overrun = (
        driver.spells,
        driver.driving,
        driver.stretch,
        driver.overrun,
    )


@step
def _empty_run(board: Board, node: int, target: int) -> int:
    """The seconds that the vehicle needs to get to the job."""
    job, state = board.jobs[node], board.states[node]
    run = board.deadheads[state.place, target]
    trusted = state.last_trip == job.trusted_after and state.place == state.last_stop and not state.parked
    if trusted and (job.kind == TRIP or next_running(board, VEHICLE, node) == job.trusted_before):
        return int(min(run, job.trusted_gap))
    return int(run)


@step
def _turned(board: Board, node: int) -> int:
    """When the layover after the vehicle's last trip lets this one leave."""
    job, state = board.jobs[node], board.states[node]
    if job.kind != TRIP or state.last_trip < 0:
        return -NEVER
    needed = board.deadheads[state.last_stop, job.origin] + board.layover
    return int(state.last_arrival + (min(needed, job.trusted_gap) if state.last_trip == job.trusted_after else needed))


@step
def _pulls_in(board: Board, node: int, depot: int, end: int) -> bool:
    """Whether the job's driver takes the vehicle on to the depot."""
    following = next_running(board, VEHICLE, node)
    if not is_job(board, following):
        return True
    place, job = board.jobs[node].destination, board.jobs[following]
    if job.kind == HOME or end + board.deadheads[place, depot] + board.deadheads[depot, job.origin] > job.earliest:
        return False
    if job.vehicle_before == node:
        return bool(job.via_depot)
    return bool(job.earliest - end - board.deadheads[place, job.origin] > board.max_wait)


@step
def _starts_spell(board: Board, node: int, sets_off: int) -> bool:
    """A driver who stays with a vehicle stays on one spell, unless the wait would make a break."""
    job, state, terms = board.jobs[node], board.states[node], board.terms
    if state.driver_vehicle != board.links[VEHICLE, node].owner or state.last_driver != board.links[DRIVER, node].owner:
        return True
    if last_running(board, DRIVER, node) == job.driver_before:
        return bool(job.new_spell)
    return bool(
        sets_off - state.driver_free >= max(terms.min_break, terms.changeover) and state.spells < terms.max_spells
    )


@step
def _driver_ready(board: Board, node: int, door: int) -> int:
    """The earliest that the driver can start a new spell at this place."""
    state, head = board.states[node], board.heads[board.links[DRIVER, node].owner]
    walk = board.walks[state.driver_place, door]
    ready = walk + (
        state.driver_free + board.terms.changeover if state.spells else head.earliest_begin + board.terms.sign_on
    )
    if not state.working:
        ready = max(ready, min(board.now + walk, head.due + board.walks[head.bound_for, door]))
    return int(ready)


@step
def _drive(board: Board, node: int, door: int, start: int) -> None:
    """Add the work from `start` until the vehicle is free to the driver's day."""
    state, terms = board.states[node], board.terms
    if state.new_spell:
        walk = board.walks[state.driver_place, door]
        if not state.spells:
            state.begin = start - walk - terms.sign_on
        elif start - state.driver_free - walk >= terms.min_break:
            state.stretch = 0
        state.spells += 1
        state.driver_free = start
    state.driving += state.free - state.driver_free
    state.stretch += state.free - state.driver_free
    state.overrun = max(state.overrun, state.stretch - terms.max_stretch)
    state.driver_place, state.driver_free, state.working = state.place, state.free, True
    state.driver_vehicle, state.last_driver = board.links[VEHICLE, node].owner, board.links[DRIVER, node].owner


@step
def _work_leg(board: Board, node: int) -> None:
    """With the blocks fixed, a late driver is a fault and moves nothing."""
    job, state = board.jobs[node], board.states[node]
    state.new_spell = _starts_spell(board, node, job.earliest)
    state.driver_ready = _driver_ready(board, node, job.origin) if state.new_spell else state.driver_free
    state.start, state.place, state.free = job.earliest, job.destination, job.earliest + job.length
    state.fault = _FAULT + state.driver_ready - state.start if state.driver_ready > state.start else 0
    _drive(board, node, job.origin, state.start)


@step
def _work_job(board: Board, node: int) -> None:
    """Run the job as early as its window, its vehicle and its driver allow."""
    job, state, prices = board.jobs[node], board.states[node], board.prices
    depot = board.heads[board.links[VEHICLE, node].owner].home
    origin, destination = (depot, depot) if job.kind == HOME else (job.origin, job.destination)
    run = _empty_run(board, node, origin)
    door = state.place if run else origin

    # An empty leg runs just in time, unless it keeps its place and its driver in the plan.
    kept = (
        last_running(board, VEHICLE, node) == job.vehicle_before
        and last_running(board, DRIVER, node) == job.driver_before
    )
    kept = kept and run > 0 and not state.parked
    leaves = job.earliest if job.kind == HOME else job.leaves if kept else job.earliest - run
    leaves = max(leaves, state.free, board.now)
    home_run = board.deadheads[destination, depot]
    needs_driver = run + job.length > 0 or (home_run > 0 and _pulls_in(board, node, depot, leaves))
    state.new_spell = needs_driver and _starts_spell(board, node, leaves)
    if needs_driver:
        leaves = max(leaves, _driver_ready(board, node, door) if state.new_spell else state.driver_free)
    state.start = max(leaves + run, job.earliest, _turned(board, node))
    state.leaves = leaves if kept else state.start - run
    state.arrives, end = state.leaves + run, state.start + job.length
    state.pulls_in = job.kind != HOME and _pulls_in(board, node, depot, end) and (needs_driver or home_run == 0)

    unattended = 0 if state.parked else max(0, state.leaves - max(state.free, board.now) - board.max_wait)
    state.cost = prices.empty_running * (run + state.pulls_in * home_run) + prices.unattended * unattended
    if job.kind == TRIP:
        state.cost += state.start - job.earliest
        state.fault = _FAULT + state.start - job.latest if state.start > job.latest else 0
        state.last_trip, state.last_stop, state.last_arrival = job.trip, destination, end
    state.place, state.free = (depot, end + home_run) if state.pulls_in else (destination, end)
    state.parked = state.pulls_in or job.kind == HOME
    if needs_driver:
        _drive(board, node, door, state.leaves)
        if state.pulls_in and home_run == 0:  # Nobody drives that pull-in, so the driver stays at the stop.
            state.driver_place = destination


@step
def is_idle(board: Board, node: int) -> bool:
    """Whether a job is not done, or is an errand with nowhere to go."""
    if not runs(board, node):
        return True
    return bool(board.jobs[node].kind == HOME and board.states[board.links[VEHICLE, node].before].parked)


@step
def work_out_job(board: Board, node: int) -> None:
    job, state = board.jobs[node], board.states[node]
    _carry_over(board, node)
    state.cost = state.fault = 0
    if is_idle(board, node):
        state.cost = job.loss
        return
    if board.blocks_fixed:
        _work_leg(board, node)
    else:
        _work_job(board, node)
    # An errand counts towards nobody's `changes`, yet a driver still has to be told of it.
    prices = board.prices
    state.cost += prices.trip_moved * (board.links[VEHICLE, node].owner != job.usual_vehicle)
    if board.links[DRIVER, node].owner != job.usual_driver:
        state.cost += prices.trip_moved + (prices.duty_change / 2 if job.trip == NONE else 0)


@step
def work_out_vehicle(board: Board, node: int) -> None:
    head, state, last = board.heads[node], board.states[node], board.states[board.links[VEHICLE, node].before]
    state.cost = board.prices.vehicle_change * (state.changes > 0)
    if head.promised != NONE and next_running(board, VEHICLE, node) != head.promised:
        state.cost += 2 * board.jobs[head.promised].loss
    state.stranded = head.usable and not board.blocks_fixed and board.deadheads[last.place, head.home] > 0


@step
def work_out_driver(board: Board, node: int) -> None:
    """Only new work can be a fault: an overrun that has already happened is beyond repair."""
    head, state, last, terms = (
        board.heads[node],
        board.states[node],
        board.states[board.links[DRIVER, node].before],
        board.terms,
    )
    state.cost, state.fault = board.prices.duty_change * (state.changes > 0), 0
    if not last.working:
        return
    end = last.driver_free + board.walks[last.driver_place, head.home] + terms.sign_off
    excess = last.overrun + max(0, last.driving - terms.max_driving) + _FAULT * max(0, last.spells - terms.max_spells)
    excess += max(0, end - last.begin - terms.max_spread, end - head.latest_end)
    state.fault = _FAULT + excess if excess > 0 else 0
    state.cost += board.prices.overtime * max(0, end - head.planned_end)
