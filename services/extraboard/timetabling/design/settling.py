"""Taking back the moves that gain nothing."""

import numpy as np

from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.sync.network import Network, mirrored, pushed_later, rows
from extraboard.timetabling.sync.problem import Precedences


def settled(network: Network, slots: Longs, kept: Precedences) -> Longs:
    """Each trip as near its own time as the limits, `kept` and the pairs that are synchronized now allow.

    All of these are difference constraints, so the timetables that keep them form a lattice: the late trips come back
    as far as they can together, and then the early ones.
    """
    met = rows(network.pairs, network.pairs.met(slots))
    arcs = network.arcs + kept + Precedences(met.first, met.second, met.least)
    arcs += Precedences(met.second, met.first, -met.most)
    home = np.clip(network.home, network.low, network.high)
    slots = pushed_later(np.minimum(slots, home), slots, arcs)
    return -pushed_later(-np.maximum(slots, home), -slots, mirrored(arcs))
