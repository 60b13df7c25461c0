"""REDUCE, from TRACS-II: keep the reliefs that the relaxation of the covering problem uses."""

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.labour.work import merged
from extraboard.core.optim.leeds.build import build, cap_for
from extraboard.core.optim.leeds.covering import Covering
from extraboard.core.optim.leeds.relaxation import Relaxation
from extraboard.core.optim.parts import ranges
from extraboard.relief.task import Choice, Task


def choose(task: Task, limits: Limits, random: np.random.Generator) -> Choice:
    kept, parts, solved = task.reliefs.copy(), task.parts(), 0
    for pieces in parts:
        if limits.reached:
            break
        firsts, lasts = ranges(task.work, pieces, task.reliefs)
        work = merged(task.work, firsts, lasts)
        pool = build(work, task.labour, cap_for(limits.remaining / (len(parts) - solved), task.labour))
        covering = Covering.plain(pool, (work.end - work.start).astype(float))
        relaxation = Relaxation(covering)
        if (solution := relaxation.aimed(relaxation.solve(covering.everyone, limits), limits)) is not None:
            kept[firsts] = covering.reliefs(solution.duties) | ~covering.cover(solution.duties)
            solved += 1
    if solved == len(parts):
        return Choice(kept)
    note = (
        f"REDUCE did not finish {len(parts) - solved} of {len(parts)} groups of blocks, which keep all their reliefs."
    )
    return Choice(kept, finished=False, notes=(note,))
