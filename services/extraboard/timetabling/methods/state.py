"""What the kernels of the metaheuristics work on, and the steps that they share."""

import random
from typing import NamedTuple

from extraboard.core.optim.arrays import Flags, Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.timetabling.sync.graph import Graph


class Wanted(NamedTuple):
    """The pairs that can be synchronized. Those of a link are the rows from `start[link]` up to the next link's."""

    start: Longs
    first: Longs
    second: Longs
    least: Longs
    most: Longs
    first_has_fewer_nodes: Flags
    """By link."""


class State(NamedTuple):
    graph: Graph
    wanted: Wanted
    slots: Longs
    low: Longs
    """With `high`, the windows of the trips that are being drawn."""
    high: Longs
    loose: Flags
    """Whether a trip is being drawn."""
    stack: Longs
    stacked: Flags
    before: Longs
    """The slots before the move that is being tried."""


@kernel
def reseed(seed: int) -> None:
    random.seed(seed)


@step
def draw(low: int, high: int) -> int:
    return low + int(random.random() * (high - low + 1))


@step
def free_range(state: State, trip: int) -> tuple[int, int]:
    """Where a trip may go while the trips that are not loose stay where they are."""
    arcs, low, high = state.graph.arcs, state.graph.low[trip], state.graph.high[trip]
    for tie in range(arcs.start[trip], arcs.start[trip + 1]):
        if not state.loose[arcs.other[tie]]:
            there = state.slots[arcs.other[tie]]
            low, high = max(low, there + arcs.least[tie]), min(high, there + arcs.most[tie])
    return low, high
