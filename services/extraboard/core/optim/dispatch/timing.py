"""Working a job or a vehicle out from the nodes before it: its empty legs, its times, its cost and its faults."""

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Record
from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    FAULT,
    GOES_ON,
    HOME,
    MAY_OPEN,
    NEVER,
    NONE,
    OPENS,
    PART_OF_A_TRIP,
    RELIEF,
    TRIP,
    UNIT_WEIGHT,
    USUALLY_OPENS,
    VEHICLE,
    Board,
    course_of,
    deadhead,
    is_job,
    last_running,
    next_running,
    runs,
)
from extraboard.core.optim.labour.ways import Ways, travel_from

_FAR_TOO_LATE = 6 * 3600
"""Lateness past a trip's window is priced only so far, which keeps every cost within 32 bits."""


@step
def vehicle_of(state: Record) -> tuple[int, ...]:
    return (
        state.place,
        state.free,
        state.parked,
        state.last_trip,
        state.last_stop,
        state.last_arrival,
        state.driven_until,
    )


@step
def driver_of(state: Record) -> tuple[int, ...]:
    return state.driver_place, state.driver_free, state.driver_vehicle, state.working, state.on_duty


@step
def work_of(state: Record) -> tuple[int, ...]:
    """What the driver's hours depend on."""
    return state.door, state.leaves, state.arrives, state.start, state.runs_home, state.opens, state.takes_over


@step
def _carry_over(board: Board, node: int) -> None:
    state = board.states[node]
    vehicle, driver = board.states[board.links[VEHICLE, node].before], board.states[board.links[DRIVER, node].before]
    state.place, state.free, state.parked = vehicle.place, vehicle.free, vehicle.parked
    state.last_trip, state.last_stop, state.last_arrival = vehicle.last_trip, vehicle.last_stop, vehicle.last_arrival
    state.driven_until, state.driver_vehicle = vehicle.driven_until, driver.driver_vehicle
    state.driver_place, state.driver_free = driver.driver_place, driver.driver_free
    state.working, state.on_duty = driver.working, driver.on_duty


@step
def _empty_run(board: Board, node: int, vehicle: int, target: int) -> int:
    """The seconds that the vehicle needs to get to the job."""
    job, state = board.jobs[node], board.states[node]
    run = deadhead(board, vehicle, state.place, target)
    if state.last_trip == job.trusted_after and state.place == state.last_stop and not state.parked:
        trip = node if job.kind == TRIP else next_running(board, VEHICLE, node)
        if (job.kind == TRIP or trip == job.trusted_before) and course_of(board, trip).skips_first == 0:
            return int(min(run, job.trusted_gap))
    return run


@step
def _turned(board: Board, node: int, vehicle: int) -> int:
    """When the layover after the vehicle's last trip lets this one leave."""
    job, state, course = board.jobs[node], board.states[node], course_of(board, node)
    if job.kind != TRIP or state.last_trip < 0:
        return -NEVER
    needed = deadhead(board, vehicle, state.last_stop, course.origin) + board.layover
    trusted = state.last_trip == job.trusted_after and course.skips_first == 0
    return int(state.last_arrival + (min(needed, job.trusted_gap) if trusted else needed))


@step
def _pulls_in(board: Board, node: int, vehicle: int, end: int) -> bool:
    """Whether the job's driver takes the vehicle on to the depot."""
    following, head = next_running(board, VEHICLE, node), board.heads[vehicle]
    if not is_job(board, following):
        return True
    place, job, course = course_of(board, node).destination, board.jobs[following], course_of(board, following)
    leaves = course.earliest - deadhead(board, vehicle, head.home, course.origin)
    if job.kind == HOME or end + deadhead(board, vehicle, place, head.home) > leaves:
        return False
    if head.shut_from <= leaves < head.shut_until:
        return False
    if job.vehicle_before == node:
        return bool(job.via_depot)
    return bool(course.earliest - end - deadhead(board, vehicle, place, course.origin) > board.max_wait)


@step
def _past_the_gate(board: Board, node: int, vehicle: int, run: int, ready: int) -> None:
    """A pull-out that is due while the depot is shut goes just before that if it can, and otherwise just after."""
    state, head = board.states[node], board.heads[vehicle]
    early = head.shut_from - MINUTE
    if run > 0 and ready <= early and state.leaves - early <= board.max_wait:
        state.leaves = early
    else:
        state.fault += FAULT * (head.shut_until - state.leaves > _FAR_TOO_LATE)
        state.leaves, state.start = head.shut_until, head.shut_until + run


@step
def _driver_ready(board: Board, ways: Ways, node: int) -> int:
    """The earliest that the driver can start a new spell at the job's door."""
    state, head = board.states[node], board.heads[board.links[DRIVER, node].owner]
    place, door, free = state.driver_place, state.door, state.driver_free
    if not state.on_duty:
        ready = free + ways.sign_on[place if ways.returns_to_base else door]
        ready += travel_from(ways, place, door, ready) if ways.returns_to_base else 0
    else:
        stays = ways.has_canteen[place] and (ways.rests_first or not ways.has_canteen[door])
        ready = free + ways.changeover + travel_from(ways, place, door, free + ways.changeover * stays)
        ready = max(ready, free + ways.least_gap[door] * (place == door))
    if not (state.working or (state.on_duty and free >= board.now)):
        # Nothing new begins in the past. A ride counts only if the duty will list it as one that lies ahead.
        from_base = ways.returns_to_base and not state.on_duty
        from_here = board.now + (travel_from(ways, place, door, board.now) if from_base else ways.road[place, door])
        ready = max(ready, min(from_here, head.due + ways.road[head.bound_for, door]))
    return int(ready)


@step
def _stays(state: Record, vehicle: int) -> bool:
    """Whether the driver is the last to have had the vehicle, and so needs no new spell."""
    return bool(state.driver_vehicle == vehicle and state.driver_free >= state.driven_until)


@step
def _drive(board: Board, node: int, vehicle: int, sets_off: int, place: int, until: int) -> None:
    """Give the driver the job's movements, which end at this place and time."""
    job, state, driver = board.jobs[node], board.states[node], board.links[DRIVER, node].owner
    if not _stays(state, vehicle):
        state.opens = OPENS
    elif state.driver_ready > sets_off:
        state.opens = GOES_ON
    elif last_running(board, DRIVER, node) == job.driver_before:
        state.opens = USUALLY_OPENS if job.new_spell else MAY_OPEN
    else:
        state.opens = USUALLY_OPENS if sets_off - state.driver_free >= board.usual_rest else MAY_OPEN
    # The timesheet judges the way to a planned spell, but not whether the driver can still set out for it.
    head = board.heads[driver]
    as_planned = (driver, vehicle, state.course) == (job.usual_driver, job.usual_vehicle, job.courses_from)
    on_the_way = state.working or (head.bound_for, head.due) == (job.takes_over_at, job.takes_over)
    if as_planned and state.driven_until <= job.takes_over and (on_the_way or state.driver_ready <= job.takes_over):
        state.takes_over = job.takes_over
    goes_on = driver == job.aboard and state.opens != OPENS
    if not (goes_on or (head.usable and head.skill & job.skills)):
        state.fault += FAULT
    state.driver_place, state.driver_free, state.driver_vehicle = place, until, vehicle
    state.working = state.on_duty = True


@step
def _work_part(board: Board, ways: Ways, node: int) -> None:
    """A relief or, with the blocks fixed, any job. A late driver is a fault, and moves nothing."""
    job, state, lead = board.jobs[node], board.states[node], board.states[board.jobs[node].lead]
    vehicle, course = board.links[VEHICLE, job.lead].owner, course_of(board, node)
    start, place = course.earliest, course.destination
    if job.kind == RELIEF:
        start = state.driven_until = job.offset + (lead.start if job.aboard == NONE else 0)
        if job.aboard == NONE and job.next_part == NONE and lead.free > start + course.length:
            state.runs_home, place = lead.free - start - course.length, lead.place
    state.door, state.leaves, state.arrives, state.start = course.origin, start, start, start
    state.driver_ready = _driver_ready(board, ways, node)
    late = (state.driver_free if _stays(state, vehicle) else state.driver_ready) - start
    state.fault = FAULT + late if late > 0 else 0
    _drive(board, node, vehicle, start, place, start + course.length + state.runs_home)


@step
def _work_job(board: Board, ways: Ways, node: int) -> None:
    """Run the job as early as its course, its vehicle and its driver allow."""
    job, state, prices, vehicle = board.jobs[node], board.states[node], board.prices, board.links[VEHICLE, node].owner
    head, course = board.heads[vehicle], course_of(board, node)
    origin, destination = (head.home, head.home) if job.kind == HOME else (course.origin, course.destination)
    run = _empty_run(board, node, vehicle, origin)
    state.door = state.place if run else origin if course.length else destination

    # An empty leg runs just in time, unless it keeps its place and its driver in the plan.
    kept = (
        last_running(board, VEHICLE, node) == job.vehicle_before
        and last_running(board, DRIVER, node) == job.driver_before
    )
    kept = kept and run > 0 and not state.parked
    leaves = course.earliest if job.kind == HOME else course.earliest - run
    leaves = max(min(job.leaves, leaves) if kept and job.kind != HOME else leaves, state.free, board.now)
    home_run = deadhead(board, vehicle, destination, head.home)
    needs_driver = run + course.length > 0 or (home_run > 0 and _pulls_in(board, node, vehicle, leaves))
    state.driver_ready = _driver_ready(board, ways, node)
    driver_free = state.driver_free if _stays(state, vehicle) else state.driver_ready
    leaves = max(leaves, driver_free) if needs_driver else leaves
    state.start = max(leaves + run, course.earliest, _turned(board, node, vehicle))
    state.leaves = leaves if kept else state.start - run
    if state.parked and head.shut_from <= state.leaves < head.shut_until:
        _past_the_gate(board, node, vehicle, run, max(state.free, board.now, driver_free))
    state.arrives, end = state.leaves + run, state.start + course.length
    # An errand by the feed's own short cut is allowed only if its trip comes next.
    must_stay = job.kind == HOME or (job.kind != TRIP and run < deadhead(board, vehicle, state.place, origin))
    state.pulls_in = not must_stay and _pulls_in(board, node, vehicle, end) and (needs_driver or home_run == 0)
    home_run = home_run if state.pulls_in else 0

    unattended = 0 if state.parked else max(0, state.leaves - max(state.free, board.now) - board.max_wait)
    state.cost = prices.empty_running * (run + home_run) + prices.unattended * unattended
    if job.kind == TRIP:
        late = min(state.start, course.latest + _FAR_TOO_LATE) - course.earliest
        state.cost += prices.riders * (course.price + late * job.weight / UNIT_WEIGHT)
        state.fault += FAULT + state.start - course.latest if state.start > course.latest else 0
        state.fault += 0 if head.skill & job.kinds else FAULT
        state.last_trip = PART_OF_A_TRIP if course.skips_last else job.trip
        state.last_stop, state.last_arrival = destination, end
    state.place, state.free = head.home if state.pulls_in else destination, end + home_run
    state.parked = state.pulls_in or job.kind == HOME
    if run + course.length + home_run > 0:
        state.runs_home = home_run if job.next_part == NONE else 0
        place, until = (course.drives_to, state.start + course.drives) if course.length else (origin, state.arrives)
        if state.runs_home:
            place, until = head.home, state.free
        _drive(board, node, vehicle, state.leaves, place, until)
        state.driven_until = until if job.next_part == NONE else state.free


@step
def is_idle(board: Board, node: int) -> bool:
    """Whether a job is not done, or is an errand with nowhere to go."""
    if not runs(board, node):
        return True
    return bool(board.jobs[node].kind == HOME and board.states[board.links[VEHICLE, node].before].parked)


@step
def work_out_job(board: Board, ways: Ways, node: int) -> None:
    job, state = board.jobs[node], board.states[node]
    _carry_over(board, node)
    state.cost = state.fault = state.runs_home = 0
    state.opens, state.takes_over, idle = NONE, NEVER, is_idle(board, node)
    if not idle and (board.blocks_fixed or job.kind == RELIEF):
        _work_part(board, ways, node)
    elif not idle:
        _work_job(board, ways, node)
    if board.blocks_fixed:  # The vehicle moves, driver or not.
        state.driven_until = course_of(board, node).earliest + course_of(board, node).length
    prices = board.prices
    if idle:
        state.cost = job.loss * (1 if job.trip == NONE else prices.riders) + 2 * prices.grave * job.locked
        return
    vehicle, driver = board.links[VEHICLE, node].owner, board.links[DRIVER, node].owner
    other_vehicle, other_driver = vehicle != job.usual_vehicle, driver != job.usual_driver
    state.cost += (prices.trip_moved + prices.grave * job.locked) * (other_vehicle + other_driver)
    if job.trip == NONE:  # An errand counts towards nobody's `changes`, yet a driver still has to be told of it.
        state.cost += other_driver * prices.duty_change / 2
    state.cost += prices.astray / 2 * (job.usual_vehicle != job.first_vehicle != vehicle)
    state.cost += prices.astray * (job.usual_driver != job.first_driver != driver)


@step
def price_of_changes(board: Board, head: int) -> float:
    changes, row = board.states[head].changes, board.heads[head]
    return float(row.change_price * (changes > 0) + board.prices.grave * changes * row.locked)
