"""The master problem, by coordinate descent on its augmented Lagrangian (as in Yen and others, 2015).

    minimise  cost . share  +  centre . shortfall  +  stiffness / 2 * |shortfall|^2,   share >= 0

A piece's shortfall is one less the shares of the duties that cover it, and its dual is centre + stiffness * shortfall.
The square holds the duals near their centre, which keeps column generation steady; moving the centre to the duals
after each solve drives the shortfalls to zero. A simplex master stalls on this problem.
"""

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.crew.planning.work import NONE

_PASSES, _ACTIVE_PASSES = 2, 7
"""Passes over every duty, and after each of them, passes over only those in use or nearly worth using."""
_NEARLY = 60.0


@step
def _collected(duty: Ints, duals: Floats) -> tuple[float, int]:
    """The sum of the duals of a duty's pieces, and their number."""
    total, pieces = 0.0, 0
    for spell in range(len(duty)):
        if duty[spell, 0] == NONE:
            break
        pieces += duty[spell, 1] - duty[spell, 0] + 1
        # Unsigned indices spare numba's test for a negative one.
        for piece in range(np.uint32(duty[spell, 0]), np.uint32(duty[spell, 1] + 1)):
            total += duals[piece]
    return total, pieces


@step
def _lower_duals(duty: Ints, amount: float, duals: Floats) -> None:
    for spell in range(len(duty)):
        if duty[spell, 0] == NONE:
            break
        for piece in range(np.uint32(duty[spell, 0]), np.uint32(duty[spell, 1] + 1)):
            duals[piece] -= amount


@kernel
def descend(
    duties: Ints, costs: Floats, centre: Floats, stiffness: float, shares: Floats, seed: int
) -> tuple[Floats, Floats]:
    """Improve the shares in place. Gives the duals and the reduced costs."""
    np.random.seed(seed)
    duals, reduced = centre + stiffness, np.zeros(len(costs))
    for duty in range(len(costs)):
        if shares[duty] > 0:
            _lower_duals(duties[duty], stiffness * shares[duty], duals)
    active = everyone = np.arange(len(costs))
    for number in range(_PASSES * (1 + _ACTIVE_PASSES)):
        if number % (1 + _ACTIVE_PASSES) == 0:
            active = everyone
        elif len(active) == len(everyone):
            active = np.flatnonzero((shares > 0) | (reduced < _NEARLY))
            np.random.shuffle(active)
        for chosen in active:
            duty = int(chosen)
            collected, pieces = _collected(duties[duty], duals)
            reduced[duty] = costs[duty] - collected
            change = max(-shares[duty], -reduced[duty] / (stiffness * pieces))
            if change != 0:
                shares[duty] += change
                _lower_duals(duties[duty], stiffness * change, duals)
    return duals, reduced
