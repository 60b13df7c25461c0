"""A legal schedule in a moment, for when there is no time even for a flow."""

import heapq

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records
from extraboard.core.optim.compiled import kernel
from extraboard.vehicles.depots.graph import Graph, in_travel_order
from extraboard.vehicles.depots.links import DEPOT, joined, links_of


def nearest_next(graph: Graph) -> Records:
    """Each vehicle begins with the first trip that is left, and goes on to the cheapest that it can reach."""
    left, room, workings = np.ones(graph.trips, bool), graph.most.copy(), []
    for commodity, limits in enumerate(graph.counted.T):
        (tails, heads, costs), pull_in = graph.arcs(commodity), graph.pull_in[commodity]
        first_arc, order = (
            np.searchsorted(tails, np.arange(graph.nodes + 1)),
            in_travel_order(tails, heads, graph.nodes),
        )
        may_begin = graph.may_run[commodity] & np.isfinite(graph.pull_out[commodity])
        order, seen = order[order < graph.trips], np.full(graph.nodes, DEPOT)
        for first in order[may_begin[order]].tolist():
            if not left[first] or not room[limits].all():
                continue
            trips, spent = [first], [graph.pull_out[commodity, first]]
            while (found := _nearest(trips[-1], first_arc, heads, costs, left, seen))[0] != DEPOT:
                trips.append(found[0])
                spent.append(found[1])
            while trips and not np.isfinite(pull_in[trips[-1]]):
                del trips[-1], spent[-1]
            if trips:
                workings.append(links_of(commodity, [DEPOT, *trips], [*trips, DEPOT], [*spent, pull_in[trips[-1]]]))
                left[trips], room[limits] = False, room[limits] - 1
    return joined(*workings, graph.omissions(left))


@kernel
def _nearest(trip: int, first_arc: Longs, heads: Ints, costs: Floats, left: Flags, seen: Longs) -> tuple[int, float]:
    """Dijkstra's search through the waiting lines. `seen` holds the trip from which each point was last reached."""
    queue = [(0.0, np.int64(trip))]
    while queue:
        cost, node = heapq.heappop(queue)
        if node < len(left) and node != trip:
            return int(node), cost
        if node == trip or seen[node] != trip:
            seen[node] = trip
            for arc in range(first_arc[node], first_arc[node + 1]):
                if heads[arc] >= len(left) or left[heads[arc]]:
                    heapq.heappush(queue, (cost + costs[arc], np.int64(heads[arc])))
    return DEPOT, 0.0
