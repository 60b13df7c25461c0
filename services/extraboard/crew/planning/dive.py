"""From the relaxation to whole duties: fix the most likely ones, price again for what is left, and repeat."""

import math
import time
from collections.abc import Callable

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.compiled import kernel
from extraboard.core.optim.labour.duties import Duties
from extraboard.crew.planning.master import Master

_SURE = 0.8
"""A duty with this share is always fixed."""
_AT_ONCE, _AT_MOST = 0.03, 0.4
"""The least and the greatest part of the remaining duties that one step fixes."""
_IN_A_HURRY = 0.15
"""A step that must fix more than this prices only once."""
_ROUNDS = 3


def dive(
    master: Master, limits: Limits, hopeless: Callable[[float], bool] = lambda _: False, noise: float = 0
) -> Duties | None:
    """Duties with no piece in common. It takes longer steps as its deadline nears, and ends soon after that.

    Gives None as soon as the relaxation's cost is `hopeless`. With `noise`, duties are ranked by a blurred share, so
    that two dives on one problem go different ways.
    """
    pieces, fixed, last_step = ints(range(len(master.duals))), master.duties[:0], 0.0
    while not hopeless(fixed.costs.sum() + master.value):
        # If each step fixes a part p of what is left, the steps to come take about 1 / p times as long as the last.
        started, part = time.monotonic(), math.inf if limits.reached else 2 * last_step / max(limits.remaining, 1e-9)
        if not len(chosen := _likeliest(master, min(max(part, _AT_ONCE), _AT_MOST), noise)):
            master.generate_anything()
            chosen = _likeliest(master, math.inf, noise)
        fixed += chosen.unmerged(pieces, pieces)
        left = ints(np.flatnonzero(~chosen.cover(len(pieces))))
        if not len(left) or not len(chosen):
            return fixed
        pieces = pieces[left]
        master.fix(chosen, left)
        master.generate(1 if part > _IN_A_HURRY else _ROUNDS)
        last_step = time.monotonic() - started
    return None


def _likeliest(master: Master, part: float, noise: float) -> Duties:
    """Duties with no piece in common, largest share first. Each is better than leaving its pieces uncovered."""
    task, duties, shares, rows = master.task, master.duties, master.shares, master.task.quotas
    gains = duties.sums(task.neglect) - duties.costs
    order = np.lexsort((-gains, -shares * master.random.lognormal(0, noise, len(shares))))
    order = order[gains[order] > 0]
    # A share of all duties can be made good by the duties still to come. A greatest count cannot.
    counts = (rows["inside"] == 1) & (rows["outside"] == 0)
    usage = np.ascontiguousarray(task.usage(duties.counted[order])[:, counts])
    fits = _disjoint(
        duties.spells[order], len(master.duals), gains[order], usage, rows["room"][counts], rows["price"][counts]
    )
    order = order[fits]
    if part < 1:
        wanted = (np.arange(len(order)) < round(part * shares.sum())) & (shares[order] > 0)
        order = order[wanted | (shares[order] >= _SURE) | (np.arange(len(order)) == 0)]
    return duties[order]


@kernel
def _disjoint(spells: Ints, pieces: int, gains: Floats, usage: Floats, room: Floats, prices: Floats) -> Flags:
    """Take each duty in turn if its pieces are free, and it gains more than any count that it passes would cost."""
    taken, fits = np.zeros(pieces, np.bool_), np.zeros(len(gains), np.bool_)
    for duty in range(len(gains)):
        gain, clashes, own = gains[duty], 0, spells[duty]
        for row in range(len(room)):
            gain -= prices[row] * (usage[duty, row] > max(room[row], 0))
        for spell in range(len(own)):
            for piece in range(max(own[spell, 0], 0), own[spell, 1] + 1):
                clashes += taken[piece]
        fits[duty] = gain > 0 and not clashes
        for spell in range(len(own) * fits[duty]):
            for piece in range(max(own[spell, 0], 0), own[spell, 1] + 1):
                taken[piece] = True
        for row in range(len(room) * fits[duty]):
            room[row] -= usage[duty, row]
    return fits
