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
from extraboard.core.optim.dispatch.drivers import judge_drivers, spells_worked, weigh_the_past
from extraboard.core.optim.dispatch.garage import NO_FLEET
from extraboard.core.optim.dispatch.hours import MOVEMENT, Hours, blank_hours
from extraboard.core.optim.dispatch.prices import prices_of
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.sample import sample_problem

NO_ANSWER = np.iinfo(np.int64).max

_HOT, _COLD = 100, 30
"""In seconds of late departure. Any hotter, and needless changes spread through the whole day."""
_LEAST_PENALTY, _LAST_PENALTY = 0.7, 10
_RISES, _FALLS = 1.25, 0.95
_STEPS, _STEPS_PER_GRAFT = 80, 3
_MOVES_PER_TROUBLE = 20
"""The moves at each temperature, for each node that is in trouble at the start."""
_WORTH_A_ROUND, _PETTY = 10 * MINUTE, 2 * MINUTE
_NEAR_BEFORE, _NEAR_AFTER = 90 * MINUTE, 45 * MINUTE
_WIDTHS = 1, 2


def search(board: Board, hours: Hours, limits: Limits, seed: int, rounds: int) -> Outcome:
    """Leave the board at the best legal answer found, which with no rounds is the fallback.

    A width is given up after some rounds in a row that find nothing better: one, and up to `rounds` as there is more
    to gain.
    """
    start, (hurt, moved) = choices_of(board), count_trouble(board)
    rounds_of = _Rounds(board, hours, np.random.default_rng(seed))
    moves, number = _MOVES_PER_TROUBLE * (10 + min(hurt + moved // 4, 120)), 0
    for width in _WIDTHS if hurt + moved else ():
        widen(board, width)
        idle = 0
        while idle < min(rounds // width, 1 + _at_stake(board) // _WORTH_A_ROUND) and not limits.reached:
            # Rounds take turns to start afresh, and from the best answer.
            before = rounds_of.cost
            rounds_of.cool(rounds_of.best if number % 2 else start, moves * width, limits.share(1))
            number, idle = number + 1, 0 if rounds_of.cost < before - MINUTE else idle + 1
        if done(board)[board.jobs["kind"] == TRIP].all():
            break
    return outcome_of(board, limits)


def _at_stake(board: Board) -> int:
    """The board's cost without its petty items, such as the empty running that any plan has."""
    costs = board.states["cost"]
    return int(costs[costs > _PETTY].sum() + _WORTH_A_ROUND * board.tally[0]["stranded"])


class _Rounds:
    """The board holds the best answer. A copy of it wanders, and what that mends on its way is grafted on."""

    def __init__(self, board: Board, hours: Hours, random: np.random.Generator) -> None:
        self._board, self._hours, self._random, self.best = board, hours, random, choices_of(board)
        self.cost = make_legal(board, hours, self.best, NO_ANSWER, True)
        self._copy = board._replace(links=board.links.copy(), states=board.states.copy(), tally=board.tally.copy())

    def cool(self, start: Ints, moves: int, limits: Limits) -> None:
        """One round, which is hurried if the deadline is near.

        A node's penalty rises while it is at fault, as in guided local search (Voudouris and Tsang, 1999). That
        passes the fault from driver to driver, and a trip is cancelled only if none can absorb it.
        """
        board, copy, hours = self._board, self._copy, self._hours
        load(copy, hours, start)
        penalties, last = np.full(len(copy.heads), _LEAST_PENALTY), _LAST_PENALTY * max(1.0, board.prices.riders)
        for number in range(_STEPS + 1):
            share = min(1.0, max(number / _STEPS, limits.elapsed / max(limits.seconds, 1e-9)))
            anneal(copy, hours, moves, _HOT * (_COLD / _HOT) ** share, penalties, int(self._random.integers(1 << 31)))
            at_fault = (copy.states["fault"] > 0) | (copy.states["stranded"] > 0)
            eased = np.maximum(_LEAST_PENALTY * last ** (share**3), penalties * _FALLS)
            penalties = np.where(at_fault, penalties * _RISES, eased)
            if number % _STEPS_PER_GRAFT == 0:
                self.cost = graft(board, hours, choices_of(copy), self.best, self.cost)
            if limits.reached:
                break
        other = self.best.copy()
        if (cost := make_legal(copy, hours, other, NO_ANSWER, True)) < self.cost:
            self.best, self.cost, other = other, cost, self.best
            load(board, hours, self.best)
        self.cost = graft(board, hours, other, self.best, self.cost)


def outcome_of(board: Board, limits: Limits) -> Outcome:
    return Outcome(Status.OUT_OF_TIME if limits.reached else Status.FEASIBLE, int(board.tally[0]["cost"]) / MINUTE)


def widen(board: Board, width: int) -> None:
    """Set how far from each job its partners may lie."""
    times = board.jobs["time"]
    board.jobs["near_from"] = np.searchsorted(times, times - width * _NEAR_BEFORE)
    board.jobs["near_to"] = np.searchsorted(times, times + width * _NEAR_AFTER)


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
    judge_drivers(board, hours)
    search(board, hours, Limits(), seed=0, rounds=0)
    load(board, hours, choices_of(board))
    anneal(board, hours, 0, 1.0, np.zeros(0), 0)
    graft(board, hours, choices_of(board), choices_of(board), 0)
    done(board)
