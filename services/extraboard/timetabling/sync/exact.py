"""The integer programme of Ibarra-Rojas and Rios-Solis (2012) for SBT and MSBT, solved by CP-SAT."""

import math
import threading
from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
from ortools.sat.python import cp_model

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.timetabling import Formulation
from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.sync.inequalities import Rows, headway_rows, lifted_rows, synchronization_rows
from extraboard.timetabling.sync.network import Answer, Network
from extraboard.timetabling.sync.problem import longs

_MOST_LIFTED = 300_000
"""Rows of each lifted family. A dense network has millions, which no memory holds."""
_MOST_COEFFICIENTS = 3_000_000
"""Of the other rows. CP-SAT takes about 1 GiB for so many."""
_WATCH_SECONDS = 0.05


class Model:
    """Columns are numbered: first a departure X for each trip, then a binary Y for each pair, then any others."""

    def __init__(self, network: Network, formulation: Formulation, limits: Limits) -> None:
        """A model whose time runs out while it is built lacks some rows, and is then never solved."""
        self.stated = cp_model.CpModel()
        self._network, self._limits = network, limits
        self._columns: list[cp_model.IntVar] = []
        self._left_by: dict[tuple[int, int], int] = {}
        self.add_columns(network.low, network.high)
        self._moved = longs([])
        self._met = self.add_columns(np.zeros(len(network.pairs), int), np.ones(len(network.pairs), int))
        arcs = network.arcs
        for before, after, gap in self._in_time(np.c_[arcs.before, arcs.after, arcs.gap].tolist()):
            self.add_row([before, after], [1, -1], -gap)
        self._tie_pairs(formulation.tight_constants)
        for family, plain, lifted in _families(formulation):
            if (plain or lifted) and not limits.reached:
                self._cut(family(network), plain, lifted)
        self._set_objective()

    def add_columns(self, low: Longs, high: Longs) -> Longs:
        first = len(self._columns)
        self._columns += [self.stated.new_int_var(*ends, "") for ends in zip(low.tolist(), high.tolist(), strict=True)]
        return np.arange(first, len(self._columns))

    def add_row(self, columns: list[int], factors: list[int], most: int, least: int = cp_model.INT_MIN) -> None:
        row = self.stated.proto.constraints.add().linear
        row.vars.extend(columns)
        row.coeffs.extend(factors)
        row.domain.extend([least, most])

    def capped(self, columns: list[int]) -> Callable[[int], None]:
        """A function that limits the sum of these columns in the solves that follow."""
        row = len(self.stated.proto.constraints)
        self.add_row(columns, [1] * len(columns), 0, 0)

        def cap(most: int) -> None:
            self.stated.proto.constraints[row].linear.domain[1] = most

        return cap

    def left_by(self, trip: int, slot: int) -> int:
        """The column of a binary that says whether a trip has left by a slot."""
        if (trip, slot) not in self._left_by:
            left = self._left_by[trip, slot] = int(self.add_columns(longs([0]), longs([1]))[0])
            self.stated.add(self._columns[trip] <= slot).only_enforce_if(self._columns[left])
            self.stated.add(self._columns[trip] > slot).only_enforce_if(~self._columns[left])
        return self._left_by[trip, slot]

    def solve(
        self, hint: Longs | None, limits: Limits, seed: int, work: float = math.inf
    ) -> tuple[Longs | None, float]:
        """The best slots found, if any, and a bound, which is minus infinity if the model has no solution.

        Work is counted in CP-SAT's deterministic seconds.
        """
        if self._limits.reached or limits.reached:
            return None, math.inf
        self._suggest(hint)
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.random_seed, settings.catch_sigint_signal = 1, seed % 2**31, False
        settings.max_time_in_seconds, settings.max_deterministic_time = limits.remaining, work
        settings.absolute_gap_limit = 0
        # Few rows of (4.1)-(4.4) go unfilled in a good timetable, so counting the reasons for those (unsatisfiable
        # cores) proves it several times sooner than linear relaxations do.
        settings.optimize_with_core, settings.linearization_level = True, 0
        settings.cp_model_probing_level = settings.symmetry_level = 0
        status = watched(solver, self.stated, limits)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the timetabling model: {self.stated.validate()}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None, -math.inf if status == cp_model.INFEASIBLE else math.inf
        slots = longs(list(solver.response_proto.solution)[: self._network.trips])
        # With fractional weights CP-SAT may leave its bound above an optimum that it has proved.
        bound = -math.inf if status == cp_model.OPTIMAL else self._network.rounded(solver.best_objective_bound)
        return slots, max(bound, self._network.value(slots))

    def _suggest(self, slots: Longs | None) -> None:
        self.stated.clear_hints()  # type: ignore[no-untyped-call]
        if slots is not None:
            network, hint = self._network, self.stated.proto.solution_hint
            moved = np.abs(slots - network.home)[: len(self._moved)]
            hint.vars.extend([*range(len(slots) + len(self._met) + len(moved)), *self._left_by.values()])
            hint.values.extend(np.r_[slots, network.pairs.met(slots), moved].tolist())
            hint.values.extend([int(slots[trip] <= slot) for trip, slot in self._left_by])

    def _in_time[R](self, rows: Iterable[R]) -> Iterable[R]:
        for count, row in enumerate(rows, 1):
            if count % 1000 == 0 and self._limits.reached:
                return
            yield row

    def _tie_pairs(self, tight: bool) -> None:
        """(3.4) and (3.5), with the least constant that frees each row, or with one constant for all."""
        network, pairs = self._network, self._network.pairs
        below = np.maximum(pairs.least - (network.low[pairs.second] - network.high[pairs.first]), 0)
        above = np.maximum(network.high[pairs.second] - network.low[pairs.first] - pairs.most, 0)
        if not tight and len(pairs):
            widest = max(int(pairs.least.max()), -int(pairs.most.min()), 0)
            below[:] = above[:] = network.high.max() - network.low.min() + widest
        table = np.c_[pairs.first, pairs.second, self._met, pairs.least, pairs.most, below, above].tolist()
        for first, second, met, least, most, under, over in self._in_time(table):
            self.add_row([first, second, met], [1, -1, under], under - least)
            self.add_row([first, second, met], [-1, 1, over], over + most)

    def _cut(self, families: list[Rows], plain: bool, lifted: bool) -> None:
        for members, capacity in self._in_time(row for family in families if plain for row in family.each()):
            if len(members) > capacity:
                self.add_row(self._met[members].tolist(), [1] * len(members), capacity)
        if lifted:
            for forced, members, capacity in self._in_time(islice(lifted_rows(self._network, families), _MOST_LIFTED)):
                self.add_row(self._met[np.r_[forced, members]].tolist(), [capacity] + [1] * len(members), capacity)

    def _set_objective(self) -> None:
        network = self._network
        columns, prices = self._met, network.pairs.weight
        if network.move_price:
            furthest = np.maximum(network.high - network.home, network.home - network.low)
            moved = self._moved = self.add_columns(np.zeros_like(furthest), furthest)
            for trip, (distance, home) in enumerate(np.c_[moved, network.home].tolist()):
                self.add_row([trip, distance], [1, -1], home)
                self.add_row([trip, distance], [-1, -1], -home)
            columns, prices = np.r_[columns, moved], np.r_[prices, np.full(len(moved), -network.move_price)]
        factors = (longs(prices) if network.whole else prices).tolist()
        self.stated.maximize(cp_model.LinearExpr.weighted_sum([self._columns[column] for column in columns], factors))


def fits_memory(network: Network, formulation: Formulation) -> bool:
    """A pair stands in its two rows, in one row of (4.1) and one of (4.2), and in two for each pair beside it."""
    pairs = network.pairs
    coefficients = 8 * len(pairs)
    if formulation.headway_inequalities or formulation.lifted_headway_inequalities:
        for trip in (pairs.first, pairs.second):
            coefficients += int(np.sum(np.unique(pairs.link * network.trips + trip, return_counts=True)[1] ** 2))
    return coefficients <= _MOST_COEFFICIENTS


def solve_exactly(
    network: Network, slots: Longs, formulation: Formulation, limits: Limits, seed: int, work: float = math.inf
) -> Answer:
    """From feasible slots, which are the answer unless it finds better."""
    if not fits_memory(network, formulation):
        limits.report(Progress("leaving to annealing a part that is too large for the exact model"))
        return Answer(slots, math.inf)
    found, bound = Model(network, formulation, limits).solve(slots, limits, seed, work)
    return Answer(slots if found is None or network.value(found) < network.value(slots) else found, bound)


def _families(switches: Formulation) -> list[tuple[Callable[[Network], list[Rows]], bool, bool]]:
    """What makes each kind of row, and whether the rows are wanted plain and lifted."""
    return [
        (synchronization_rows, switches.synchronization_inequalities, switches.lifted_synchronization_inequalities),
        (headway_rows, switches.headway_inequalities, switches.lifted_headway_inequalities),
    ]


def watched(solver: cp_model.CpSolver, model: cp_model.CpModel, limits: Limits) -> cp_model.CpSolverStatus:
    """Solve, and stop at an interruption."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_WATCH_SECONDS):
            if limits.interrupted():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return solver.solve(model)
    finally:
        finished.set()
        watcher.join()
