"""Every colony's pheromone, in one hash table that holds only the edges that ants have used.

The global decay is lazy: a level is stored with the epoch of its writing, and decayed as it is read.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Longs, Records
from extraboard.core.optim.compiled import kernel, step

_EDGE = np.dtype([("key", "i8"), ("level", "f8"), ("epoch", "i8")])
_EMPTY = 0
_FAINTEST = 1e-200
"""Decay stops here, so that weights never round to nothing."""
_SCATTER = 0x1E3779B97F4A7C15


class Pheromone(NamedTuple):
    edges: Records
    """Open addressing. Its length is a power of two."""
    used: Longs
    """One number: the rows that hold an edge."""
    initial: float
    kept: float
    """The share of each level that a global update leaves."""
    epoch: int = 0
    """The global updates so far."""


def fresh_pheromone(initial: float, global_decay: float) -> Pheromone:
    return Pheromone(np.zeros(1, _EDGE), np.zeros(1, np.int64), initial, 1.0 - global_decay)


def copied(pheromone: Pheromone) -> Pheromone:
    return pheromone._replace(edges=pheromone.edges.copy(), used=pheromone.used.copy())


def with_room(pheromone: Pheromone, more: int) -> Pheromone:
    """The same, or a larger table that will be at most half full after so many new edges."""
    rows = 2 * (int(pheromone.used[0]) + more)
    if rows < len(pheromone.edges):
        return pheromone
    larger = pheromone._replace(edges=np.zeros(1 << rows.bit_length(), _EDGE))
    _rehash(pheromone.edges, larger.edges)
    return larger


def reinforced(pheromone: Pheromone, keys: Longs, deposit: float) -> Pheromone:
    """The global update, (3.5): all edges decay, and these gain. The table given is not to be used again."""
    later = with_room(pheromone, len(keys))._replace(epoch=pheromone.epoch + 1)
    _deposit(later, keys, (1 - later.kept) * deposit)
    return later


@step
def edge_key(colony: int, last: int, task: int) -> int:
    """`last` is NONE for the edge from the driver's start. No key is `_EMPTY`."""
    return (colony + 1) << 48 | (last + 1) << 24 | task


@step
def _row(edges: Records, key: int) -> int:
    mask = len(edges) - 1
    row = (key ^ key >> 29) * _SCATTER >> 32 & mask
    while edges[row].key != key and edges[row].key != _EMPTY:
        row = (row + 1) & mask
    return row


@step
def level(pheromone: Pheromone, key: int) -> float:
    edge = pheromone.edges[_row(pheromone.edges, key)]
    written = pheromone.initial if edge.key == _EMPTY else edge.level
    return float(max(_FAINTEST, written * pheromone.kept ** (pheromone.epoch - edge.epoch)))


@step
def mix_in(pheromone: Pheromone, key: int, kept: float, added: float) -> None:
    mixed, edge = kept * level(pheromone, key) + added, pheromone.edges[_row(pheromone.edges, key)]
    pheromone.used[0] += edge.key == _EMPTY
    edge.key, edge.level, edge.epoch = key, mixed, pheromone.epoch


@kernel
def _deposit(pheromone: Pheromone, keys: Longs, amount: float) -> None:
    for key in keys:
        mix_in(pheromone, key, 1.0, amount)


@kernel
def _rehash(old: Records, new: Records) -> None:
    for row in range(len(old)):
        if old[row].key != _EMPTY:
            new[_row(new, old[row].key)] = old[row]
