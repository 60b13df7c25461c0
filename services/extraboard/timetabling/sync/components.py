"""Connected components, and their use in taking the best parts of two timetables."""

import numpy as np

from extraboard.core.optim.arrays import Floats, Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.timetabling.sync.network import Network
from extraboard.timetabling.sync.problem import TOLERANCE, longs


def components(count: int, one: Longs, other: Longs) -> Longs:
    """For each of so many nodes its component, numbered from zero, when `one[k]` is joined to `other[k]`."""
    return longs(np.unique(_roots(count, longs(one), longs(other)), return_inverse=True)[1])


def independent_parts(network: Network) -> Longs:
    arcs, pairs = network.arcs, network.pairs
    return components(network.trips, np.r_[arcs.before, pairs.first], np.r_[arcs.after, pairs.second])


def part_values(network: Network, part: Longs, slots: Longs) -> Floats:
    pairs = network.pairs
    earned = np.bincount(pairs.first, pairs.weight * pairs.met(slots), network.trips)
    return np.bincount(part, earned - network.move_price * np.abs(slots - network.home)).astype(float)


def best_of_both(network: Network, old: Longs, new: Longs) -> Longs:
    """Partition crossover (Whitley, Hains and Howe, 2009): of each independent group of changes, the better side."""
    arcs, pairs = network.arcs, network.pairs

    def earned(first: Longs, second: Longs) -> Floats:
        apart = second[pairs.second] - first[pairs.first]
        return pairs.weight * ((pairs.least <= apart) & (apart <= pairs.most))

    by_first, by_second = earned(new, old) - earned(old, old), earned(new, new) - earned(new, old)
    entangled = by_second != earned(old, new) - earned(old, old)
    tied = np.minimum(old, new)[arcs.after] - np.maximum(old, new)[arcs.before] < arcs.gap
    one, other = np.r_[arcs.before[tied], pairs.first[entangled]], np.r_[arcs.after[tied], pairs.second[entangled]]
    group = components(network.trips, one, other)
    gain = np.bincount(np.r_[pairs.first, pairs.second], np.r_[by_first, by_second], network.trips)
    saving = network.move_price * (np.abs(old - network.home) - np.abs(new - network.home))
    return np.where(np.bincount(group, gain + saving)[group] > TOLERANCE, new, old)


@step
def _root(parent: Longs, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _roots(count: int, one: Longs, other: Longs) -> Longs:
    parent = np.arange(count)
    for edge in range(len(one)):
        parent[_root(parent, one[edge])] = _root(parent, other[edge])
    for node in range(count):
        parent[node] = _root(parent, node)
    return parent
