"""Driving the compiled search in slices, between which the clock is read and the temperature lowered."""

import time

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.ondemand.search.board import Board
from extraboard.ondemand.search.moving import make_moves
from extraboard.ondemand.search.recreate import REPAIRS
from extraboard.ondemand.search.ruin import RUINS
from extraboard.ondemand.search.tables import OPERATOR, TALLY, Scratch

_MOST_LOOSE = 48
_SLICE_SECONDS = 0.003
_COUNTED_SLICE = 50
_PENALTY = 10_000
"""For an unserved rider, in mean legs: more than any detour."""


class Annealer:
    """Improves a board's routes. It remembers which operators have done well from one run to the next."""

    def __init__(self, board: Board, seed: int) -> None:
        self.board = board
        self._tally = np.zeros(1, TALLY)
        self._tally["random"] = np.random.default_rng(seed % 2**64).integers(2**63)
        self._ruins, self._repairs = np.ones(len(RUINS), OPERATOR), np.ones(len(REPAIRS), OPERATOR)
        self._pace = 4

    def run(self, limits: Limits, moves: int | None, hot: float, cold: float) -> None:
        """Cool from `hot` to `cold`, in mean legs, and leave the board with the best routes seen.

        A run that ends by its count of moves does not depend on the clock.
        """
        board, made = self.board, 0
        if not board.requests or not board.buses:
            return
        scratch, leg = self._scratch(), board.mean_leg
        while not limits.reached and (moves is None or made < moves):
            progress = max(limits.elapsed / limits.seconds if moves is None else made / moves, 0.0)
            count, began = self._pace if moves is None else min(_COUNTED_SLICE, moves - made), time.monotonic()
            make_moves(board.tables, scratch, count, leg * hot * (cold / hot) ** progress, leg * _PENALTY)
            made += count
            self._pace = max(1, min(2 * count, int(count * _SLICE_SECONDS / (time.monotonic() - began + 1e-9))))
        board.restore((scratch.best_orders, scratch.best_sizes))

    def _scratch(self) -> Scratch:
        self.board.make_room(max(32, 4 * len(self.board.requests) // len(self.board.buses)))
        tables, tally = self.board.tables, self._tally
        tally["missing"], tally["driving"] = tally["best_missing"], tally["best_driving"] = self.board.standing
        buses, (orders, sizes) = len(tables.buses), self.board.snapshot()
        return Scratch(
            tally,
            self._ruins,
            self._repairs,
            loose=np.zeros(_MOST_LOOSE, np.int32),
            keys=np.zeros(_MOST_LOOSE),
            prices=np.zeros((_MOST_LOOSE, buses)),
            scores=np.zeros(len(tables.riders)),
            nearness=np.zeros(buses),
            nearest=np.zeros(buses, np.int32),
            saved_orders=np.zeros_like(orders),
            saved_sizes=np.zeros_like(sizes),
            best_orders=orders,
            best_sizes=sizes,
        )
