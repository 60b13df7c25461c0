"""BUILD's inner loop: which stretch of work may follow which."""

import math
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Ints, Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.labour.ways import Ways, travel_from

STRETCH = np.dtype(
    [(name, "i4") for name in ("start", "end", "origin", "destination", "driving", "first", "onward")]
    + [("spells", "i4", (2, 2))]
)
"""One spell, or two with a joinup. `first` is its first piece; `onward` its vehicle's next after it, or NONE."""
_LOOKS_PER_PAIR = 100


class Reach(NamedTuple):
    """What two stretches in one duty must keep to, in seconds."""

    least_gap: float
    most_gap: float
    spread: float
    driving: float


def pairs(earlier: Records, later: Records, ways: Ways, reach: Reach, most: int) -> Ints:
    """The numbers of each pair within reach or, if there are more than `most`, of an even sample of them.

    `later` is in order of start.
    """
    since = np.searchsorted(later["start"], earlier["end"] + reach.least_gap)
    latest = np.minimum(earlier["end"] + reach.most_gap, earlier["start"] + reach.spread)
    until = np.maximum(since, np.searchsorted(later["start"], latest, "right"))
    stride = max(1, math.ceil((until - since).sum() / (_LOOKS_PER_PAIR * most)))
    count = _scan(earlier, later, since, until, stride, ways, reach, np.empty((0, 2), np.int32), 1)
    found = np.empty((min(count, most), 2), np.int32)
    _scan(earlier, later, since, until, stride, ways, reach, found, count)
    return found


@step
def _follows(one: Record, other: Record, ways: Ways, reach: Reach) -> bool:
    if other.end - one.start > reach.spread or one.driving + other.driving > reach.driving or one.onward == other.first:
        return False
    return bool(travel_from(ways, one.destination, other.origin, one.end) + ways.changeover <= other.start - one.end)


@kernel
def _scan(
    earlier: Records,
    later: Records,
    since: Ints,
    until: Ints,
    stride: int,
    ways: Ways,
    reach: Reach,
    found: Ints,
    expected: int,
) -> int:
    """Count the pairs, and fill `found` with those at even steps through the `expected` number."""
    count = kept = 0
    for one in range(len(earlier)):
        for other in range(since[one] + one % stride, until[one], stride):
            if _follows(earlier[one], later[other], ways, reach):
                count += 1
                if kept * expected < count * len(found) and kept < len(found):
                    found[kept, 0], found[kept, 1] = one, other
                    kept += 1
    return count
