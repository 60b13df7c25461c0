"""The default solver's moves, compiled.

With all other trips fixed, the best slots for a chain of trips, such as a line or a block, are a longest path through
(trip, slot). Gumbel noise on every slot's score turns that path into something near a sample at a given temperature
(Papandreou and Yuille, 2011).
"""

import math
import random
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.timetabling.sync.graph import Graph
from extraboard.timetabling.sync.problem import UNLIMITED

OUTSIDE = -2
"""The place of a trip that is not in the chain. It is next to no other place."""


class Chains(NamedTuple):
    start: Longs
    trips: Longs


class Bench(NamedTuple):
    """Working space. `place` and `pushed` are by trip, and the other arrays of whole numbers by place in the chain."""

    place: Longs
    low: Longs
    high: Longs
    least: Longs
    """From the trip before."""
    most: Longs
    row: Longs
    """Where the trip's scores begin."""
    score: Floats
    noise: Floats
    pushed: Flags


@step
def _respect(bench: Bench, slots: Longs, trip: int, other: int, least: int, most: int, coin: int) -> None:
    """Narrow a trip's choices so that `least <= slot[trip] - slot[other] <= most` goes on holding."""
    place, there = bench.place[trip], bench.place[other]
    if there == place - 1:
        bench.least[place], bench.most[place] = max(bench.least[place], least), min(bench.most[place], most)
    elif there != place + 1:
        apart = slots[trip] - slots[other]
        down, up = apart - least, most - apart
        if there != OUTSIDE:  # Both may move, so they share the slack.
            odd = coin if place < there else 1 - coin
            down, up = (down + odd) // 2, (up + odd) // 2
        bench.low[place] = max(bench.low[place], slots[trip] - down)
        bench.high[place] = min(bench.high[place], slots[trip] + up)


@step
def _open_window(graph: Graph, bench: Bench, slots: Longs, trip: int, coin: int) -> None:
    """The slots that a trip may take. A pair inside the chain is not scored, but stays synchronized if it is now."""
    place, arcs, pairs = bench.place[trip], graph.arcs, graph.pairs
    bench.low[place], bench.high[place] = graph.low[trip], graph.high[trip]
    bench.least[place], bench.most[place] = -UNLIMITED, UNLIMITED
    for tie in range(arcs.start[trip], arcs.start[trip + 1]):
        _respect(bench, slots, trip, arcs.other[tie], arcs.least[tie], arcs.most[tie], coin)
    for tie in range(pairs.start[trip], pairs.start[trip + 1]):
        other = pairs.other[tie]
        if bench.place[other] != OUTSIDE and pairs.least[tie] <= slots[trip] - slots[other] <= pairs.most[tie]:
            _respect(bench, slots, trip, other, pairs.least[tie], pairs.most[tie], coin)
    if place:
        bench.low[place] = max(bench.low[place], bench.low[place - 1] + bench.least[place])
        bench.high[place] = min(bench.high[place], bench.high[place - 1] + bench.most[place])
    bench.row[place + 1] = bench.row[place] + bench.high[place] - bench.low[place] + 1


@step
def _carry(bench: Bench, place: int) -> None:
    """Start each slot's score from the best slot of the trip before that allows it."""
    scores = bench.score[bench.row[place] : bench.row[place + 1]]
    low, high = bench.low[place], bench.high[place]
    free = place == 0 or (
        bench.least[place] <= low - bench.high[place - 1] and high - bench.low[place - 1] <= bench.most[place]
    )
    for cell in range(len(scores)):
        scores[cell] = 0.0 if free else -math.inf
    if free:
        return
    low_before, high_before = bench.low[place - 1], bench.high[place - 1]
    for gap in range(max(bench.least[place], low - high_before), min(bench.most[place], high - low_before) + 1):
        first, last = max(low, low_before + gap), min(high, high_before + gap)
        these, before = scores[first - low :], bench.score[bench.row[place - 1] + first - gap - low_before :]
        for cell in range(last - first + 1):
            these[cell] = before[cell] if before[cell] > these[cell] else these[cell]


@step
def add_gains(graph: Graph, place: Longs, slots: Longs, trip: int, low: int, scores: Floats) -> None:
    """Add what the trip earns in each slot from `low` on, with the trips outside the chain."""
    pairs = graph.pairs
    for tie in range(pairs.start[trip], pairs.start[trip + 1]):
        other = pairs.other[tie]
        if place[other] == OUTSIDE:
            origin = slots[other] - low
            for cell in range(max(origin + pairs.least[tie], 0), min(origin + pairs.most[tie] + 1, len(scores))):
                scores[cell] += pairs.weight[tie]
    if graph.move_price:
        for cell in range(len(scores)):
            scores[cell] -= graph.move_price * abs(low + cell - graph.home[trip])


@step
def _retime(graph: Graph, bench: Bench, slots: Longs, chain: Longs, temperature: float) -> None:
    for place in range(len(chain)):
        bench.place[chain[place]] = place
    coin = random.getrandbits(1)
    for place in range(len(chain)):
        _open_window(graph, bench, slots, chain[place], coin)
        _carry(bench, place)
        scores = bench.score[bench.row[place] : bench.row[place + 1]]
        add_gains(graph, bench.place, slots, chain[place], bench.low[place], scores)
        noise = bench.noise[int(random.random() * (len(bench.noise) - len(scores))) :]
        for cell in range(len(scores)):
            scores[cell] += temperature * noise[cell]
    earliest, latest = -UNLIMITED, UNLIMITED
    for place in range(len(chain) - 1, -1, -1):
        origin, best = bench.row[place] - bench.low[place], max(earliest, bench.low[place])
        for slot in range(best + 1, min(latest, bench.high[place]) + 1):
            if bench.score[origin + slot] > bench.score[origin + best]:
                best = slot
        slots[chain[place]], bench.place[chain[place]] = best, OUTSIDE
        earliest, latest = best - bench.most[place], best - bench.least[place]


@step
def _push(graph: Graph, bench: Bench, slots: Longs, seed: int, shift: int, temperature: float) -> int:
    """Try to shift a trip by one slot, with all that it drags along. Returns how many trips that took."""
    arcs, pairs, group = graph.arcs, graph.pairs, bench.low
    group[0], bench.pushed[seed] = seed, True
    size, done, gain = 1, 0, 0.0
    while done < size and graph.low[group[done]] <= slots[group[done]] + shift <= graph.high[group[done]]:
        trip = group[done]
        for tie in range(arcs.start[trip], arcs.start[trip + 1]):
            other = arcs.other[tie]
            if not bench.pushed[other] and not arcs.least[tie] <= slots[trip] + shift - slots[other] <= arcs.most[tie]:
                group[size], bench.pushed[other] = other, True
                size += 1
        done += 1
    for trip in group[: size if done == size else 0]:
        gain -= graph.move_price * (abs(slots[trip] + shift - graph.home[trip]) - abs(slots[trip] - graph.home[trip]))
        for tie in range(pairs.start[trip], pairs.start[trip + 1]):
            if not bench.pushed[pairs.other[tie]]:
                apart, least, most = slots[trip] - slots[pairs.other[tie]], pairs.least[tie], pairs.most[tie]
                gain += pairs.weight[tie] * (int(least <= apart + shift <= most) - int(least <= apart <= most))
    taken = done == size and gain >= temperature * math.log(1 - random.random())
    for trip in group[:size]:
        slots[trip] += shift * taken
        bench.pushed[trip] = False
    return size


@kernel
def sweep(
    graph: Graph, chains: Chains, bench: Bench, slots: Longs, temperatures: Floats, pushes: int, seed: int
) -> None:
    """At each temperature retime every chain, then push groups that hold about `pushes` trips in all."""
    random.seed(seed)
    for temperature in temperatures:
        for chain in range(len(chains.start) - 1):
            _retime(graph, bench, slots, chains.trips[chains.start[chain] : chains.start[chain + 1]], temperature)
        left = pushes
        while left > 0:
            trip, shift = int(random.random() * len(slots)), 2 * random.getrandbits(1) - 1
            left -= _push(graph, bench, slots, trip, shift, temperature)


@kernel
def connection_regrets(graph: Graph, slots: Longs, before: Longs, after: Longs, gap: Longs) -> Floats:
    """For each arc on its own, what its two trips would give up of their best slots, were all other trips fixed."""
    row, place = np.zeros(len(slots) + 1, np.int64), np.full(len(slots), OUTSIDE)
    for trip in range(len(slots)):
        row[trip + 1] = row[trip] + graph.high[trip] - graph.low[trip] + 1
    gains, from_here = np.zeros(row[-1]), np.zeros(row[-1])
    for trip in range(len(slots)):
        add_gains(graph, place, slots, trip, graph.low[trip], gains[row[trip] : row[trip + 1]])
        best = -math.inf
        for cell in range(row[trip + 1] - 1, row[trip] - 1, -1):
            from_here[cell] = best = max(best, gains[cell])
    regrets = np.zeros(len(gap))
    for arc in range(len(gap)):
        one, other, best = before[arc], after[arc], -math.inf
        for slot in range(graph.low[one], min(graph.high[one], graph.high[other] - gap[arc]) + 1):
            next_cell = row[other] + max(slot + gap[arc] - graph.low[other], 0)
            best = max(best, gains[row[one] + slot - graph.low[one]] + from_here[next_cell])
        regrets[arc] = from_here[row[one]] + from_here[row[other]] - best
    return regrets
