"""The compiled operators on one connected network, as functions from timetable to timetable."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.methods.building import conflicts, redraw
from extraboard.timetabling.methods.recipes import Neighbourhood, Search
from extraboard.timetabling.methods.searches import descend, shake
from extraboard.timetabling.methods.state import State, Wanted
from extraboard.timetabling.sync.graph import graph_of
from extraboard.timetabling.sync.network import Network, runs
from extraboard.timetabling.sync.problem import longs

_PAIRS_PER_CALL = 200_000
_RANKED_PER_CALL = 2000


class Walker:
    def __init__(self, network: Network, nodes: Longs, limits: Limits) -> None:
        """`nodes` counts each line's synchronization nodes."""
        self.network, self.limits, pairs = network, limits, network.pairs
        start = runs(pairs.link)
        self._lines = network.line[np.c_[pairs.first[start[:-1]], pairs.second[start[:-1]]]]
        self.links = len(self._lines)
        fewer = nodes[self._lines[:, 0]] < nodes[self._lines[:, 1]]
        wanted = Wanted(start, pairs.first, pairs.second, pairs.least, pairs.most, fewer)
        slots, low, high, stack, before = np.zeros((5, network.trips), np.int64)
        loose, stacked = np.zeros((2, network.trips), bool)
        self._state = State(graph_of(network), wanted, slots, low, high, loose, stack, stacked, before)

    def constructed(self, listed: bool) -> Longs:
        redraw(self._state, np.arange(self.network.trips), self._by_conflicts if listed else longs([]))
        return self._state.slots.copy()

    def perturbed(self, slots: Longs, link: int) -> Longs:
        (one, other), start = self._lines[link], self._state.wanted.start
        trips = np.flatnonzero((self.network.line == one) | (self.network.line == other))
        redraw(self._load(slots), trips, np.arange(start[link], start[link + 1]))
        return self._state.slots.copy()

    def shaken(self, slots: Longs, neighbourhood: Neighbourhood) -> Longs:
        shake(self._load(slots), int(neighbourhood))
        return self._state.slots.copy()

    def searched(self, slots: Longs, searches: Iterable[Search]) -> Longs:
        state, sweeps = self._load(slots), 1 + _PAIRS_PER_CALL // len(self.network.pairs)
        for neighbourhood, greedy in searches:
            while not self.limits.reached and not descend(state, int(neighbourhood), greedy, sweeps):
                pass
        return state.slots.copy()

    @cached_property
    def _by_conflicts(self) -> Longs:
        """The pairs, those that rule out fewest others first. Any that there was no time to judge come last."""
        counts = np.full(len(self.network.pairs), len(self.network.pairs))
        for first in range(0, len(counts), _RANKED_PER_CALL):
            if not self.limits.reached:
                end = min(first + _RANKED_PER_CALL, len(counts))
                counts[first:end] = conflicts(self._state, first, end)
        return np.argsort(counts, kind="stable")

    def _load(self, slots: Longs) -> State:
        self._state.slots[:] = self._state.before[:] = slots
        return self._state
