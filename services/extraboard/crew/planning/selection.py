"""Choosing the smaller problems that the search solves."""

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.terms import NONE
from extraboard.crew.task import Task

_PULL = 10
"""How strongly a shared relief draws a duty into a neighbourhood."""
_LEAST_APPEAL, _BESIDE_A_GAP = 300.0, 3600.0
_BUSY = 1e-3
"""How much less likely a duty is to be chosen while another neighbourhood has it."""
_STRAY_PIECES = 40


def neighbourhood(
    task: Task, duties: Duties, duals: Floats, uncovered: Flags, busy: Flags, size: int, random: np.random.Generator
) -> list[int]:
    """Duties that grow from a wasteful one, by preference through the reliefs that they share.

    A duty's waste is its reduced cost. One that hands over to nobody is the likeliest to mend that.
    """
    continues, count = task.work.continues, len(duties)
    owner, spell = np.nonzero(duties.spells[..., 0] != NONE)
    first, last = duties.spells[owner, spell].T
    after = (last + 1) % len(continues)
    at_gap = (continues[first] & uncovered[first - 1]) | (continues[after] & uncovered[after])
    waste = np.maximum(duties.costs - duties.sums(duals), 0)
    appeal = (waste + _LEAST_APPEAL + _BESIDE_A_GAP * np.bincount(owner, at_gap, count)) * np.where(busy, _BUSY, 1)
    order = np.argsort(first)
    hands_over = continues[first[order][1:]]
    giver, taker = owner[order][:-1][hands_over], owner[order][1:][hands_over]
    links, group = np.zeros(count), []
    for draw in random.random(size):
        weights = np.cumsum(appeal * (links * _PULL + size / count))
        group.append(duty := int(np.searchsorted(weights, draw * weights[-1], "right")))
        appeal[duty] = 0
        links[taker[giver == duty]] += 1
        links[giver[taker == duty]] += 1
    return group


def loose_ends(task: Task, pieces: Flags, uncovered: Flags, random: np.random.Generator) -> Flags:
    """The uncovered pieces that a neighbourhood takes on: those of its own blocks, and some others."""
    if task.cover_is_soft or not uncovered.any():
        return uncovered
    block = np.cumsum(~task.work.continues) - 1
    lucky = random.random(block[-1] + 1) < _STRAY_PIECES / uncovered.sum()
    lucky[block[pieces]] = True
    taken: Flags = uncovered & (lucky[block] | ~pieces.any())
    return taken
