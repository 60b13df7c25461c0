"""MACS+ as a repair method: colonies for the broken duties and their neighbours, drawn to their old work."""

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.times import HOUR
from extraboard.core.optim.arrays import Flags, Ints, ints
from extraboard.core.optim.dispatch.annealing import choices_of, done, load
from extraboard.core.optim.dispatch.ants import build_schedule
from extraboard.core.optim.dispatch.board import DRIVER, NONE, Board
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.search import blank
from extraboard.crew.methods.macs.tuning import REPAIR

_NEIGHBOURS = 0, 4, 12, 36
"""How many sound duties are freed, in one try after another, while tasks stay uncovered."""
_OLD_DUTY, _ORPHAN = 100.0, 10.0
"""Times the usual pheromone, on a driver's own tasks and on those that their own driver cannot work."""


def reschedule(board: Board, hours: Hours, limits: Limits, seed: int) -> bool:
    """Whether the ants find a driver for all the work. If so, the board is left at their best schedule."""
    given, random = choices_of(board), np.random.default_rng(seed)
    as_planned, movable = given.copy(), board.jobs["aboard"] == NONE
    as_planned[movable, DRIVER] = board.jobs["usual_driver"][movable]
    load(board, hours, as_planned)
    faulty, owners = board.states["fault"] > 0, as_planned[:, DRIVER]
    orphans = ~done(board) | faulty[: len(owners)] | faulty[owners]
    if not orphans.any():
        return True
    broken, nearest = np.unique(owners[orphans]), _nearest_drivers(board, owners, orphans)
    reserves = board.first_driver + np.flatnonzero(board.heads["reserve"][board.first_driver :])
    for count in _NEIGHBOURS:
        freed = np.unique(np.concatenate([broken, reserves, nearest[:count]]))
        tasks, drivers = (
            ints(np.flatnonzero(np.isin(owners, freed) & movable)),
            ints(freed[board.heads["usable"][freed] > 0]),
        )
        best = _iterate(board, hours, as_planned, drivers, tasks, orphans[tasks], limits.share(0.5), random)
        load(board, hours, best)
        if done(board).all() and not board.tally[0]["fault"]:
            return True
        if limits.reached:
            break
    load(board, hours, given)
    return False


def _nearest_drivers(board: Board, owners: Ints, orphans: Flags) -> Ints:
    """The other drivers, by how near one of their tasks ends to where and when an orphan starts."""
    courses, lost = board.courses, board.courses[orphans]
    ends = (courses["earliest"] + courses["length"])[:, None]
    gaps = np.abs(lost["earliest"] - ends) + board.deadheads[0][np.ix_(courses["destination"], lost["origin"])]
    near = np.flatnonzero(gaps.min(axis=1) < 3 * HOUR)
    in_order = owners[near[np.argsort(gaps.min(axis=1)[near], kind="stable")]]
    return ints([driver for driver in dict.fromkeys(in_order.tolist()) if driver not in owners[orphans]])


def _iterate(
    board: Board,
    hours: Hours,
    as_planned: Ints,
    drivers: Ints,
    tasks: Ints,
    orphans: Flags,
    limits: Limits,
    random: np.random.Generator,
) -> Ints:
    """The choices of the best schedule that the colonies build."""
    start, habits = as_planned.copy(), REPAIR.habits
    start[tasks, DRIVER] = board.first_driver
    is_own = board.jobs["usual_driver"][tasks] == drivers[:, None]
    initial = habits.initial * np.where(is_own, _OLD_DUTY, np.where(orphans, _ORPHAN, 1.0))
    pheromone, best, least = initial.copy(), start, (np.inf, np.inf)
    for _ in range(REPAIR.iterations):
        for _ in range(REPAIR.ants):
            load(board, hours, start)
            rates, seed = (habits.exploitation, habits.local_decay), int(random.integers(1 << 31))
            build_schedule(board, hours, drivers, tasks, pheromone, initial, rates, seed)
            if (score := (board.tally[0]["fault"], board.tally[0]["cost"])) < least:
                best, least = choices_of(board), score
            if limits.reached:
                return best
        deposit = habits.initial * _OLD_DUTY * (best[tasks, DRIVER] == drivers[:, None])
        pheromone += REPAIR.global_decay * (deposit - pheromone)  # (3.5)
    return best


def compile_kernels() -> None:
    build_schedule(*blank(), ints([]), ints([]), np.zeros((0, 0)), np.zeros((0, 0)), (0.0, 0.0), 0)
