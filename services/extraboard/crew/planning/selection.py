"""Choosing the smaller problems that the search solves."""

import math

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.terms import Terms
from extraboard.crew.planning.work import NONE, Work, charges, range_sums

_PULL = 10
"""How strongly a shared relief draws a duty into a neighbourhood."""
_LEAST_APPEAL = 300.0


def ranges(work: Work, pieces: Flags, reliefs: Flags) -> tuple[Ints, Ints]:
    """The chosen pieces as ranges, each of which begins at a relief or where it must."""
    begins = pieces & (reliefs | ~work.continues | ~np.roll(pieces, 1))
    ends = pieces & (np.roll(begins, -1) | ~np.roll(pieces, -1))
    return ints(np.flatnonzero(begins)), ints(np.flatnonzero(ends))


def parts(work: Work, reliefs: Flags, size: int) -> list[Flags]:
    """Whole blocks in groups of about `size` reliefs at most. Blocks that work near each other stay together."""
    block = np.cumsum(~work.continues) - 1
    # Order the blocks along the line between two places that lie far apart.
    west = work.origin[np.argmax(work.walks[work.origin[0], work.origin])]
    east = work.origin[np.argmax(work.walks[west, work.origin])]
    position = np.bincount(block, (work.walks[west] - work.walks[east])[work.origin]) / np.bincount(block)
    order = np.argsort(position, kind="stable")
    before = np.cumsum(np.bincount(block, reliefs | ~work.continues)[order])
    part = np.empty(len(order), int)
    part[order] = (before - 1) * math.ceil(before[-1] / size) // before[-1]
    return [part[block] == number for number in np.unique(part)]


def neighbourhoods(
    work: Work, terms: Terms, duties: Ints, duals: Floats, size: int, count: int, random: np.random.Generator
) -> list[Ints]:
    """Groups of duties that grow from a wasteful one, by preference through the reliefs that they share.

    A duty's waste is its reduced cost. The groups are disjoint, so a small day has fewer than `count`.
    """
    owner, spell = np.nonzero(duties[..., 0] != NONE)
    first, last = duties[owner, spell].T
    waste = charges(work, terms, duties) - np.bincount(owner, range_sums(duals, first, last))
    appeal = np.maximum(waste, 0) + _LEAST_APPEAL
    order = np.argsort(first)
    hands_over = work.continues[first[order][1:]]
    giver, taker = owner[order][:-1][hands_over], owner[order][1:][hands_over]
    free, groups = np.ones(len(duties), bool), list[Ints]()
    while len(groups) < count and free.sum() >= min(size, len(duties)):
        links, group = np.zeros(len(duties)), []
        for _ in range(min(size, len(duties))):
            weights = free * appeal * (links * _PULL + size / len(duties))
            group.append(duty := random.choice(len(duties), p=weights / weights.sum()))
            free[duty] = False
            links[taker[giver == duty]] += 1
            links[giver[taker == duty]] += 1
        groups.append(ints(group))
    return groups
