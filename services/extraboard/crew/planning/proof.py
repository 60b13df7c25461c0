"""A true lower bound from the relaxation (Farley, 1990).

If no legal duty costs less than some share of the duals that it collects, no plan costs less than that share of all
the duals. Exact pricing proves such a share, and the nearer the share is to one, the longer the proof takes. So the
share is raised step by step, while the duties that the proofs turn up improve the duals.
"""

from dataclasses import replace

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Floats, ints
from extraboard.core.optim.labour.duties import Duties, appraise, one_spell
from extraboard.crew.bounds import counting_bound
from extraboard.crew.planning.closing import best_duties
from extraboard.crew.planning.exhaustion import Exhaustion
from extraboard.crew.planning.guide import Guides, lenient_guide
from extraboard.crew.planning.master import Master
from extraboard.crew.task import Task

_MOST_PIECES = 1600
"""The proof's tables grow with the square."""
_FIRST_ROUNDS, _ROUNDS = 40, 15
_PROOFS = 12
_AIM = 0.6
"""How much of the way from the bound to the relaxation's value a proof tries to go."""
_CLOSE_ENOUGH = 5e-4


def proven_duals(task: Task, start: Duties, duals: Floats, limits: Limits, random: np.random.Generator) -> Floats:
    """Duals that no legal duty undercuts, so that their sum is a bound. They are all 0 if nothing is proven in time.

    Quotas only add to the cost, so they are left out.
    """
    proven = np.zeros(len(duals))
    if len(duals) > _MOST_PIECES or task.cover_is_soft or limits.reached:
        return proven
    # A spell of nothing but standing is never planned. But it is legal, so the duals must allow for it.
    work = task.work._replace(standing=np.zeros_like(task.work.standing))
    task = replace(task, work=work, quotas=task.quotas[:0], kept=task.kept[:0])
    start = appraise(task.work, task.labour, start.spells)
    master, bound = Master(task, Guides(task.labour), duals, np.zeros(0), start, random), counting_bound(task)
    aim, settling = _AIM, limits.share(0.5)
    for number in range(_PROOFS):
        for _ in range(_ROUNDS if number else _FIRST_ROUNDS):
            if not (limits if number else settling).reached:
                master.generate()
        total = float(master.duals.sum())
        if limits.reached or aim < _AIM / 4 or total <= bound * (1 + _CLOSE_ENOUGH):
            break
        share = _proven_share(master, (bound + aim * (total - bound)) / total, limits)
        aim = aim / 3 if share is None else _AIM
        if share is not None and share * total > proven.sum():
            proven, bound = share * master.duals, max(bound, share * total)
    return proven


def _proven_share(master: Master, hoped: float, limits: Limits) -> float | None:
    """The hoped share, or the lower one of the best duty if there is such. None if the search gave up."""
    work, labour, duals, share = master.task.work, master.task.labour, master.duals, hoped
    for role in range(len(labour.roles)):
        for spells in Exhaustion(work, labour, lenient_guide(labour, role)).suspects(hoped * duals):
            if spells is None or limits.reached:
                return None
            duties = appraise(work, labour, spells)
            collected = duties.sums(duals)
            below = duties.costs < hoped * collected
            share = float((duties.costs[below] / collected[below]).min(initial=share))
            master.add(duties[below])
    return share


def compile_kernels(task: Task) -> None:
    """On a task of one piece."""
    best_duties(task, appraise(task.work, task.labour, one_spell(ints([0]), ints([0]), task.labour.terms)), np.zeros(1))
