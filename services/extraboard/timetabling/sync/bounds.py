"""What each link could earn if it had its two lines to itself. The sum over the links bounds every timetable."""

import math

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.timetabling.sync.inequalities import levelled_windows, synchronization_rows
from extraboard.timetabling.sync.network import Network, Pairs, rows, runs
from extraboard.timetabling.sync.problem import TOLERANCE

_MOST_STATES = 5_000_000
"""In one link's dynamic programme, which takes 8 bytes for each."""


class LinkBounds:
    def __init__(self, network: Network) -> None:
        """Start from what (4.1) or (4.2) allows: each row's heaviest pairs, up to its capacity."""
        self._network, self._start = network, runs(network.pairs.link)
        self._link = np.repeat(np.arange(len(self._start) - 1), np.diff(self._start))
        sums = []
        for start, members, capacity in synchronization_rows(network):
            row = np.repeat(np.arange(len(capacity)), np.diff(start))
            heaviest = members[np.lexsort((-network.pairs.weight[members], row))]
            fits = np.arange(len(row)) - start[row] < capacity[row]
            sums.append(np.bincount(self._link[heaviest], network.pairs.weight[heaviest] * fits))
        self._bounds = np.minimum(*sums).astype(float)

    def by_trip(self) -> Floats:
        """Each link's bound, set against one of its trips, less what a trip must pay to reach its window."""
        network = self._network
        forced_move = np.abs(np.clip(network.home, network.low, network.high) - network.home)
        earned = np.bincount(network.pairs.first[self._start[:-1]], self._bounds, network.trips)
        return np.asarray(earned - network.move_price * forced_move)

    def sharpen(self, slots: Longs, limits: Limits) -> None:
        """Solve alone each link that earns less than its bound in this timetable, the furthest short first."""
        network = self._network
        short = self._bounds - np.bincount(self._link, network.pairs.weight * network.pairs.met(slots))
        least, most = levelled_windows(network)
        for link in np.argsort(-short, kind="stable")[: np.count_nonzero(short > TOLERANCE)]:
            if limits.reached:
                break
            span = slice(self._start[link], self._start[link + 1])
            pairs = rows(network.pairs, span)
            crossing = _crossing(pairs.first, pairs.second, least[span], most[span])
            alone = pairs.weight[crossing].sum() + _best_staircase(network, rows(pairs, ~crossing))
            self._bounds[link] = min(self._bounds[link], alone)


def _best_staircase(network: Network, pairs: Pairs) -> float:
    """The most that pairs earn which never cross, so that those met lie on a staircase through the grid of trips."""
    if not len(pairs):
        return 0.0
    trips = np.arange(pairs.first[0], pairs.first[-1] + 1)
    left, right = np.full(len(trips), pairs.second.max()), np.full(len(trips), pairs.second.min())
    np.minimum.at(left, pairs.first - trips[0], pairs.second)
    np.maximum.at(right, pairs.first - trips[0], pairs.second)
    left, right = np.minimum.accumulate(left[::-1])[::-1], np.maximum.accumulate(right)
    left, right = np.minimum(left, right), np.maximum(right, np.r_[left[1:], 0])
    width = network.high - network.low + 1
    shape = (2, int((right - left).max()) + 1, int(width[trips].max()), int(width[left[0] : right[-1] + 1].max()))
    if math.prod(shape) > _MOST_STATES:
        return math.inf
    limits = network.low, network.high, network.min_headway, network.max_headway
    wanted = pairs.first, pairs.second, pairs.least, pairs.most
    return _climb(np.zeros(shape), left, right, limits, wanted, pairs.weight)


@kernel
def _crossing(first: Longs, second: Longs, least: Longs, most: Longs) -> Flags:
    """The pairs that can be met together with one of a later first trip and an earlier second trip."""
    crossing = np.zeros(len(first), np.bool_)
    for pair in range(len(first)):
        for other in range(pair + 1, len(first)):
            if first[other] > first[pair] and second[other] < second[pair] and least[other] <= most[pair]:
                crossing[pair] = True
    return crossing


_Columns = tuple[Longs, Longs, Longs, Longs]


@step
def _advance(limits: _Columns, trip: int, before: Floats, after: Floats, across: int) -> None:
    """Carry the best totals from the slots of the trip before to this trip's. The other line's slot is the column."""
    low, high, min_headway, max_headway = limits
    for slot in range(low[trip], high[trip] + 1):
        earliest, latest = slot - max_headway[trip - 1], slot - min_headway[trip - 1]
        totals = after[slot - low[trip]]
        for earlier in range(max(earliest, low[trip - 1]), min(latest, high[trip - 1]) + 1):
            carried = before[earlier - low[trip - 1]]
            for column in range(across):
                totals[column] = carried[column] if carried[column] > totals[column] else totals[column]


@kernel
def _climb(table: Floats, left: Longs, right: Longs, limits: _Columns, wanted: _Columns, weight: Floats) -> float:
    """A longest path over (trip p, trip q, p's slot, q's slot), in which each step advances one of the two lines.

    Row p of the grid spans the trips `left[p]` to `right[p]` of the second line. The table holds two rows.
    """
    low, high, (first, second, least, most), pair, best = limits[0], limits[1], wanted, 0, 0.0
    for row in range(len(left)):
        p = first[0] + row
        for q in range(left[row], right[row] + 1):
            totals, p_width, q_width = table[row % 2, q - left[row]], high[p] - low[p] + 1, high[q] - low[q] + 1
            totals[:p_width, :q_width] = 0.0
            if row and q <= right[row - 1]:
                _advance(limits, p, table[1 - row % 2, q - left[row - 1]], totals, q_width)
            if q > left[row]:
                _advance(limits, q, table[row % 2, q - left[row] - 1].T, totals.T, p_width)
            if pair < len(first) and first[pair] == p and second[pair] == q:
                for cell in range(p_width):
                    origin = low[p] + cell - low[q]
                    for column in range(max(origin + least[pair], 0), min(origin + most[pair] + 1, q_width)):
                        totals[cell, column] += weight[pair]
                        best = max(best, totals[cell, column])
                pair += 1
    return best
