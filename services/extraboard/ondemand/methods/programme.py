"""A mixed-integer programme, stated row by row and solved by HiGHS."""

import math
from collections.abc import Iterable

import highspy
import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.highs import quiet_highs

type Terms = Iterable[tuple[int, float]]
"""Columns with their factors."""


class Programme:
    def __init__(self, most_nodes: int | None) -> None:
        self._highs = quiet_highs() if most_nodes is None else quiet_highs(mip_max_nodes=most_nodes)
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._binaries: list[int] = []

    def column(self, least: float, most: float, cost: float = 0) -> int:
        self._highs.addCol(cost, least, most, 0, ints([]), np.array([]))
        return self._highs.getNumCol() - 1

    def binary(self, cost: float = 0) -> int:
        self._binaries.append(self.column(0, 1, cost))
        self._highs.changeColIntegrality(self._binaries[-1], highspy.HighsVarType.kInteger)
        return self._binaries[-1]

    def row(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        factors = dict(terms)
        self._highs.addRow(least, most, len(factors), ints(list(factors)), np.array(list(factors.values()), float))

    def minimize(self, start: set[int], limits: Limits) -> set[int] | None:
        """From the binaries that are 1 in a solution, to those of the best found, if any is."""
        highs = self._highs
        highs.setSolution(len(self._binaries), ints(self._binaries), np.isin(self._binaries, list(start)).astype(float))
        highs.setOptionValue("time_limit", limits.remaining)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(limits.interrupted()))
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        values = highs.getSolution().col_value
        return {column for column in self._binaries if values[column] > 0.5}
