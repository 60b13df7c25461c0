"""SCHEDULE's initial solution, which also completes one that the deadline has cut short."""

import numpy as np

from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.leeds.build import covers
from extraboard.core.optim.leeds.covering import Covering
from extraboard.core.optim.leeds.relaxation import NOBODY
from extraboard.core.optim.leeds.sums import over_pieces


def greedy(covering: Covering, preferred: Longs = NOBODY) -> Longs:
    """Take the preferred duties that fit, in order. Then give the piece with the fewest candidates the one that covers
    most work, and repeat. A duty that is worse than leaving its pieces uncovered is never taken.
    """
    pool, sides, candidates = covering.pool, covering.sides, covering.everyone
    amounts = over_pieces(pool.spells, candidates, covering.lengths)
    gains = over_pieces(pool.spells, candidates, covering.neglect) - pool.costs
    schedule, used, numbers = list[int](), np.zeros(len(sides.room)), np.arange(covering.pieces)
    while len(candidates):
        if len(preferred):
            offered, preferred = preferred[:1], preferred[1:]
        else:
            counts = covers(pool[candidates], covering.pieces)
            scarcest = np.argmin(np.where(counts > 0, counts, len(pool) + 1))
            offered = candidates[covering.holding(candidates, numbers == scarcest) > 0]
        penalties = sides.penalty(used + sides.usage[offered]) - sides.penalty(used)
        worthwhile = gains[offered] > penalties
        best = offered[np.lexsort((pool.costs[offered], -amounts[offered], penalties, ~worthwhile))[:1]]
        if not worthwhile.any():
            candidates = np.setdiff1d(candidates, offered, assume_unique=True)
            continue
        schedule.append(int(best[0]))
        used, taken = used + sides.usage[best[0]], covering.cover(best)
        candidates, preferred = (duties[covering.holding(duties, taken) == 0] for duties in (candidates, preferred))
    return np.array(schedule, np.int64)
