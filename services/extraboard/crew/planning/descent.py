"""The master problem, by coordinate descent on its augmented Lagrangian (as in Yen and others, 2015).

    minimise  cost . share  +  centre . shortfall  +  stiffness / 2 * |shortfall|^2,   share >= 0

A piece's shortfall is one less the shares of the duties that cover it, and its dual is centre + stiffness * shortfall.
The square holds the duals near their centre, which keeps column generation steady; moving the centre to the duals
after each solve drives the shortfalls to zero. A simplex master stalls on this problem.

Leaving a piece uncovered is one more column. A quota's row is an inequality with a price for passing it, so its dual
is clipped to lie between zero and that price.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.labour.terms import NONE

_PASSES, _ACTIVE_PASSES = 2, 7
"""Passes over every duty, and after each of them, passes over only those in use or nearly worth using."""
_NEARLY = 60.0


class Relaxation(NamedTuple):
    """`descend` changes the shares, the uncovered shares and both kinds of dual in place."""

    spells: Ints
    costs: Floats
    shares: Floats
    neglect: Floats
    uncovered: Floats
    duals: Floats
    """At first, as they would be with no duty in use."""
    stiffness: float
    usage: Floats
    """By duty and quota row."""
    quota_prices: Floats
    quota_duals: Floats
    """Not yet clipped."""
    quota_stiffness: float


@step
def _reduced_cost(problem: Relaxation, duty: int) -> tuple[float, float]:
    """And how fast it rises with the duty's share."""
    reduced, pieces = problem.costs[duty], 0
    for spell in range(problem.spells.shape[1]):
        first, last = problem.spells[duty, spell, 0], problem.spells[duty, spell, 1]
        if first == NONE:
            break
        pieces += last - first + 1
        # Unsigned indices spare numba's test for a negative one.
        for piece in range(np.uint32(first), np.uint32(last + 1)):
            reduced -= problem.duals[piece]
    slope = problem.stiffness * pieces
    for row in range(len(problem.quota_duals)):
        reduced += problem.usage[duty, row] * min(max(problem.quota_duals[row], 0.0), problem.quota_prices[row])
        slope += problem.quota_stiffness * problem.usage[duty, row] ** 2
    return reduced, slope


@step
def _use(problem: Relaxation, duty: int, share: float) -> None:
    """Move the duals as so much more of the duty calls for."""
    for spell in range(problem.spells.shape[1]):
        first, last = problem.spells[duty, spell, 0], problem.spells[duty, spell, 1]
        if first == NONE:
            break
        for piece in range(np.uint32(first), np.uint32(last + 1)):
            problem.duals[piece] -= problem.stiffness * share
    for row in range(len(problem.quota_duals)):
        problem.quota_duals[row] += problem.quota_stiffness * problem.usage[duty, row] * share


@step
def _leave_uncovered(problem: Relaxation) -> None:
    for piece in range(len(problem.duals)):
        change = max(-problem.uncovered[piece], (problem.duals[piece] - problem.neglect[piece]) / problem.stiffness)
        problem.uncovered[piece] += change
        problem.duals[piece] -= problem.stiffness * change


@kernel
def descend(problem: Relaxation, seed: int) -> Floats:
    """Gives the reduced costs."""
    np.random.seed(seed)
    shares, reduced = problem.shares, np.zeros(len(problem.costs))
    for duty in range(len(shares)):
        if shares[duty] > 0:
            _use(problem, duty, shares[duty])
    active = everyone = np.arange(len(shares))
    for number in range(_PASSES * (1 + _ACTIVE_PASSES)):
        _leave_uncovered(problem)
        if number % (1 + _ACTIVE_PASSES) == 0:
            active = everyone
        elif len(active) == len(everyone):
            active = np.flatnonzero((shares > 0) | (reduced < _NEARLY))
            np.random.shuffle(active)
        for chosen in active:
            duty = int(chosen)
            reduced[duty], slope = _reduced_cost(problem, duty)
            change = max(-shares[duty], -reduced[duty] / slope)
            if change != 0:
                shares[duty] += change
                _use(problem, duty, change)
    _leave_uncovered(problem)
    return reduced
