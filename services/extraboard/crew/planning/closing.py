"""The very best duties of a tiny day.

Given duals that no legal duty undercuts, a plan costs their sum plus its duties' reduced costs. So a cheaper plan than
the one in hand uses only duties whose reduced cost is within the gap. Exact pricing lists those, and a depth-first
search tries every way to put them together.
"""

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, ints
from extraboard.core.optim.compiled import kernel
from extraboard.core.optim.labour.duties import Duties, appraise
from extraboard.crew.planning.exhaustion import Exhaustion
from extraboard.crew.planning.guide import lenient_guide
from extraboard.crew.task import Task

MOST_PIECES = 50
"""A set of pieces must fit the bits of one number."""
_MOST_NODES = 50_000_000


def best_duties(task: Task, duties: Duties, duals: Floats) -> Duties | None:
    """The given duties, which cover every piece, or the cheapest that do. None if the search grows too large."""
    work, labour, gap = task.work, task.labour, float(duties.costs.sum() - duals.sum())
    pool = duties[:0]
    for role in range(len(labour.roles)):
        guide = lenient_guide(labour, role)
        for spells in Exhaustion(work, labour, guide._replace(duty_cost=guide.duty_cost - int(gap) - 1)).suspects(
            duals
        ):
            if spells is None:
                return None
            pool += appraise(work, labour, spells)
    members, reduced = pool.sums(np.exp2(np.arange(len(duals)))).astype(np.int64), pool.costs - pool.sums(duals)
    order = np.argsort(reduced, kind="stable")
    order = order[np.unique(members[order], return_index=True)[1]]
    lowest = np.log2(members[order] & -members[order]).astype(int)
    order = order[np.lexsort((reduced[order], lowest))]
    first = ints(np.searchsorted(np.sort(lowest), np.arange(len(duals) + 1)))
    chosen = np.zeros(len(order), bool)
    if not _cheapest_partition(members[order], reduced[order], first, gap - 0.5, chosen):
        return None
    return pool[order[chosen]] if chosen.any() else duties


@kernel
def _cheapest_partition(members: Longs, reduced: Floats, first: Ints, to_beat: float, chosen: Flags) -> bool:
    """Cover the lowest free piece in every way, cheapest first. Gives False if it gave up.

    The duties whose lowest piece is p are those from first[p] to first[p + 1].
    """
    pieces = len(first) - 1
    tried, stop = np.zeros(pieces + 1, np.int64), np.zeros(pieces + 1, np.int64)
    covered, cost, depth = np.zeros(pieces + 1, np.int64), np.zeros(pieces + 1), 0
    tried[0], stop[0] = first[0] - 1, first[1]
    for _ in range(_MOST_NODES):
        duty = tried[depth] = tried[depth] + 1
        if duty == stop[depth] or cost[depth] + reduced[duty] >= to_beat:
            depth -= 1
            if depth < 0:
                return True
        elif not members[duty] & covered[depth]:
            covered[depth + 1], cost[depth + 1], free = covered[depth] | members[duty], cost[depth] + reduced[duty], 0
            while covered[depth + 1] >> free & 1:
                free += 1
            if free < pieces:
                depth += 1
                tried[depth], stop[depth] = first[free] - 1, first[free + 1]
            else:
                to_beat, chosen[:] = cost[depth + 1], False
                for level in range(depth + 1):
                    chosen[tried[level]] = True
    return False
