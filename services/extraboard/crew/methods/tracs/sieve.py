"""SIEVE and the P-process, which thin the pool before duties are chosen from it."""

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import Work
from extraboard.core.optim.leeds.build import cost_rates, covers

_WELL_COVERED = 3


def sieve(pool: Duties, work: Work, size: int) -> Duties:
    """Drop duplicates, and then, down to `size`, the duties whose every spell has many better ones.

    The published SIEVE drops each duty that lies within another, since the longer one may overcover. Here it may not,
    and the shorter duty may be the only one that fits. So such duties are only the first to go when the pool is full.
    """
    salt = np.random.default_rng(0).integers(1 << 62, size=(*pool.spells.shape[1:],))
    keys = pool.spells.reshape(len(pool), salt.size) @ salt.ravel() + pool.roles
    order = np.lexsort((pool.costs, keys))
    order = order[np.diff(keys[order], prepend=keys[order][:1] - 1) != 0]
    pool, keys = pool[order], keys[order]
    if len(pool) <= size:
        return pool
    pool = pool[np.lexsort((cost_rates(pool, work), _contained(keys, pool.costs, salt)))]
    return pool[np.argsort(_rivals(pool, len(work.start)), kind="stable")[:size]]


def _contained(keys: Longs, costs: Floats, salt: Longs) -> Flags:
    """Whether the pool has the same duty with one more piece at no more cost. The sorted keys are linear in pieces."""
    contained = np.zeros(len(keys), bool)
    for change in (salt * [-1, 1]).ravel():
        longer = np.searchsorted(keys, keys + change) % len(keys)
        contained |= (keys[longer] == keys + change) & (costs[longer] <= costs)
    return contained


def _rivals(pool: Duties, pieces: int) -> Longs:
    """For each duty, how many before it have the spell that fewest of them have. None, for a duty of one spell."""
    is_spell = pool.spells[..., 0] != NONE
    names = pool.spells[is_spell] @ np.array([pieces, 1])
    order = np.argsort(names, kind="stable")
    before = np.empty(len(names), np.int64)
    before[order] = np.arange(len(names)) - np.searchsorted(names[order], names[order])
    table = np.full(is_spell.shape, len(pool))
    table[is_spell] = before
    rivals: Longs = table.min(axis=1) * (is_spell.sum(axis=1) > 1)
    return rivals


def p_process(pool: Duties, work: Work) -> Duties:
    """Drop each duty that needs a relief at which no other takes over or hands over, if its work stays well covered."""
    pieces, inside = len(work.start), np.append(work.continues, [False, False])
    while True:
        firsts, afters = pool.spells[..., 0], np.where(pool.spells[..., 0] == NONE, NONE, pool.spells[..., 1] + 1)
        taken_over, handed_over = np.zeros((2, pieces + 2), bool)
        taken_over[firsts] = handed_over[afters] = True
        unshared = inside & (taken_over != handed_over)
        lone = (unshared[firsts] | unshared[afters]).any(axis=1)
        scarce = covers(pool[~lone], pieces) < _WELL_COVERED
        lone[lone] = pool[lone].sums(scarce.astype(float)) == 0
        if not lone.any():
            return pool
        pool = pool[~lone]
