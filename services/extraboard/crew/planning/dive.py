"""From the relaxation to whole duties: fix the most likely ones, price again for what is left, and repeat."""

from collections.abc import Callable

import numpy as np

from extraboard.core.optim.arrays import Ints, ints
from extraboard.crew.planning.master import Master
from extraboard.crew.planning.work import NONE, covered_by, unmerged

_SURE = 0.8
"""A duty with this share is always fixed."""
_AT_ONCE, _IN_A_HURRY = 0.03, 0.3
"""The least part of the remaining duties that one step fixes."""
_ROUNDS = 3


def dive(master: Master, hurry: Callable[[], bool], to_beat: float = np.inf, noise: float = 0) -> Ints | None:
    """Duties that cover each piece once, or None as soon as the relaxation shows that they would cost too much.

    With `noise`, duties are ranked by a blurred share, so that two dives on one problem go different ways.
    """
    pieces = ints(range(len(master.duals)))
    fixed, cost = [], 0.0
    while True:
        if cost + master.value > to_beat:
            return None
        chosen = _likeliest(master, _IN_A_HURRY if hurry() else _AT_ONCE, noise)
        fixed.append(unmerged(master.duties[chosen], pieces, pieces))
        cost += float(master.costs[chosen].sum())
        left = ints(np.flatnonzero(~covered_by(master.duties[chosen], len(pieces))))
        if not len(left):
            return np.concatenate(fixed)
        pieces = pieces[left]
        master.keep_only(left)
        master.generate(_ROUNDS)


def _likeliest(master: Master, part: float, noise: float) -> list[int]:
    """Duties with no piece in common, largest share first."""
    wanted = max(1, round(part * master.shares.sum()))
    taken, chosen = np.zeros(len(master.duals), bool), list[int]()
    for duty in np.argsort(-master.shares * master.random.lognormal(0, noise, len(master.shares))).tolist():
        if (len(chosen) >= wanted and master.shares[duty] < _SURE) or (chosen and master.shares[duty] == 0):
            break
        spells = [slice(first, last + 1) for first, last in master.duties[duty].tolist() if first != NONE]
        if not any(taken[spell].any() for spell in spells):
            chosen.append(duty)
            for spell in spells:
                taken[spell] = True
    return chosen
