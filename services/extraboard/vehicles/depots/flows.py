"""Schedules from exact minimum-cost flows, one commodity at a time."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from extraboard.core.optim.arrays import Flags, Longs, Records
from extraboard.vehicles.depots.graph import Graph
from extraboard.vehicles.depots.links import DEPOT, joined, links_of, renumbered
from extraboard.vehicles.simplex import min_cost_flow


def in_turn(graph: Graph, offered: Flags, reserved: Longs, give_up: Callable[[], bool]) -> Records | None:
    """Each commodity takes what it best can of the trips offered to it that are left. None if it gave up.

    It leaves room under the limits for the vehicles reserved for those after it. What it declines is offered to all
    the others, some of which get a second turn for that. With one commodity this is optimal.
    """
    schedule, left, reserved = joined(), np.ones(graph.trips, bool), reserved.copy()
    offered, turns = offered.copy(), range(len(offered))
    for commodity in [*turns, *turns[:-1]]:
        own, reserved[commodity] = reserved[commodity], 0
        room, limits = graph.room(schedule), graph.counted[:, commodity]
        most = np.maximum(room - graph.counted @ reserved, np.minimum(room, own))[limits].min(initial=graph.trips)
        trips, offered[commodity] = np.flatnonzero(left & offered[commodity]), False
        if most > 0 and len(trips):
            part = _passing_on(graph, commodity, offered.sum(axis=0) > 0).part(trips, room, np.array([commodity]))
            if (links := _best_vehicles(part, int(most), give_up)) is None:
                return None
            links = renumbered(links, trips)
            links["commodity"], left[links["after"][links["after"] != DEPOT]] = commodity, False
            schedule = joined(schedule, links)
        others = np.ix_(np.delete(turns, commodity), trips)
        offered[others] = graph.may_run[others]
    return joined(schedule, graph.omissions(left))


def _passing_on(graph: Graph, commodity: int, has_other_taker: Flags) -> Graph:
    """A trip that another commodity is still offered is worth a vehicle, but far less than one that none can."""
    alone = 2 * (graph.pull_out[commodity] + graph.pull_in[commodity])
    lower = np.minimum(graph.omission, np.maximum(graph.omission // 100, alone))
    return graph._replace(omission=np.where(has_other_taker, lower, graph.omission))


def _best_vehicles(graph: Graph, most: int, give_up: Callable[[], bool]) -> Records | None:
    """Of the graph's one commodity. A trip's end supplies a vehicle and its start needs one, unless it is left out."""
    (tails, heads, costs), trips = graph.arcs(0), np.arange(graph.trips)
    pull_out, pull_in = graph.pull_out[0], graph.pull_in[0]
    starts, source, sink = graph.nodes, graph.nodes + graph.trips, graph.nodes + graph.trips + 1
    first, last = trips[np.isfinite(pull_out)], trips[np.isfinite(pull_in)]
    groups: list[tuple[Any, Any, Any]] = [
        (tails, np.where(heads < graph.trips, heads + starts, heads), costs),
        (source, starts + first, pull_out[first]),
        (last, sink, pull_in[last]),
        (trips, starts + trips, graph.omission),
        ([source], sink, 0),
    ]
    arcs = np.concatenate([np.array(np.broadcast_arrays(*group), np.int64) for group in groups], axis=1)
    supply = np.zeros(sink + 1, np.int64)
    supply[trips], supply[starts + trips], supply[source], supply[sink] = 1, -1, most, -most
    dearest = np.sort(np.abs(arcs[2]))[-len(supply) :].sum()
    if (flows := min_cost_flow(arcs[0], arcs[1], arcs[2], supply, int(dearest), give_up)) is None:
        return None
    used = np.flatnonzero(flows[: -len(trips) - 1])
    waiting = _follow(arcs[:, used], flows[used], {source: [DEPOT] * most} | {trip: [trip] for trip in trips.tolist()})
    ends = [(sink, DEPOT), *((starts + trip, trip) for trip in trips.tolist())]
    made = [(before, after, cost) for node, after in ends for before, cost in waiting[node]]
    return links_of(0, *np.array(made, np.int64).reshape(-1, 3).T)


def _follow(arcs: Longs, flows: Longs, freed: dict[int, list[int]]) -> dict[int, list[tuple[int, int]]]:
    """Move the vehicles through the waiting lines. Gives those that end at each node: the trip before, and the cost."""
    waiting = defaultdict(list, {node: [(trip, 0) for trip in trips] for node, trips in freed.items()})
    order = np.lexsort((-arcs[1], arcs[0]))
    for tail, head, cost, flow in np.vstack([arcs, flows])[:, order].T.tolist():
        waiting[head] += [(trip, spent + cost) for trip, spent in waiting[tail][:flow]]
        del waiting[tail][:flow]
    return waiting
