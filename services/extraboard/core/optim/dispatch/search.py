"""The search for a repair: a legal fallback first, then rounds of annealing while they find better.

Moves begin only at jobs that are in trouble or have already changed, and look for partners near them in time. That is
the core. It spreads with the changes, and is widened whenever the search stalls with a trip still undone.
"""

from collections import defaultdict

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Status
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Ints
from extraboard.core.optim.dispatch.annealing import anneal, choices_of, count_trouble, done, graft, load, make_legal
from extraboard.core.optim.dispatch.board import RELIEF, TRIP, VEHICLE, Board, Size, blank_board
from extraboard.core.optim.dispatch.drivers import spells_worked, weigh_the_past
from extraboard.core.optim.dispatch.garage import NO_FLEET
from extraboard.core.optim.dispatch.hours import MOVEMENT, Hours, blank_hours
from extraboard.core.optim.dispatch.prices import prices_of
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.sample import sample_problem

NO_ANSWER = np.iinfo(np.int64).max

_TEMPERATURE = 120, 15
"""From hot to cold, in seconds of late departure. Any hotter, and needless changes spread through the whole day."""
_PENALTY = 1, 10
_STEPS = 40
_MOVES_PER_TROUBLE = 60
"""The moves at each temperature, for each node that is in trouble at the start."""
_REWARMED = 0.3
_WORTH_A_ROUND = 20 * MINUTE
_NEAR_BEFORE, _NEAR_AFTER = 90 * MINUTE, 45 * MINUTE
_WIDTHS = 1, 2


def search(board: Board, hours: Hours, limits: Limits, seed: int, rounds: int) -> Outcome:
    """Leave the board at the best legal answer found, which with no rounds is the fallback.

    A width is given up after some rounds in a row that find nothing better: one, and up to `rounds` as there is more
    to gain.
    """
    random, start = np.random.default_rng(seed), choices_of(board)
    hurt, moved = count_trouble(board)
    best = start.copy()
    best_cost = make_legal(board, hours, best, NO_ANSWER, True)
    moves, number = _MOVES_PER_TROUBLE * (10 + min(hurt + moved // 4, 100)), 0
    for width in _WIDTHS if hurt + moved else ():
        widen(board, width)
        idle = 0
        while idle < min(rounds // width, 1 + best_cost // _WORTH_A_ROUND) and not limits.reached:
            # Rounds take turns to start afresh, and to warm up the best answer a little.
            afresh = number % 2 == 0
            load(board, hours, start if afresh else best)
            cost = _cool(board, hours, 0.0 if afresh else _REWARMED, moves * width, limits, random, best, best_cost)
            number, idle, best_cost = number + 1, 0 if cost < best_cost - MINUTE else idle + 1, cost
        load(board, hours, best)
        if done(board)[board.jobs["kind"] == TRIP].all():
            break
    return outcome_of(board, limits)


def outcome_of(board: Board, limits: Limits) -> Outcome:
    return Outcome(Status.OUT_OF_TIME if limits.reached else Status.FEASIBLE, int(board.tally[0]["cost"]) / MINUTE)


def widen(board: Board, width: int) -> None:
    """Set how far from each job its partners may lie."""
    times = board.jobs["time"]
    board.jobs["near_from"] = np.searchsorted(times, times - width * _NEAR_BEFORE)
    board.jobs["near_to"] = np.searchsorted(times, times + width * _NEAR_AFTER)


def _cool(
    board: Board,
    hours: Hours,
    first: float,
    moves: int,
    limits: Limits,
    random: np.random.Generator,
    best: Ints,
    best_cost: int,
) -> int:
    """One round, from the fraction `first` of the way to cold. It cools faster if the deadline is near."""
    limits = limits.share(1)
    for number in range(_STEPS + 1):
        done = first + (1 - first) * min(1.0, max(number / _STEPS, limits.elapsed / max(limits.seconds, 1e-9)))
        temperature, penalty = (float(hot * (cold / hot) ** done) for hot, cold in (_TEMPERATURE, _PENALTY))
        penalty *= max(1.0, board.prices.riders)
        best_cost = anneal(board, hours, moves, temperature, penalty, int(random.integers(1 << 31)), best, best_cost)
        if limits.reached:
            break
    return make_legal(board, hours, best, best_cost, True)


def done_jobs(board: Board) -> dict[int, list[int]]:
    """The jobs that each vehicle does, by its node. Reliefs are no jobs of a vehicle."""
    jobs, nodes = defaultdict(list), np.flatnonzero(done(board) & (board.jobs["kind"] != RELIEF))
    for node, owner in zip(nodes.tolist(), board.links["owner"][VEHICLE, nodes].tolist(), strict=True):
        jobs[owner].append(node)
    return jobs


def blank() -> tuple[Board, Hours]:
    """An empty board, on which kernels are compiled."""
    sample = sample_problem()
    rules, geography = sample.rules, Geography(sample.day, sample.rules)
    ways = geography.deadheads[None], geography.walks
    labour = Agreement(sample.day, rules, geography, in_repair=True).labour
    hours = blank_hours(rules.crew, labour, np.zeros(0, MOVEMENT), jobs=0, drivers=0)
    return blank_board(rules, Size(), *ways, NO_FLEET, prices_of(rules.repair), now=0), hours


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache."""
    board, hours = blank()
    weigh_the_past(board, hours)
    spells_worked(board, hours)
    search(board, hours, Limits(), seed=0, rounds=0)
    load(board, hours, choices_of(board))
    anneal(board, hours, 0, 1.0, 1.0, 0, choices_of(board), 0)
    graft(board, hours, choices_of(board), choices_of(board), 0)
    done(board)
