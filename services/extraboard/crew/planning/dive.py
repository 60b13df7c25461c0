"""From the relaxation to whole duties: fix the most likely ones, price again for what is left, and repeat."""

from collections.abc import Callable

import numpy as np

from extraboard.core.optim.arrays import ints
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.terms import NONE
from extraboard.crew.planning.master import Master

_SURE = 0.8
"""A duty with this share is always fixed."""
_AT_ONCE, _IN_A_HURRY = 0.03, 0.5
"""The least part of the remaining duties that one step fixes."""
_ROUNDS = 3


def dive(master: Master, hurry: Callable[[], bool], to_beat: float = np.inf, noise: float = 0) -> Duties | None:
    """Duties with no piece in common, or None as soon as the relaxation shows that they would cost too much.

    With `noise`, duties are ranked by a blurred share, so that two dives on one problem go different ways.
    """
    pieces, fixed = ints(range(len(master.duals))), master.duties[:0]
    while fixed.costs.sum() + master.value <= to_beat:
        hurried = hurry()
        if not len(chosen := _likeliest(master, _IN_A_HURRY if hurried else _AT_ONCE, noise)):
            master.generate_anything()
            chosen = _likeliest(master, _IN_A_HURRY, noise)
        fixed += chosen.unmerged(pieces, pieces)
        left = ints(np.flatnonzero(~chosen.cover(len(pieces))))
        if not len(left) or not len(chosen):
            return fixed
        pieces = pieces[left]
        master.fix(chosen, left)
        master.generate(1 if hurried else _ROUNDS)
    return None


def _likeliest(master: Master, part: float, noise: float) -> Duties:
    """Duties with no piece in common, largest share first. Each is better than leaving its pieces uncovered."""
    task, duties, shares = master.task, master.duties, master.shares
    wanted, usage, room = max(1, round(part * shares.sum())), task.usage(duties.counted), task.quotas["room"].copy()
    gains = duties.sums(task.neglect) - duties.costs
    # A share of all duties can be made good by the duties still to come. A greatest count cannot.
    counts = (task.quotas["inside"] == 1) & (task.quotas["outside"] == 0)
    taken, chosen = np.zeros(len(master.duals), bool), list[int]()
    order = np.lexsort((-gains, -shares * master.random.lognormal(0, noise, len(shares))))
    for duty in order[gains[order] > 0].tolist():
        if (len(chosen) >= wanted and shares[duty] < _SURE) or (chosen and shares[duty] == 0 and part < _IN_A_HURRY):
            break
        if counts.any() and task.quotas["price"] @ (counts & (usage[duty] > room.clip(min=0))) >= gains[duty]:
            continue
        spells = [slice(first, last + 1) for first, last in duties.spells[duty].tolist() if first != NONE]
        if not any(taken[spell].any() for spell in spells):
            chosen.append(duty)
            room -= usage[duty]
            for spell in spells:
                taken[spell] = True
    return duties[chosen]
