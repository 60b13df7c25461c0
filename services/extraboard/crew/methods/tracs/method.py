"""The method "tracs": BUILD, SIEVE, the P-process and SCHEDULE, for one part of the day after another."""

from functools import partial

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Flags, Ints, Longs
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.work import merged
from extraboard.core.optim.leeds.build import PART_PIECES, build, cap_for
from extraboard.core.optim.leeds.covering import Covering, Sides, reliefs_of
from extraboard.core.optim.leeds.outline import Outline, usable_reliefs
from extraboard.core.optim.parts import parts, ranges
from extraboard.crew.methods.tracs.schedule import schedule
from extraboard.crew.methods.tracs.sieve import p_process, sieve
from extraboard.crew.task import Cover, Task

_POOL = 200_000
_RESTORED = 0, 2 * HOUR, np.inf
"""How far from a piece with no duty the reliefs of its block are restored, at each attempt."""


def solve(task: Task, limits: Limits, seed: int) -> Cover:
    random, work = np.random.default_rng(seed), task.work
    # A count of duties cannot be shared out among parts before they are solved.
    size, everything = len(work.start) if task.quotas["room"].any() else PART_PIECES, np.ones_like(task.promising)
    chosen = parts(work, task.labour.ways.road, everything, _masks(task)[0], size)
    duties, finished, offered = task.kept[:0], True, 0
    for number, pieces in enumerate(chosen):
        own = limits.share(1 / (len(chosen) - number))
        limits.report(Progress("listing duties"))
        firsts, lasts, pool = listed(task, pieces, own)
        part = task.part(firsts, lasts, beside=duties)
        pool = p_process(sieve(pool + part.kept, part.work, _POOL), part.work)
        limits.report(Progress("choosing duties"))
        answer = schedule(_covering(part, pool), own, random, partial(_report, limits, duties, pool))
        duties += pool[answer.duties].unmerged(firsts, lasts)
        finished, offered = finished and answer.finished, offered + len(pool)
    split = f", in {len(chosen)} groups of blocks that share no driver" if len(chosen) > 1 else ""
    return Cover(duties, finished, notes=(f"TRACS-II chose among {offered:,} duties{split}.",))


def listed(task: Task, pieces: Flags, limits: Limits) -> tuple[Ints, Ints, Duties]:
    """The longer pieces that the mask leaves, and their pool. Reliefs are restored around a piece with no duty."""
    work, block, attempts = task.work, np.cumsum(~task.work.continues), iter(_RESTORED)
    reliefs, usable = _masks(task)
    while True:
        firsts, lasts = ranges(work, pieces, reliefs)
        cap = cap_for(0 if limits.reached else limits.remaining, task.labour)
        pool = build(merged(work, firsts, lasts), task.labour, cap)
        bare = ~pool.cover(len(firsts))
        own_block = block[:, None] == block[firsts[bare]]
        distance = np.maximum(
            work.start[firsts[bare]] - work.start[:, None], work.start[:, None] - work.end[lasts[bare]]
        )
        nearby = ((own_block & (distance <= reach)).any(axis=1) & usable & ~reliefs for reach in attempts)
        if (restored := next((found for found in nearby if found.any()), None)) is None:
            return firsts, lasts, pool
        reliefs = reliefs | restored


def _masks(task: Task) -> tuple[Flags, Flags]:
    """The reliefs to begin with, which include those of an earlier plan, and all that a duty could use."""
    usable = usable_reliefs(task.work, Outline(task.labour).spell.low)
    return (task.promising & usable) | reliefs_of(task.kept, len(usable)), usable


def _report(limits: Limits, settled: Duties, pool: Duties, found: Longs) -> None:
    limits.report(Progress("improving duties", float(settled.costs.sum() + pool.costs[found].sum()) / MINUTE))


def _covering(task: Task, pool: Duties) -> Covering:
    sides = Sides(task.usage(pool.counted), task.quotas["room"].copy(), task.quotas["price"].copy())
    return Covering(pool, task.neglect, (task.work.end - task.work.start).astype(float), sides)
