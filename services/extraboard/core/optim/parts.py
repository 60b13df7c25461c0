"""Making smaller problems of a day's pieces: longer pieces, and groups of blocks."""

import math

import numpy as np

from extraboard.core.optim.arrays import Flags, Ints, ints
from extraboard.core.optim.labour.work import Work


def ranges(work: Work, pieces: Flags, reliefs: Flags) -> tuple[Ints, Ints]:
    """The chosen pieces as ranges, each of which begins at a relief or where it must."""
    begins = pieces & (reliefs | ~work.continues | ~np.roll(pieces, 1))
    ends = pieces & (np.roll(begins, -1) | ~np.roll(pieces, -1))
    return ints(np.flatnonzero(begins)), ints(np.flatnonzero(ends))


def parts(work: Work, road: Ints, pieces: Flags, reliefs: Flags, size: int) -> list[Flags]:
    """Whole blocks in groups of about `size` reliefs at most. Blocks that work near each other stay together."""
    block = np.cumsum(~work.continues) - 1
    # Order the blocks along the line between two places that lie far apart.
    west = work.origin[np.argmax(road[work.origin[0], work.origin])]
    east = work.origin[np.argmax(road[west, work.origin])]
    position = np.bincount(block, (road[west] - road[east])[work.origin]) / np.bincount(block)
    order = np.argsort(position, kind="stable")
    begins = pieces & (reliefs | ~work.continues | ~np.roll(pieces, 1))
    before = np.cumsum(np.bincount(block, begins)[order])
    part = np.empty(len(order), int)
    part[order] = (before - 1) * math.ceil(before[-1] / size) // before[-1]
    return [pieces & (part[block] == number) for number in np.unique(part[block[pieces]])]
