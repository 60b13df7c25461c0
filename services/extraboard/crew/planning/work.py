"""The pieces to cover and the duties that cover them, as arrays.

Pieces are numbered block by block, so a spell is a range of numbers. A duty is a row of (first, last) pairs, one for
each spell in order of time, padded with NONE. Costs are in seconds of pay.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.terms import Terms

NONE = -1


class Work(NamedTuple):
    start: Ints
    end: Ints
    origin: Ints
    destination: Ints
    continues: Flags
    """One spell may cover this piece and the one numbered before it."""
    standing: Flags
    """The piece is no spell by itself."""
    walks: Ints
    """Seconds between places, for a driver."""
    bases: Ints


def merged(work: Work, firsts: Ints, lasts: Ints) -> Work:
    """A smaller problem whose pieces are these ranges of pieces, given in order."""
    adjoins = np.append(False, firsts[1:] == lasts[:-1] + 1)
    return work._replace(
        start=work.start[firsts],
        end=work.end[lasts],
        origin=work.origin[firsts],
        destination=work.destination[lasts],
        continues=work.continues[firsts] & adjoins,
        standing=work.standing[firsts] & (firsts == lasts),
    )


def unmerged(duties: Ints, firsts: Ints, lasts: Ints) -> Ints:
    """Duties of a `merged` problem, in the numbers of the larger one."""
    return ints(np.where(duties == NONE, NONE, np.stack([firsts[duties[..., 0]], lasts[duties[..., 1]]], axis=-1)))


def renumbered(duties: Ints, firsts: Ints, lasts: Ints, count: int) -> tuple[Ints, Flags]:
    """Duties in the numbers of a `merged` problem, and which of them exist there. The larger one has `count` pieces."""
    as_first, as_last = np.full((2, count + 1), NONE)
    as_first[firsts] = as_last[lasts] = np.arange(len(firsts))
    first, last = as_first[duties[..., 0]], as_last[duties[..., 1]]
    covered = np.append(0, np.cumsum(lasts - firsts + 1))
    whole = (first != NONE) & (last != NONE) & (covered[last + 1] - covered[first] == np.diff(duties)[..., 0] + 1)
    return ints(np.stack([first, last], axis=-1)), (whole | (duties[..., 0] == NONE)).all(axis=1)


def range_sums(values: Floats, firsts: Ints, lasts: Ints) -> Floats:
    running: Floats = np.append(0, np.cumsum(values))
    return running[lasts + 1] - running[firsts]


def one_spell_duties(firsts: Ints, lasts: Ints, terms: Terms) -> Ints:
    duties = np.full((len(firsts), terms.max_spells, 2), NONE, np.int32)
    duties[:, 0, 0], duties[:, 0, 1] = firsts, lasts
    return duties


def covered_by(duties: Ints, count: int) -> Flags:
    spells = duties[duties[..., 0] != NONE]
    edges = np.bincount(spells[:, 0], minlength=count + 1) - np.bincount(spells[:, 1] + 1, minlength=count + 1)
    return np.cumsum(edges[:-1]) > 0


@step
def spell_count(duty: Ints) -> int:
    count = 0
    while count < len(duty) and duty[count, 0] != NONE:
        count += 1
    return count


@step
def travel_to_and_from_base(work: Work, first: int, last: int) -> int:
    """From the best base for a duty with this first and last piece."""
    least = 1 << 30
    for base in work.bases:
        least = min(least, work.walks[base, work.origin[first]] + work.walks[work.destination[last], base])
    return least


@step
def duty_cost(work: Work, terms: Terms, duty: Ints) -> float:
    """Pay and the cost of a duty, or infinity if it is illegal."""
    driving = stretch = unpaid = 0
    last = NONE
    for spell in range(spell_count(duty)):
        first = duty[spell, 0]
        if last != NONE:
            free = work.start[first] - work.end[last] - work.walks[work.destination[last], work.origin[first]]
            if free < terms.changeover:
                return np.inf
            stretch = 0 if free >= terms.min_break else stretch
            unpaid += free if free >= terms.unpaid_break else 0
        last = duty[spell, 1]
        driving += work.end[last] - work.start[first]
        stretch += work.end[last] - work.start[first]
        if stretch > terms.max_stretch:
            return np.inf
    first = duty[0, 0]
    spread = work.end[last] - work.start[first] + terms.sign_on + terms.sign_off
    spread += travel_to_and_from_base(work, first, last)
    if driving > terms.max_driving or spread > terms.max_spread:
        return np.inf
    return float(terms.duty_cost + max(terms.guarantee, spread - unpaid))


@kernel
def duty_costs(work: Work, terms: Terms, duties: Ints) -> Floats:
    costs = np.empty(len(duties))
    for number in range(len(duties)):
        costs[number] = duty_cost(work, terms, duties[number])
    return costs


def charges(work: Work, terms: Terms, duties: Ints) -> Floats:
    """As `duty_costs`, but a single piece that is no legal duty stands for leaving it uncovered, at a high price."""
    costs = duty_costs(work, terms, duties)
    single = (duties[:, 0, 0] == duties[:, 0, 1]) & (duties[:, 1:] == NONE).all(axis=(1, 2))
    costs[single & np.isinf(costs)] = 4 * (terms.duty_cost + max(terms.guarantee, terms.max_spread))
    return costs
