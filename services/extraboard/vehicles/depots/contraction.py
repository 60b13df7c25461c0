"""The network of some trips alone. Most waiting points then have one way in or one way out, and are bypassed."""

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints
from extraboard.core.optim.compiled import kernel

_NONE = -1
Arcs = tuple[Ints, Ints, Floats]


def contracted(arcs: Arcs, nodes: int, chosen: Flags, number: Ints) -> Arcs:
    """The same connections between the chosen trips, at the same costs. `number` gives each trip's new number."""
    tails, heads, costs = _bypass(*arcs, nodes, chosen)
    heads, tails, costs = _bypass(heads[::-1].copy(), tails[::-1].copy(), costs[::-1].copy(), nodes, chosen)
    waiting = np.zeros(nodes, bool)
    waiting[tails] = True
    renumber = np.append(number, number.max(initial=-1) + np.cumsum(waiting[len(chosen) :])).astype(np.int32)
    return _cheapest_by_tail(renumber[tails], renumber[heads], costs, nodes)


@kernel
def _bypass(tails: Ints, heads: Ints, costs: Floats, nodes: int, chosen: Flags) -> Arcs:
    """A point that vehicles reach from one node only hands its arcs to that node, and one that none reach drops them.

    Every arc into a point must come before those out of it, which also holds of the result.
    """
    trips = len(chosen)
    source, so_far = np.full(nodes, _NONE, np.int32), np.zeros(nodes)
    for trip in range(trips):
        source[trip] = trip if chosen[trip] else _NONE
    for arc in range(len(tails) if nodes > trips else 0):
        start, head, cost = source[tails[arc]], heads[arc], so_far[tails[arc]] + costs[arc]
        if start == _NONE or head < trips:
            continue
        if source[head] == _NONE or (source[head] == start and cost < so_far[head]):
            source[head], so_far[head] = start, cost
        elif source[head] != start:
            source[head], so_far[head] = head, 0
    new_tails, new_heads, new_costs, kept = np.empty_like(tails), np.empty_like(heads), np.empty_like(costs), 0
    for arc in range(len(tails)):
        tail, head = tails[arc], heads[arc]
        if source[tail] != _NONE and source[head] == head:
            new_tails[kept], new_heads[kept], new_costs[kept] = source[tail], head, so_far[tail] + costs[arc]
            kept += 1
    return new_tails[:kept], new_heads[:kept], new_costs[:kept]


@kernel
def _cheapest_by_tail(tails: Ints, heads: Ints, costs: Floats, nodes: int) -> Arcs:
    """The arcs in order of their tails, and of parallel ones only the cheapest."""
    latest, earlier = np.full(nodes, _NONE, np.int32), np.empty_like(tails)
    for arc in range(len(tails)):
        earlier[arc], latest[tails[arc]] = latest[tails[arc]], arc
    new_tails, new_heads, new_costs, kept = np.empty_like(tails), np.empty_like(heads), np.empty_like(costs), 0
    position = np.full(nodes, _NONE, np.int32)
    for tail in range(nodes):
        first, arc = kept, latest[tail]
        while arc != _NONE:
            head = heads[arc]
            if position[head] < first:
                new_tails[kept], new_heads[kept], new_costs[kept] = tail, head, costs[arc]
                position[head], kept = kept, kept + 1
            new_costs[position[head]] = min(new_costs[position[head]], costs[arc])
            arc = earlier[arc]
    return new_tails[:kept], new_heads[:kept], new_costs[:kept]
