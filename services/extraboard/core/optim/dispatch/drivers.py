"""Working a driver's head out: the best way to cut the day's work into spells, and the rules' verdict on that."""

import math

import numpy as np

from extraboard.core.optim.arrays import Floats, Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    FAULT,
    GOES_ON,
    HOME,
    NEVER,
    NONE,
    OPENS,
    USUALLY_OPENS,
    Board,
    course_of,
    is_job,
)
from extraboard.core.optim.dispatch.hours import SPELL, Hours, breach, write_down
from extraboard.core.optim.dispatch.timing import price_of_changes
from extraboard.core.optim.labour.timesheet import sign_off


@step
def _list_past(hours: Hours, head: Record) -> int:
    for number in range(head.past_from, head.past_to):
        hours.movements[number - head.past_from] = hours.past[number]
    return int(head.past_to - head.past_from)


@step
def _add(hours: Hours, count: int, vehicle: int, origin: int, destination: int, start: int, end: int) -> int:
    if start == end:
        return count
    movement = hours.movements[count]
    movement.vehicle, movement.origin, movement.destination = vehicle, origin, destination
    movement.start, movement.end, movement.opens = start, end, GOES_ON
    movement.takes_over, movement.hands_over = NEVER, -NEVER
    return count + 1


@step
def _list_movements(board: Board, hours: Hours, driver: int) -> tuple[int, bool]:
    """Gives their number, and whether the driver only goes on with a trip under way, or has no more work at all."""
    count, only_goes_on = _list_past(hours, board.heads[driver]), True
    node = board.links[DRIVER, driver].after
    while is_job(board, node):
        job, state, first = board.jobs[node], board.states[node], count
        if state.opens != NONE:
            course = course_of(board, node)
            vehicle, end = state.driver_vehicle, state.start + course.drives
            target = course.destination if job.kind == HOME else course.origin
            count = _add(hours, count, vehicle, state.door, target, state.leaves, state.arrives)
            count = _add(hours, count, vehicle, course.origin, course.drives_to, state.start, end)
            count = _add(hours, count, vehicle, course.destination, state.driver_place, end, end + state.runs_home)
            opening, closing = hours.movements[first], hours.movements[count - 1]
            opening.opens, opening.takes_over, opening.takes_over_at = state.opens, state.takes_over, job.takes_over_at
            if (driver, vehicle, state.course) == (job.usual_driver, job.usual_vehicle, job.courses_from):
                closing.hands_over, closing.hands_over_at = job.hands_over, job.hands_over_at
            only_goes_on &= job.aboard == driver and state.opens != OPENS
        node = board.links[DRIVER, node].after
    return count, only_goes_on


@step
def _verdict(board: Board, hours: Hours, driver: int) -> tuple[int, int]:
    """The fault and the cost of the spells that are written down."""
    head, totals, prices = board.heads[driver], hours.sheet.totals[0], board.prices
    sign_off(hours.sheet, hours.ways, head.home)
    excess = breach(hours, head, hours.excused[driver - board.first_driver]) + max(0, totals.end - head.latest_end)
    if head.past_from == head.past_to:
        excess += max(0, head.earliest_begin - totals.begin)
    cost = prices.overtime * max(0, totals.end - head.planned_end)
    cost += prices.any_overtime * (totals.end > head.told_end)
    cost += prices.pay * max(0, totals.pay - head.pay) + prices.penalty * max(0, totals.penalty - head.penalty)
    return FAULT + math.ceil(min(excess, NEVER)) if excess > 1e-6 else 0, int(min(cost, NEVER))


@step
def _best_spells(board: Board, hours: Hours, driver: int, count: int) -> tuple[int, int]:
    """Try ways to cut the movements into spells, until one breaks no rule. The head's state keeps the best.

    First come the spells as planned, and then those without the standing at their ends. After that the driver leaves
    the vehicle at its longest waits, one length after another. Last, the same again without the usual spells.
    """
    head, state, totals = board.heads[driver], board.states[driver], hours.sheet.totals[0]
    has_usual = has_standing = False
    for number in range(count):
        movement = hours.movements[number]
        has_usual |= movement.opens == USUALLY_OPENS
        has_standing |= movement.takes_over < movement.start or movement.hands_over > movement.end
    keeps_standing, as_usual, rests_from, best = state.changes == 0, True, NEVER, (2 * NEVER, 0)
    while True:
        longest = write_down(hours, head.home, count, keeps_standing, as_usual, rests_from)
        verdict = _verdict(board, hours, driver)
        if verdict < best:
            best, state.keeps_standing, state.as_usual, state.rests_from = verdict, keeps_standing, as_usual, rests_from
        if verdict[0] == 0 and totals.penalty <= head.penalty:
            return best
        if keeps_standing and has_standing:
            keeps_standing = False
        elif longest >= hours.shortest_rest and totals.spells < hours.terms.max_spells:
            rests_from = longest
        elif as_usual and has_usual:
            as_usual, rests_from = False, NEVER
        else:
            return best


@step
def work_out_driver(board: Board, hours: Hours, driver: int) -> None:
    """Only work that the repair chooses can be a fault.

    A driver who has to go on past a relief, though absent or out of hours, is as bad as a stranded vehicle.
    """
    head, state = board.heads[driver], board.states[driver]
    count, only_goes_on = _list_movements(board, hours, driver)
    works = count > head.past_to - head.past_from
    fault, cost = _best_spells(board, hours, driver, count) if count else (0, 0)
    state.stranded = False
    if only_goes_on and (fault > 0 or not head.usable):
        state.keeps_standing, state.as_usual, state.rests_from = False, False, NEVER
        state.stranded, fault = works, 0
    state.cost, state.fault = price_of_changes(board, driver) + cost * works, fault


@kernel
def weigh_the_past(board: Board, hours: Hours) -> None:
    """Note what each driver's work so far breaks, without the way home."""
    totals = hours.sheet.totals[0]
    for driver in range(board.first_driver, len(board.heads)):
        head, excused = board.heads[driver], hours.excused[driver - board.first_driver]
        if head.past_from < head.past_to:
            write_down(hours, head.home, _list_past(hours, head), False, False, NEVER)
            totals.end = totals.time
            breach(hours, head, excused)
            head.too_tight = totals.too_tight
            for rule in range(len(excused)):
                excused[rule] = hours.sheet.breaches[rule]


@kernel
def judge_drivers(board: Board, hours: Hours) -> Floats:
    """For each driver who is at fault, the breach of each rule, as in `Timesheet.breaches`, and last the overtime."""
    breaches = np.zeros((len(hours.excused), len(hours.sheet.breaches) + 1))
    for driver in range(board.first_driver, len(board.heads)):
        head, state, row = board.heads[driver], board.states[driver], driver - board.first_driver
        if state.fault:
            count, _ = _list_movements(board, hours, driver)
            write_down(hours, head.home, count, state.keeps_standing, state.as_usual, state.rests_from)
            _verdict(board, hours, driver)
            for rule in range(len(hours.sheet.breaches)):
                breaches[row, rule] = hours.sheet.breaches[rule] - hours.excused[row, rule]
            breaches[row, -1] = hours.sheet.totals[0].end - head.latest_end
    return breaches


@kernel
def spells_worked(board: Board, hours: Hours) -> Records:
    """Every driver's whole day, in order."""
    spells, total = np.empty(len(hours.spells), SPELL), 0
    for driver in range(board.first_driver, len(board.heads)):
        state, (count, _) = board.states[driver], _list_movements(board, hours, driver)
        write_down(hours, board.heads[driver].home, count, state.keeps_standing, state.as_usual, state.rests_from)
        for number in range(hours.sheet.totals[0].spells):
            spells[total] = hours.spells[number]
            spells[total].driver = driver
            total += 1
    return spells[:total]
