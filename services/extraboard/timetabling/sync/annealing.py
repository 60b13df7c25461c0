"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) whose moves retime a whole line or block at once."""

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Floats, Longs
from extraboard.timetabling.sync.components import best_of_both
from extraboard.timetabling.sync.graph import graph_of
from extraboard.timetabling.sync.moves import OUTSIDE, Bench, Chains, sweep
from extraboard.timetabling.sync.network import Network, runs
from extraboard.timetabling.sync.problem import longs

HOT, WARM, _COLD, _FROZEN = 0.5, 0.25, 0.08, 1e-9
"""Temperatures, as shares of a pair's weight. The last only breaks ties."""
_FROZEN_SWEEPS = 4
_CELLS_PER_CALL = 3_000_000
_NOISE = 1 << 12


class Annealer:
    def __init__(self, network: Network, random: np.random.Generator) -> None:
        self._network, self._random, self._graph = network, random, graph_of(network)
        blocks = _blocks(network)
        start = np.r_[runs(network.line), network.trips + np.cumsum([len(block) for block in blocks])]
        self._chains = Chains(longs(start), longs(np.concatenate([np.arange(network.trips), *blocks])))
        self._pushes = network.trips if blocks else 0
        widths = network.high - network.low + 1
        self._sweeps_per_call = 1 + _CELLS_PER_CALL // int(widths.sum() + 2 * len(network.pairs) + 1)
        low, high, least, most, row = np.zeros((5, network.trips + 1), np.int64)
        noise = random.gumbel(size=_NOISE + widths.max(initial=0))
        place, pushed = np.full(network.trips, OUTSIDE), np.zeros(network.trips, bool)
        self._bench = Bench(place, low, high, least, most, row, np.zeros(widths.sum()), noise, pushed)
        weights = network.pairs.weight if len(network.pairs) else np.ones(1)
        self._light, self._heavy = np.quantile(weights, 0.25), weights @ weights / weights.sum()

    def improve(self, slots: Longs, sweeps: int, limits: Limits, heat: float = HOT) -> Longs:
        """Cool once from a feasible timetable, and keep whatever came out better. Short of time, it cools faster."""
        trial, first = slots.copy(), max(float(heat * self._heavy), float(_COLD * self._light))
        started, seconds, done = limits.elapsed, limits.remaining, 0.0
        while done < 1 and sweeps and not limits.reached:
            progress = done + np.arange(self._sweeps_per_call + 1) / sweeps
            self._sweep(trial, first * (_COLD * self._light / first) ** progress[:-1][progress[:-1] < 1])
            done = max(progress[-1], (limits.elapsed - started) / (0.97 * seconds))
        self._sweep(trial, np.full(_FROZEN_SWEEPS, _FROZEN * self._light))
        return best_of_both(self._network, slots, trial)

    def _sweep(self, slots: Longs, temperatures: Floats) -> None:
        seed = int(self._random.integers(1 << 31))
        sweep(self._graph, self._chains, self._bench, slots, temperatures, self._pushes, seed)


def _blocks(network: Network) -> list[list[int]]:
    """Paths of precedences, no two of which share a trip."""
    arcs, following, followers = network.binding(network.precedences), dict[int, int](), set[int]()
    for before, after in zip(arcs.before.tolist(), arcs.after.tolist(), strict=True):
        if before not in following and after not in followers and following.get(after) != before:
            following[before] = after
            followers.add(after)
    blocks = [[trip] for trip in following if trip not in followers]
    for block in blocks:
        while block[-1] in following:
            block.append(following[block[-1]])
    return blocks
