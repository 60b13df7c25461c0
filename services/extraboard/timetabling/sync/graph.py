"""A network arranged for kernels: for each trip, the arcs and the pairs that tie it to others."""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Floats, Longs
from extraboard.timetabling.sync.network import Network
from extraboard.timetabling.sync.problem import UNLIMITED, longs


class Ties(NamedTuple):
    """Rows `start[trip]` up to `start[trip + 1]` each ask that `least <= slot[trip] - slot[other] <= most`."""

    start: Longs
    other: Longs
    least: Longs
    most: Longs
    weight: Floats


class Graph(NamedTuple):
    low: Longs
    high: Longs
    home: Longs
    move_price: float
    arcs: Ties
    pairs: Ties


def graph_of(network: Network) -> Graph:
    arcs, pairs, trips = network.arcs, network.pairs, network.trips
    return Graph(
        network.low,
        network.high,
        network.home,
        float(network.move_price),
        _ties(trips, arcs.before, arcs.after, arcs.gap, np.full(len(arcs.gap), UNLIMITED), np.zeros(len(arcs.gap))),
        _ties(trips, pairs.first, pairs.second, pairs.least, pairs.most, pairs.weight),
    )


def _ties(trips: int, first: Longs, second: Longs, least: Longs, most: Longs, weight: Floats) -> Ties:
    owner = np.r_[second, first]
    order = np.argsort(owner, kind="stable")
    start = longs(np.searchsorted(owner[order], np.arange(trips + 1)))
    columns = np.r_[first, second], np.r_[least, -most], np.r_[most, -least], np.r_[weight, weight]
    return Ties(start, *(column[order] for column in columns))
