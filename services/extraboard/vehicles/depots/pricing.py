"""Finding the links of least reduced cost, without listing all pairs of trips.

A link's reduced cost is its cost, less the worth to its commodity of leaving the trip before and of entering the trip
after. One pass along a network's arcs carries the few best trips to each node, and one pass back does the same.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Longs, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.depots.links import DEPOT, NOBODY

KEPT = 3
"""The links that a pass keeps for each trip and commodity."""
_NONE = -1
_SCATTER, _RUN = 0x9E3779B1, 256


class Worth(NamedTuple):
    """By commodity and trip. Minus infinity where the commodity may not run the trip."""

    entering: Floats
    leaving: Floats
    pull_out: Floats
    """Reduced costs, as is the next."""
    pull_in: Floats


class _Labels(NamedTuple):
    """For each node, the trips with the cheapest ways to it, cheapest first."""

    trip: Ints
    cost: Floats


@step
def _offer(labels: _Labels, node: int, trip: int, cost: float) -> None:
    """The caller has seen that the cost is below the node's dearest."""
    place = 0
    while place < KEPT - 1 and labels.trip[node, place] != trip:
        place += 1
    if labels.cost[node, place] <= cost:
        return
    while place > 0 and labels.cost[node, place - 1] > cost:
        labels.trip[node, place], labels.cost[node, place] = labels.trip[node, place - 1], labels.cost[node, place - 1]
        place -= 1
    labels.trip[node, place], labels.cost[node, place] = trip, cost


@step
def _clear(labels: _Labels, worth: Floats, below: float) -> None:
    for node in range(len(labels.trip)):
        for place in range(KEPT):
            labels.trip[node, place] = _NONE
            labels.cost[node, place] = below + worth[node] if node < len(worth) else np.inf


@step
def _carry(labels: _Labels, tail: int, head: int, cost: float, worth: Floats) -> None:
    if tail < len(worth):
        if cost - worth[tail] < labels.cost[head, KEPT - 1]:
            _offer(labels, head, tail, cost - worth[tail])
        return
    for place in range(KEPT):
        if labels.cost[tail, place] + cost >= labels.cost[head, KEPT - 1]:
            return
        _offer(labels, head, labels.trip[tail, place], labels.cost[tail, place] + cost)


@step
def _note(found: Records, count: int, commodity: int, before: int, after: int, cost: float, reduced: float) -> int:
    link = found[count]
    link.commodity, link.before, link.after = commodity, before, after
    link.cost, link.flow, link.reduced = np.rint(cost), 0, reduced
    return count + 1


@step
def _collect(
    labels: _Labels, commodity: int, own: Floats, other: Floats, back: bool, found: Records, count: int
) -> int:
    for trip in range(len(own)):
        for place in range(KEPT):
            partner, cost = labels.trip[trip, place], labels.cost[trip, place]
            if partner != _NONE:
                before, after = (trip, partner) if back else (partner, trip)
                count = _note(found, count, commodity, before, after, cost + other[partner], cost - own[trip])
    return count


@kernel
def price_connections(
    arcs: tuple[Ints, Ints, Floats, Longs], nodes: int, worth: Worth, below: float, found: Records
) -> int:
    """Write each trip's best connections with a reduced cost below the given finite one. Gives how many."""
    tails, heads, costs, first_arc = arcs
    labels, count = _Labels(np.empty((nodes, KEPT), np.int32), np.empty((nodes, KEPT))), 0
    for commodity in range(len(first_arc) - 1):
        entering, leaving = worth.entering[commodity], worth.leaving[commodity]
        _clear(labels, entering, below)
        for arc in range(first_arc[commodity], first_arc[commodity + 1]):
            _carry(labels, tails[arc], heads[arc], costs[arc], leaving)
        count = _collect(labels, commodity, entering, leaving, False, found, count)
        _clear(labels, leaving, below)
        for arc in range(first_arc[commodity + 1] - 1, first_arc[commodity] - 1, -1):
            _carry(labels, heads[arc], tails[arc], costs[arc], entering)
        count = _collect(labels, commodity, leaving, entering, True, found, count)
    return count


@kernel
def price_ends(
    worth: Worth, costs: tuple[Floats, Floats, Floats], omitting: Floats, below: float, found: Records
) -> int:
    """Likewise the pull-outs, pull-ins and omissions, given their costs and the omissions' reduced costs."""
    (pull_out, pull_in, omission), count = costs, 0
    for trip in range(len(omission)):
        if omitting[trip] < below:
            count = _note(found, count, NOBODY, trip, trip, omission[trip], omitting[trip])
        for kind in range(len(pull_out)):
            if worth.pull_out[kind, trip] < below:
                count = _note(found, count, kind, DEPOT, trip, pull_out[kind, trip], worth.pull_out[kind, trip])
            if worth.pull_in[kind, trip] < below:
                count = _note(found, count, kind, trip, DEPOT, pull_in[kind, trip], worth.pull_in[kind, trip])
    return count


@kernel
def reprice(links: Records, worth: Worth, omitting: Floats) -> None:
    for link in links:
        if link.commodity == NOBODY:
            link.reduced = omitting[link.after]
        elif link.before == DEPOT:
            link.reduced = worth.pull_out[link.commodity, link.after]
        elif link.after == DEPOT:
            link.reduced = worth.pull_in[link.commodity, link.before]
        else:
            ends = worth.leaving[link.commodity, link.before] + worth.entering[link.commodity, link.after]
            link.reduced = link.cost - ends


@kernel
def shortfall(found: Records, trips: int) -> float:
    """What makes the duals' value a true bound: a schedule has one link into each trip, and one pull-in at most."""
    least = np.zeros(2 * trips)
    for link in found:
        place = trips + link.before if link.after == DEPOT else link.after
        least[place] = min(least[place], link.reduced)
    total = 0.0
    for reduced in least:
        total += reduced
    return total


@kernel
def keep_best(links: Records, below: float) -> Ints:
    """The positions of the links that carry flow or cost less than `below`, shuffled, and of each only the first."""
    size = 2 * len(links) + 1
    table = np.full(size, _NONE, np.int32)
    for number, link in enumerate(links):
        if link.reduced < below or (link.flow > 0 and link.reduced < np.inf):
            slot = (((link.commodity * _SCATTER + link.before) % size * _SCATTER + link.after) * 40503) % size
            while table[slot] != _NONE:
                held = links[table[slot]]
                if held.before == link.before and held.after == link.after and held.commodity == link.commodity:
                    break
                slot = slot + 1 if slot + 1 < size else 0
            else:
                table[slot] = number
    positions: Ints = table[table != _NONE]
    return positions


@kernel
def by_neighbourhood(links: Records, positions: Ints, trips: int, ordered: Records) -> None:
    """Write these links in runs that concern nearby trips, so that a sweep finds its rows in the processor's cache."""
    first = np.zeros(trips // _RUN + 2, np.int64)
    for position in positions:
        first[max(links[position].before, links[position].after) // _RUN + 1] += 1
    for run in range(1, len(first)):
        first[run] += first[run - 1]
    for position in positions:
        run = max(links[position].before, links[position].after) // _RUN
        ordered[first[run]] = links[position]
        first[run] += 1
