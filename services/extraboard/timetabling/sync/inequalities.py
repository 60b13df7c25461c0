"""The valid inequalities of Fouilhoux, Ibarra-Rojas, Kedad-Sidhoum and Rios-Solis (2016), for any network.

Each row lists pairs of one link along which the wait must grow by at least a headway. So few of them fit their waiting
windows at once. With one window and one least headway `h` that capacity is at most the published
`1 + floor((W - w) / h)`. Here it is worked out from each pair's own window, so it also holds across periods.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Longs
from extraboard.core.optim.compiled import kernel
from extraboard.timetabling.sync.network import Network, Pairs, rows, runs
from extraboard.timetabling.sync.problem import longs

_MOST_COMPARED = 2000
"""Comparing rows takes memory as the square of their count."""


class Rows(NamedTuple):
    """At most `capacity[k]` of the pairs `members[start[k] : start[k + 1]]` are synchronized."""

    start: Longs
    members: Longs
    capacity: Longs

    def each(self) -> Iterator[tuple[Longs, int]]:
        for (first, end), capacity in zip(pairwise(self.start.tolist()), self.capacity.tolist(), strict=True):
            yield self.members[first:end], capacity


class Lifted(NamedTuple):
    """At most `capacity` of the members are synchronized, and none if the pair `forced` is."""

    forced: int
    members: Longs
    capacity: int


def levelled_windows(network: Network) -> tuple[Longs, Longs]:
    """The pairs' windows less the least headways so far. On this scale the waits along a row never fall."""
    pairs = network.pairs
    level = network.spacing[pairs.second] - network.spacing[pairs.first]
    return pairs.least - level, pairs.most - level


def synchronization_rows(network: Network) -> list[Rows]:
    """(4.1) and (4.2): the pairs of one trip in one link."""
    pairs = network.pairs
    by_second = np.lexsort((-pairs.first, pairs.second, pairs.link))
    return [
        _rows(network, runs(pairs.link, pairs.first), np.arange(len(pairs))),
        _rows(network, runs(pairs.link[by_second], pairs.second[by_second]), by_second),
    ]


def headway_rows(network: Network) -> list[Rows]:
    """(4.3) and (4.4): a pair, with those of its two trips that come after it, or with those that come before."""
    pairs = network.pairs
    of_first, of_second = defaultdict[tuple[int, int], list[int]](list), defaultdict[tuple[int, int], list[int]](list)
    places = []
    for pair, (link, first, second) in enumerate(np.c_[pairs.link, pairs.first, pairs.second].tolist()):
        across, down = of_first[link, first], of_second[link, second]
        places.append((across, len(across), down, len(down)))
        across.append(pair)
        down.append(pair)
    later = [down[:p:-1] + across[q:] for across, q, down, p in places]
    earlier = [across[:q] + down[p::-1] for across, q, down, p in places]
    return [
        _rows(network, np.cumsum([0, *map(len, lists)]), longs([pair for row in lists for pair in row]))
        for lists in (later, earlier)
    ]


def lifted_rows(network: Network, families: list[Rows]) -> Iterator[Lifted]:
    """(4.6), Algorithms 3-6: what forcing a pair rules out of each row of the other links on its two lines."""
    links = _by_link(network, families)
    for link in links:
        others = [other for other in links if other is not link and other.lines & link.lines]
        for forced in link.numbers.tolist() if others else ():
            windows = forced_windows(network, forced)
            for other in others:
                lost = ~other.pairs.possible(*windows)
                table, numbers = other.table[:, lost], other.numbers[lost]
                for kept in _strongest(table, other.capacities):
                    yield Lifted(forced, numbers[table[kept]], int(other.capacities[kept]))


class _LinkRows(NamedTuple):
    """One link's rows, over those of its pairs that can be synchronized."""

    lines: set[int]
    numbers: Longs
    pairs: Pairs
    table: Flags
    """Whether each row holds each pair."""
    capacities: Longs


def _by_link(network: Network, families: list[Rows]) -> list[_LinkRows]:
    pairs, possible = network.pairs, network.pairs.possible(network.low, network.high)
    found, links = defaultdict[int, list[tuple[Longs, int]]](list), []
    for members, capacity in (row for family in families for row in family.each()):
        found[pairs.link[members[0]]].append((members[possible[members]], capacity))
    for first, end in pairwise(runs(pairs.link)):
        numbers, own = first + np.flatnonzero(possible[first:end]), found[pairs.link[first]]
        table = np.zeros((len(own), len(numbers)), bool)
        for row, (members, _) in zip(table, own, strict=True):
            row[np.searchsorted(numbers, members)] = True
        lines = {network.line[pairs.first[first]], network.line[pairs.second[first]]}
        links.append(_LinkRows(lines, numbers, rows(pairs, numbers), table, longs([capacity for _, capacity in own])))
    return links


def forced_windows(network: Network, pair: int) -> tuple[Longs, Longs]:
    """The windows once a pair is synchronized, propagated along both lines (Algorithm 2)."""
    pairs, low, high = network.pairs, network.low.copy(), network.high.copy()
    first, second, least, most = pairs.first[pair], pairs.second[pair], pairs.least[pair], pairs.most[pair]
    for trip, earliest, latest in (
        (first, low[second] - most, high[second] - least),
        (second, low[first] + least, high[first] + most),
    ):
        own = slice(*np.searchsorted(network.line, [network.line[trip], network.line[trip] + 1]))
        tight, loose = (np.r_[0, np.cumsum(limit[own][:-1])] for limit in (network.min_headway, network.max_headway))
        tight, loose = tight - tight[trip - own.start], loose - loose[trip - own.start]
        later = np.arange(own.start, own.stop) > trip
        low[own] = np.maximum(low[own], earliest + np.where(later, tight, loose))
        high[own] = np.minimum(high[own], latest + np.where(later, loose, tight))
    return low, high


def _strongest(table: Flags, capacities: Longs) -> Longs:
    """The rows that are not empty, and that no other implies."""
    filled = np.flatnonzero(table.any(axis=1))
    if not 1 < len(filled) <= _MOST_COMPARED:
        return filled
    members, capacity = table[filled].astype(np.float32), capacities[filled]
    implied = (members @ (1 - members).T == 0) & (capacity <= capacity[:, None])
    return longs(filled[~np.any(implied & (~implied.T | np.tri(len(filled), k=-1, dtype=bool)), axis=1)])


def _rows(network: Network, start: Longs, members: Longs) -> Rows:
    least, most = levelled_windows(network)
    return Rows(start, members, _capacities(start, least[members], most[members]))


@kernel
def _capacities(start: Longs, least: Longs, most: Longs) -> Longs:
    """For each row, the longest sequence of waits that never falls, each taken from a later member's window."""
    capacity, lowest = np.zeros(len(start) - 1, np.int64), np.zeros(len(least) + 1, np.int64)
    for row in range(len(capacity)):
        longest = 0  # lowest[k] is the lowest wait that ends a sequence of k + 1.
        for member in range(start[row], start[row + 1]):
            for length in range(longest, -1, -1):
                wait = max(lowest[length - 1], least[member]) if length else least[member]
                if wait <= most[member] and (length == longest or wait < lowest[length]):
                    lowest[length], longest = wait, max(longest, length + 1)
        capacity[row] = longest
    return capacity
