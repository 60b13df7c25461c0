"""The earliest arrival by fixed routes: the connection scan of Dibbelt, Pajor, Strasser and Wagner (2013)."""

import numpy as np

from extraboard.core.optim.arrays import Ints, Records
from extraboard.core.optim.compiled import kernel

HOP = np.dtype(
    [(name, np.int32) for name in ("run", "start", "end", "departure", "arrival", "seats", "wheelchairs")]
    + [("boards", np.bool_), ("alights", np.bool_)],
    align=True,
)
"""A vehicle's way from one stop to the next, with the room that it has left. The hops of a run are ridden unbroken."""

WALK = np.dtype([("end", np.int32), ("seconds", np.int32)])

LABEL = np.dtype([(name, np.int32) for name in ("time", "legs", "first", "last")])
"""The soonest way to a stop. Its last leg is ridden from hop `first` to hop `last`."""

NEVER = 2**30


@kernel
def scan(
    hops: Records,
    walks: Records,
    walks_from: Ints,
    runs: int,
    origin: int,
    destination: int,
    start: int,
    deadline: int,
    seats: int,
    wheelchairs: int,
    change: int,
) -> Records:
    """A label for each stop, final for those on the way to the destination. The hops are in order of departure."""
    labels: Records = np.zeros(len(walks_from) - 1, LABEL)
    labels.time[:] = NEVER
    boarded, legs = np.full(runs, -1, np.int32), np.zeros(runs, np.int32)
    for walk in walks[walks_from[origin] : walks_from[origin + 1]]:
        labels[walk.end].time = start + walk.seconds
    for index in range(len(hops)):
        hop = hops[index]
        if hop.departure > min(labels[destination].time, deadline):
            break
        if hop.seats < seats or hop.wheelchairs < wheelchairs:
            boarded[hop.run] = -1
            continue
        here = labels[hop.start]
        can_board = hop.boards and here.time + (change if here.legs else 0) <= hop.departure
        if can_board and (boarded[hop.run] < 0 or here.legs + 1 < legs[hop.run]):
            boarded[hop.run], legs[hop.run] = index, here.legs + 1
        if boarded[hop.run] >= 0 and hop.alights:
            for walk in walks[walks_from[hop.end] : walks_from[hop.end + 1]]:
                there = labels[walk.end]
                if hop.arrival + walk.seconds < there.time:
                    there.time, there.legs = hop.arrival + walk.seconds, legs[hop.run]
                    there.first, there.last = boarded[hop.run], index
    return labels
