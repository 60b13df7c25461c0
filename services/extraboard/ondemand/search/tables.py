"""The arrays that the kernels share.

A rider in slot r boards at node 2r and alights at node 2r + 1. A bus takes a slot too: its start and its end are a
pair of nodes, so the longest route is the same rule as the longest ride.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Records

NONE = -1
SLACK = 1e-7
"""How far rounding may carry a time past its limit in a route that is being made."""
KEPT_SLACK = 1e-6
"""The same for a route that was made before, so that rounding never fails it later."""


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


NODE = _record(
    earliest=np.float64,
    latest=np.float64,
    dwell=np.float64,
    span=np.float64,  # Of the second node of a pair: the most time since the first began.
    stop=np.int32,  # A bus's end is ~g, for row g of `homeward`.
    seats=np.int32,  # Taken here, or given up if negative.
    wheelchairs=np.int32,
    position=np.int32,  # In the order that was timed last.
)
RIDER = _record(
    weight=np.int64,  # What leaving it unserved counts for. 0 marks a slot that holds no rider.
    bus=np.int32,
    pinned=np.int32,
    aboard=np.bool_,  # Only its second node is in the route.
)
BUS = _record(
    range=np.float64,
    driving=np.float64,
    size=np.int32,  # Nodes in its order, the start and the end included. 0 once it has left the fleet.
    seats=np.int32,
    wheelchairs=np.int32,
)
CALL = _record(
    early=np.float64,  # The earliest and the latest time in any schedule that fits the whole route.
    late=np.float64,
    busy=np.float64,  # Driving and dwelling since the start.
    dwell=np.float64,
    leg=np.float64,  # To the next call. The rest describe that leg too.
    room=np.float64,  # The longest detour that those aboard can bear.
    stop=np.int32,
    seats=np.int32,  # Still free.
    wheelchairs=np.int32,
)
OPERATOR = _record(
    weight=np.float64,
    gain=np.float64,  # Recent successes, and the recent work that they took.
    work=np.float64,
)
TALLY = _record(
    random=np.uint64,
    driving=np.float64,
    best_driving=np.float64,
    missing=np.int64,  # The weight of the unserved.
    best_missing=np.int64,
    loose=np.int64,  # How many riders the present move has to place.
)


class Tables(NamedTuple):
    times: Floats
    distances: Floats
    homeward: Floats
    """By set of depots and by stop: the time to the nearest of them."""
    homeward_distances: Floats
    nodes: Records
    riders: Records
    buses: Records
    orders: Ints
    """By bus and position: the node."""
    calls: Records
    """By bus and position: what follows from the order."""
    trial_order: Ints
    trial_calls: Records


class Scratch(NamedTuple):
    """What a search needs beside the routes."""

    tally: Records
    ruins: Records
    repairs: Records
    loose: Ints
    keys: Floats
    """By loose rider: its place in the queue."""
    prices: Floats
    """By loose rider and bus: the cost of the cheapest insertion."""
    scores: Floats
    """By rider: the lowest are taken out."""
    nearness: Floats
    """By bus: how near it comes to the call that a move begins from, and at which position."""
    nearest: Ints
    saved_orders: Ints
    saved_sizes: Ints
    """0 for a bus that the present move has not touched."""
    best_orders: Ints
    best_sizes: Ints
