"""The search for one group of commodities that share trips or limits."""

import math
from collections.abc import Callable

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Records
from extraboard.vehicles.depots.diving import branch, dive, proves
from extraboard.vehicles.depots.flows import in_turn
from extraboard.vehicles.depots.graph import Graph
from extraboard.vehicles.depots.links import DEPOT, NOBODY, total_cost
from extraboard.vehicles.depots.nearest import nearest_next
from extraboard.vehicles.depots.neighbourhoods import Neighbourhoods
from extraboard.vehicles.depots.pooling import pooled
from extraboard.vehicles.depots.relaxation import Relaxation

_ROOT_TOLERANCE, _ROOT_ROUNDS, _PACE = 1e-4, 120, 0.1
_ROOT_SHARE, _DIVE_SHARE = 0.4, 0.8
"""The most that each may take of the time left."""
_BRANCHING_TRIPS, _BRANCHING_NODES = 300, 1000
"""A problem this small has a fair chance of a proof."""
_PATIENCE, _PROGRESS = 60, 0.02
"""The search has stalled when so many neighbourhoods in a row close no more than this share of the gap."""
_CLOSE_ENOUGH = 1e-5


class Search:
    """Holds the best schedule and the best bound so far."""

    def __init__(
        self, graph: Graph, limits: Limits, rng: np.random.Generator, on_gain: Callable[[float], None]
    ) -> None:
        self._graph, self._limits, self._rng, self._on_gain = graph, limits, rng, on_gain
        self.best, self.bound = graph.omissions(np.ones(graph.trips, bool)), -math.inf
        self.hurried = False
        """Whether a deadline cut some step short."""

    def run(self) -> None:
        graph, limits = self._graph, self._limits
        if len(graph.may_run) == 1:
            start = in_turn(graph, graph.may_run, np.zeros(1, np.int64), lambda: limits.reached)
            if start is not None:
                self._consider(start)
                self.bound = total_cost(start)
                return
        else:
            start = None if limits.reached else pooled(graph, lambda: limits.reached)
        self._consider(nearest_next(graph) if start is None else start)
        root = Relaxation(graph, self.best, limits.share(_ROOT_SHARE))
        root.solve(_ROOT_TOLERANCE * max(1, graph.trips / 1000) ** 2, _ROOT_ROUNDS, total_cost(self.best) - 1)
        self.bound, self.hurried = root.bound, root.limits.reached
        if self._goes_on() and not self.hurried:  # A dive from a root that was cut short only wastes the time left.
            root.limits = limits.share(_DIVE_SHARE)
            self._consider(found := dive(root, _PACE, self._rng))
            self.hurried |= root.limits.elapsed > root.limits.seconds / 2
            self._consider(self._chained_anew(found))
        root.limits = limits
        if graph.trips <= _BRANCHING_TRIPS and self._goes_on(within=0):
            best, bound = branch(root, self.best, _BRANCHING_NODES)
            self._consider(best)
            self.bound = max(self.bound, bound)
        self._improve(root)

    def _consider(self, schedule: Records | None) -> None:
        """One that costs the same is taken too, so that the search moves on."""
        if schedule is not None and (gain := total_cost(self.best) - total_cost(schedule)) >= 0:
            self.best = schedule
            if gain:
                self._on_gain(total_cost(schedule))

    def _goes_on(self, within: float = _CLOSE_ENOUGH) -> bool:
        """Not once the bound is within this share of what the vehicles cost."""
        worked = total_cost(self.best[self.best["commodity"] != NOBODY])
        if proves(self.bound + within * abs(worked), total_cost(self.best)):
            return False
        self.hurried |= (reached := self._limits.reached)
        return not reached

    def _chained_anew(self, schedule: Records | None) -> Records | None:
        """Each commodity's exact flow over its own trips and those left out.

        A dive holds only some connections, and on a large day the lack of a few can cost it many vehicles.
        """
        if schedule is None:
            return None
        graph, entering = self._graph, schedule[schedule["after"] != DEPOT]
        owner = np.empty(graph.trips, np.int64)
        owner[entering["after"]] = entering["commodity"]
        offered = graph.may_run & ((owner == NOBODY) | (owner == np.arange(len(graph.may_run))[:, None]))
        return in_turn(graph, offered, graph.vehicles(schedule).astype(np.int64), lambda: self._limits.reached)

    def _improve(self, root: Relaxation) -> None:
        neighbourhoods, costs = Neighbourhoods(root, self._rng), [total_cost(self.best)]
        while self._goes_on():
            half_time = self._limits.remaining / 2
            self._consider(neighbourhoods.improve(self.best))
            self.hurried |= self._limits.remaining < half_time
            costs.append(total_cost(self.best))
            if len(costs) > _PATIENCE and costs[-1 - _PATIENCE] - costs[-1] <= _PROGRESS * (costs[-1] - self.bound):
                return
