"""The fewest vehicles that run a timetable: a maximum flow through a waiting line at each place."""

from dataclasses import dataclass, field

import numpy as np
from ortools.graph.python import max_flow

from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.sync.problem import UNLIMITED, Precedences, longs


@dataclass(frozen=True, eq=False)
class Turns:
    """Which trip a vehicle can run after which, without listing the pairs.

    Trip `v` can follow trip `u` if it leaves at least `duration[u] + between[destination[u], origin[v]]` later.
    Places are numbers from zero. Trips that may not share vehicles, such as those of two fleets, get places of their
    own with `UNLIMITED` between them.
    """

    origin: Longs
    destination: Longs
    duration: Longs
    """From departure until the vehicle is free again, with its layover. At least 1."""
    between: Longs
    trusted: Precedences = field(default_factory=Precedences)
    """Further connections, each with its own gap above zero: those that a feed's own blocks make."""


def fewest_vehicles(turns: Turns, times: Longs, ready: Longs | None = None) -> int:
    """With `ready`, a trip leaves at `times` but frees its vehicle as if it had left at `ready`: a bound."""
    ready, trips = times if ready is None else ready, len(times)
    if not trips:
        return 0
    # Nodes: each trip's end, its place in its origin's waiting line, and its start.
    queue, trip = np.lexsort((times, turns.origin)), np.arange(trips)
    source, sink = 3 * trips, 3 * trips + 1
    waits = turns.origin[queue[:-1]] == turns.origin[queue[1:]]
    made = times[turns.trusted.after] - ready[turns.trusted.before] >= turns.trusted.gap
    arcs = [
        (np.full(trips, source), trip, 1),
        (trips + queue[:-1][waits], trips + queue[1:][waits], trips),
        (trips + trip, 2 * trips + trip, 1),
        (turns.trusted.before[made], 2 * trips + turns.trusted.after[made], 1),
        (2 * trips + trip, np.full(trips, sink), 1),
    ]
    for waiting in np.split(queue, np.flatnonzero(~waits) + 1):
        between = turns.between[turns.destination, turns.origin[waiting[0]]]
        first = np.searchsorted(times[waiting], ready + turns.duration + between)
        joins = (first < len(waiting)) & (between < UNLIMITED)
        arcs.append((trip[joins], trips + waiting[first[joins]], 1))
    flow = max_flow.SimpleMaxFlow()
    for tails, heads, capacity in arcs:
        flow.add_arcs_with_capacity(tails, heads, longs(np.full(len(tails), capacity)))
    flow.solve(source, sink)
    return trips - int(flow.optimal_flow())
