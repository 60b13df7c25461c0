"""Choosing the smaller problems that the search solves."""

import math

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import Work
from extraboard.crew.task import Task

_PULL = 10
"""How strongly a shared relief draws a duty into a neighbourhood."""
_LEAST_APPEAL, _BESIDE_A_GAP = 300.0, 3600.0
_BUSY = 1e-3
"""How much less likely a duty is to be chosen while another neighbourhood has it."""
_STRAY_PIECES = 40


def ranges(work: Work, pieces: Flags, reliefs: Flags) -> tuple[Ints, Ints]:
    """The chosen pieces as ranges, each of which begins at a relief or where it must."""
    begins = pieces & (reliefs | ~work.continues | ~np.roll(pieces, 1))
    ends = pieces & (np.roll(begins, -1) | ~np.roll(pieces, -1))
    return ints(np.flatnonzero(begins)), ints(np.flatnonzero(ends))


def parts(task: Task, pieces: Flags, size: int) -> list[Flags]:
    """Whole blocks in groups of about `size` reliefs at most. Blocks that work near each other stay together."""
    work, road = task.work, task.labour.ways.road
    block = np.cumsum(~work.continues) - 1
    # Order the blocks along the line between two places that lie far apart.
    west = work.origin[np.argmax(road[work.origin[0], work.origin])]
    east = work.origin[np.argmax(road[west, work.origin])]
    position = np.bincount(block, (road[west] - road[east])[work.origin]) / np.bincount(block)
    order = np.argsort(position, kind="stable")
    begins = pieces & (task.promising | ~work.continues | ~np.roll(pieces, 1))
    before = np.cumsum(np.bincount(block, begins)[order])
    part = np.empty(len(order), int)
    part[order] = (before - 1) * math.ceil(before[-1] / size) // before[-1]
    return [pieces & (part[block] == number) for number in np.unique(part[block[pieces]])]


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
