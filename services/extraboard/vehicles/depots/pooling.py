"""A first schedule from flows alone: chain the trips as if like vehicles had one depot, then share the chains out."""

from collections.abc import Callable

import numpy as np

from extraboard.core.optim.arrays import Records
from extraboard.vehicles.depots.flows import in_turn
from extraboard.vehicles.depots.graph import Graph
from extraboard.vehicles.depots.links import chains, total_cost


def pooled(graph: Graph, give_up: Callable[[], bool]) -> Records | None:
    """None if it gave up. Where all commodities may run all trips, this mostly has the least fleet already."""
    _, leaders, kind = np.unique(graph.may_run, axis=0, return_index=True, return_inverse=True)
    offered, counted = np.zeros_like(graph.may_run), np.zeros_like(graph.counted)
    for number, leader in enumerate(leaders):
        offered[leader], counted[:, leader] = graph.may_run[leader], graph.counted[:, kind == number].all(axis=1)
    together = in_turn(graph._replace(counted=counted), offered, np.zeros(len(kind), np.int64), give_up)
    if together is None:
        return None
    shared_out = _share_out(graph, together, give_up)
    legal = [together] if (graph.room(together) >= 0).all() else []
    return min(legal if shared_out is None else [shared_out, *legal], key=total_cost, default=None)


def _share_out(graph: Graph, schedule: Records, give_up: Callable[[], bool]) -> Records | None:
    """Each chain goes to the nearest depot with room, those with most to lose first. Each then chains its own anew."""
    workings = [schedule["after"][chain[:-1]] for chain in chains(schedule)]
    costs = np.full((len(workings), len(graph.may_run)), np.inf)
    for row, trips in zip(costs, workings, strict=True):
        able = graph.may_run[:, trips].all(axis=1)
        row[able] = graph.pull_out[able, trips[0]] + graph.pull_in[able, trips[-1]]
    ranked = np.sort(np.minimum(costs, 1e18), axis=1)
    offered, vehicles = graph.may_run.copy(), np.zeros(len(graph.may_run), np.int64)
    for number in np.argsort(ranked[:, 0] - ranked[:, 1], kind="stable"):
        full = graph.counted[graph.counted @ vehicles >= graph.most].any(axis=0)
        if np.isfinite(open_costs := np.where(full, np.inf, costs[number])).any():
            offered[:, workings[number]] = False
            offered[open_costs.argmin(), workings[number]] = True
            vehicles[open_costs.argmin()] += 1
    return in_turn(graph, offered, vehicles, give_up)
