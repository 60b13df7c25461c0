"""One schedule of MACS+ (Vermeulen, 2011) on a board with its blocks fixed. docs/macs.md has the method.

Each freed driver is an ant that starts from where its past has left it. The board judges every move with the way
home, so an ant always keeps a legal end to its duty.
"""

import random

import numpy as np

from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Floats, Ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.dispatch.board import DRIVER, NONE, Board, course_of, is_job, last_running
from extraboard.core.optim.dispatch.editing import assign, difference, keep, settle, undo
from extraboard.core.optim.dispatch.hours import Hours

_HORIZON = HOUR
_DEMAND_WITHIN = 30 * MINUTE
_UNASKED = -2


@step
def _is_free(board: Board, task: int) -> bool:
    return bool(board.links[DRIVER, task].owner == board.first_driver)


@step
def _connection_minutes(board: Board, driver: int, task: int) -> float:
    """The cost of (3.1): travel, and the price of change for a task that was not the driver's."""
    here, job = board.states[board.links[DRIVER, driver].before], board.jobs[task]
    travel = board.least_travel[here.driver_place, course_of(board, task).origin]
    return float(travel + board.prices.duty_change * (job.usual_driver != driver)) / MINUTE


@step
def _demand(board: Board, drivers: Ints, tasks: Ints, number: int) -> int:
    """The free tasks that leave this one's place in the next half hour, less the ants that are there."""
    course, count = course_of(board, tasks[number]), 0
    for task in tasks[number:]:
        other = course_of(board, task)
        if other.earliest > course.earliest + _DEMAND_WITHIN:
            break
        count += _is_free(board, task) and other.origin == course.origin
    for driver in drivers:
        here = board.states[board.links[DRIVER, driver].before]
        count -= here.driver_place == course.origin and here.driver_free <= course.earliest
    return count


@step
def _weigh(board: Board, drivers: Ints, tasks: Ints, ant: int, pheromone: Floats, weights: Floats) -> None:
    """Pheromone times visibility, for the free tasks of an hour from the first that the ant could reach.

    The next task of its old duty is an option however far off it is.
    """
    driver, head = drivers[ant], board.heads[drivers[ant]]
    last, here = last_running(board, DRIVER, driver), board.states[board.links[DRIVER, driver].before]
    first, has_own = NONE, False
    for number in range(len(tasks)):
        task, course, weights[number] = tasks[number], course_of(board, tasks[number]), 0.0
        ahead = not is_job(board, last) or task > last
        in_reach = here.driver_free <= course.earliest < head.latest_end
        if not (ahead and in_reach and _is_free(board, task)):
            continue
        first, is_own = course.earliest if first == NONE else first, board.jobs[task].usual_driver == driver
        if course.earliest <= first + _HORIZON or (is_own and not has_own):
            idle, demand = (course.earliest - first) / MINUTE, _demand(board, drivers, tasks, number)
            weights[number] = pheromone[ant, number] / max(
                1.0, 100 + _connection_minutes(board, driver, task) + idle - demand
            )
        has_own |= is_own


@step
def _choose(weights: Floats, exploitation: float) -> int:
    """(3.2) and (3.3). NONE if there is no option."""
    best, total = 0, 0.0
    for number in range(len(weights)):
        best, total = number if weights[number] > weights[best] else best, total + weights[number]
    if total == 0 or random.random() < exploitation:
        return best if total else NONE
    left = total * random.random()
    for number in range(len(weights)):
        left -= weights[number]
        if left < 0:
            return number
    return best


@step
def _takes_legally(board: Board, hours: Hours, driver: int, task: int) -> bool:
    """The move is left for the caller to keep or undo."""
    assign(board, DRIVER, task, driver, True)
    return settle(board, hours, True) and difference(board)[1] <= 0


@step
def _propose(board: Board, hours: Hours, driver: int, tasks: Ints, weights: Floats, exploitation: float) -> int:
    number = _choose(weights, exploitation)
    while number != NONE:
        is_legal = _takes_legally(board, hours, driver, tasks[number])
        undo(board)
        if is_legal:
            break
        weights[number] = 0.0
        number = _choose(weights, exploitation)
    return number


@kernel
def build_schedule(
    board: Board,
    hours: Hours,
    drivers: Ints,
    tasks: Ints,
    pheromone: Floats,
    initial: Floats,
    habits: tuple[float, float],
    seed: int,
) -> None:
    """Give the tasks, which nobody has, to the drivers. The habits are q0 and the local decay.

    Of all the proposals only the first is carried out: the one whose start, put off by its cost, is the soonest.
    """
    random.seed(seed)
    exploitation, decay = habits
    proposals, weights = np.full(len(drivers), _UNASKED), np.zeros(len(tasks))
    while True:
        winner, soonest = NONE, np.inf
        for ant in range(len(drivers)):
            if proposals[ant] == _UNASKED or (proposals[ant] != NONE and not _is_free(board, tasks[proposals[ant]])):
                _weigh(board, drivers, tasks, ant, pheromone, weights)
                proposals[ant] = _propose(board, hours, drivers[ant], tasks, weights, exploitation)
            if proposals[ant] != NONE:
                task = tasks[proposals[ant]]
                when = course_of(board, task).earliest / MINUTE + _connection_minutes(board, drivers[ant], task)
                winner, soonest = (ant, when) if when < soonest else (winner, soonest)
        if winner == NONE:
            return
        number, proposals[winner] = proposals[winner], _UNASKED
        _takes_legally(board, hours, drivers[winner], tasks[number])
        keep(board)
        pheromone[winner, number] += decay * (initial[winner, number] - pheromone[winner, number])
