"""The way home from the end of every task, by one backward pass for each base."""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Floats, Ints, ints
from extraboard.core.optim.compiled import kernel
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.ways import Ways, lead_out
from extraboard.crew.methods.macs.network import WIDE_HORIZON, Network, connection, gather_near, is_home, stays_on

_LOST = 1e9


class WaysHome(NamedTuple):
    """Each table is by base and task."""

    bases: Ints
    """In ascending order."""
    sign_off: Ints
    """The earliest, for Beta's hard return."""
    alight: Ints
    """The task up to which the driver must stay with the vehicle to sign off so early."""
    distance: Floats
    """The least sum of connection costs and minutes along a path of tasks, which Alpha's homebound ants follow."""


def ways_home(network: Network, ways: Ways, bases: Ints, with_paths: bool) -> WaysHome:
    shape = len(bases), len(network.start)
    home = WaysHome(bases, np.zeros(shape, np.int32), np.zeros(shape, np.int32), np.full(shape, _LOST))
    latest_first = ints(np.argsort(network.start, kind="stable")[::-1])
    _pass_backwards(network, ways, home, latest_first, np.zeros_like(latest_first), with_paths)
    return home


@kernel
def _pass_backwards(network: Network, ways: Ways, home: WaysHome, order: Ints, found: Ints, with_paths: bool) -> None:
    for row in range(len(home.bases)):
        base, sign_off, alight, distance = home.bases[row], home.sign_off[row], home.alight[row], home.distance[row]
        for task in order:
            place, time = network.destination[task], network.end[task]
            signing, travel = lead_out(ways, base, place, time)
            sign_off[task], alight[task] = time + travel + signing, task
            if stays_on(network, task, task + 1) and sign_off[task + 1] < sign_off[task]:
                sign_off[task], alight[task] = sign_off[task + 1], alight[task + 1]
            if is_home(ways, base, place):
                distance[task] = 0
            elif with_paths:
                for number in range(gather_near(network, ways, task, place, time, WIDE_HORIZON, found)):
                    then = found[number]
                    cost, _ = connection(network, ways, task, place, time, then)
                    if cost != NONE:
                        onward = cost + (network.end[then] - time) / MINUTE + distance[then]
                        distance[task] = min(distance[task], onward)
