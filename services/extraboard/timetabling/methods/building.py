"""Drawing timetables: the two constructions and the perturbation. Every draw narrows the windows of the trips left."""

import numpy as np

from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.timetabling.methods.state import State, draw, free_range


@step
def _narrow(state: State, trip: int, low: int, high: int) -> None:
    """Algorithm 2, along every arc between loose trips. Each slot left in a window extends to a feasible timetable."""
    arcs = state.graph.arcs
    state.low[trip], state.high[trip] = low, high
    state.stack[0], size = trip, 1
    while size:
        size -= 1
        trip = state.stack[size]
        state.stacked[trip] = False
        for tie in range(arcs.start[trip], arcs.start[trip + 1]):
            other = arcs.other[tie]
            low, high = state.low[trip] - arcs.most[tie], state.high[trip] - arcs.least[tie]
            if (
                state.loose[other]
                and state.low[other] <= state.high[other]
                and (low > state.low[other] or high < state.high[other])
            ):
                state.low[other], state.high[other] = max(low, state.low[other]), min(high, state.high[other])
                if not state.stacked[other]:
                    state.stack[size], state.stacked[other] = other, True
                    size += 1


@step
def _meeting(state: State, pair: int, side: int) -> tuple[int, int, int]:
    """A pair's second trip (side 0) or its first, and the part of its window in which the pair can be synchronized."""
    wanted = state.wanted
    trip, other, least, most = wanted.second[pair], wanted.first[pair], wanted.least[pair], wanted.most[pair]
    if side:
        trip, other, least, most = other, trip, -most, -least
    return trip, max(state.low[trip], state.low[other] + least), min(state.high[trip], state.high[other] + most)


@kernel
def redraw(state: State, trips: Longs, pairs: Longs) -> None:
    """Erase these trips, synchronize each of these pairs of them that still can be, and draw the rest in order.

    With all trips, that is Algorithm 7 given no pairs, and Algorithm 8 given the pairs by their conflicts. With the
    trips of a link's lines and its pairs, it is Algorithm 11.
    """
    for trip in trips:
        state.loose[trip] = True
    for trip in trips:
        state.low[trip], state.high[trip] = free_range(state, trip)
    for trip in trips:
        _narrow(state, trip, state.low[trip], state.high[trip])
    for pair in pairs:
        for side in range(2):
            trip, low, high = _meeting(state, pair, side)
            if low > high:
                break
            slot = draw(low, high)
            _narrow(state, trip, slot, slot)
    for trip in trips:
        state.slots[trip] = state.before[trip] = draw(state.low[trip], state.high[trip])
        _narrow(state, trip, state.slots[trip], state.slots[trip])
    for trip in trips:
        state.loose[trip] = False


@kernel
def conflicts(state: State, first: int, end: int) -> Longs:
    """For each pair in this range, how many others forcing it would rule out."""
    graph, ties, counts = state.graph, state.graph.pairs, np.zeros(end - first, np.int64)
    state.loose[:] = True
    for pair in range(first, end):
        for trip in range(len(state.low)):
            state.low[trip], state.high[trip] = graph.low[trip], graph.high[trip]
        for side in range(2):
            trip, low, high = _meeting(state, pair, side)
            _narrow(state, trip, low, high)
        for trip in range(len(state.low)):
            if state.low[trip] == graph.low[trip] and state.high[trip] == graph.high[trip]:
                continue
            for tie in range(ties.start[trip], ties.start[trip + 1]):
                other = ties.other[tie]
                narrowed = state.low[other] != graph.low[other] or state.high[other] != graph.high[other]
                least, most = state.low[trip] - state.high[other], state.high[trip] - state.low[other]
                counts[pair - first] += (trip < other or not narrowed) and (
                    most < ties.least[tie] or least > ties.most[tie]
                )
    state.loose[:] = False
    return counts
