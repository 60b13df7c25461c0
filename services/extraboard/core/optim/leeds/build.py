"""BUILD: a pool of legal duties, each of one stretch or two. A stretch is a spell, or two with a joinup."""

import numpy as np

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Floats, Ints, Longs, Records, ints
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.duties import Duties, appraise, one_spell
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import Work
from extraboard.core.optim.leeds.outline import Outline
from extraboard.core.optim.leeds.pairing import STRETCH, Reach, pairs

PART_PIECES = 400
"""A larger day is taken in groups of blocks: the pool grows with the square of the pieces."""
_MOST, _LEAST, _PER_SECOND = 600_000, 10_000, 50_000
"""The two-part duties that are judged at most, however little time there is, and for each second of it."""
_JOINUP = 45 * MINUTE
"""The most that a joinup exceeds the least gap."""
_JOINUPS_PER_SPELL = 4
_LONGER_SHARE = 0.25
"""Each shape of three or four parts has this share of the cap."""
_POORLY_COVERED = 0.3
"""The share of the pieces that two-part duties are taken to serve badly."""


def cap_for(seconds: float, labour: Labour) -> int:
    """For `build`, so that it takes a small share of this time. Many roles or spells make each duty more work."""
    burden = max(1, len(labour.roles) * labour.terms.max_spells // 8)
    return int(np.clip(_PER_SECOND * seconds, _LEAST, _MOST)) // burden + 1


def build(work: Work, labour: Labour, cap: int = _MOST) -> Duties:
    """Every one-part duty, every two-part one or a sample of `cap`, and a choice of those of three and four parts."""
    outline, builder = Outline(labour), _Builder(work, labour)
    firsts, lasts = _spells(work, outline, labour.terms.layovers_free)
    pool = builder.legal(one_spell(firsts, lasts, labour.terms))
    moves = np.append(0, np.cumsum(~work.standing))
    moving = moves[lasts + 1] > moves[firsts]
    single = _single_stretches(work, firsts[moving], lasts[moving])
    reach = Reach(*map(float, (*outline.gap, outline.spread, outline.driving)))
    if labour.terms.max_spells >= 2:
        pool += builder.paired(single, single, reach, cap)
    if labour.terms.max_spells < 3:
        return pool
    joinup = reach._replace(most_gap=min(reach.most_gap, reach.least_gap + _JOINUP))
    double = _joined(single, pairs(single, single, labour.ways, joinup, _JOINUPS_PER_SPELL * len(single) + 1))
    shapes = [(single, double), (double, single), (double, double)][: labour.terms.max_spells // 2 + 1]
    longer = sum((builder.paired(*shape, reach, int(_LONGER_SHARE * cap) + 1) for shape in shapes), pool[:0])
    return pool + _worth_adding(longer, pool, work)


def cost_rates(duties: Duties, work: Work) -> Floats:
    """The cost of each second of work. The lower, the more efficient the duty."""
    return duties.costs / np.maximum(duties.sums((work.end - work.start).astype(float)), 1)


class _Builder:
    def __init__(self, work: Work, labour: Labour) -> None:
        self._work, self._labour = work, labour

    def legal(self, spells: Ints) -> Duties:
        """Where quotas tell roles apart, a duty is listed in each one that it may have, and not only its cheapest."""
        work, labour = self._work, self._labour
        if len(np.unique(labour.roles["quotas"])) == 1:
            duties = appraise(work, labour, spells)
            return duties[np.isfinite(duties.costs)]
        by_role = (appraise(work, labour, spells, ints(np.full(len(spells), n))) for n in range(len(labour.roles)))
        first, *others = (duties[np.isfinite(duties.costs)] for duties in by_role)
        return sum(others, first)

    def paired(self, earlier: Records, later: Records, reach: Reach, most: int) -> Duties:
        found = pairs(earlier, later, self._labour.ways, reach, most)
        spells, position = np.full((len(found), self._labour.terms.max_spells, 2), NONE, np.int32), 0
        for stretches, numbers in zip((earlier, later), found.T, strict=True):
            parts = 2 if (stretches["spells"][:, 1] != NONE).any() else 1
            spells[:, position : position + parts] = stretches["spells"][numbers, :parts]
            position += parts
        return self.legal(spells)


def _spells(work: Work, outline: Outline, layovers_free: bool) -> tuple[Ints, Ints]:
    """The first and last piece of each spell that the outline allows."""
    most_driving, goes_on = outline.driving if layovers_free else outline.stretch, np.append(work.continues[1:], False)
    firsts = lasts = np.arange(len(work.start))
    found: list[Longs] = [np.empty((2, 0), np.int64)]
    while len(firsts):
        length = work.end[lasts] - work.start[firsts]
        fits = length <= min(outline.spell.high, outline.spread)
        fits &= work.clock_out[lasts] - work.clock_in[firsts] <= most_driving
        found.append(np.stack([firsts, lasts])[:, fits & (length >= outline.spell.low)])
        grows = fits & goes_on[lasts]
        firsts, lasts = firsts[grows], lasts[grows] + 1
    spells = ints(np.concatenate(found, axis=1))
    return spells[0], spells[1]


def _single_stretches(work: Work, firsts: Ints, lasts: Ints) -> Records:
    """In order of start."""
    single = np.empty(len(firsts), STRETCH)
    single["start"], single["origin"], single["first"] = work.start[firsts], work.origin[firsts], firsts
    single["end"], single["destination"] = work.end[lasts], work.destination[lasts]
    single["driving"] = work.clock_out[lasts] - work.clock_in[firsts]
    single["onward"] = np.where(np.append(work.continues[1:], False)[lasts], lasts + 1, NONE)
    single["spells"][:, 0], single["spells"][:, 1] = np.stack([firsts, lasts], axis=1), NONE
    return single[np.argsort(single["start"], kind="stable")]


def _joined(single: Records, found: Ints) -> Records:
    double, second = single[found[:, 0]], single[found[:, 1]]
    for name in ("end", "destination", "onward"):
        double[name] = second[name]
    double["driving"] += second["driving"]
    double["spells"][:, 1] = second["spells"][:, 0]
    return double


def _worth_adding(longer: Duties, pool: Duties, work: Work) -> Duties:
    """Those with some work that the efficient duties of the pool seldom cover, or that none covers at all."""
    if not len(pool):
        return longer
    rates, pieces = cost_rates(pool, work), len(work.start)
    efficient = covers(pool[rates <= np.median(rates)], pieces)
    return longer[longer.sums((efficient <= np.quantile(efficient, _POORLY_COVERED)).astype(float)) > 0]


def covers(duties: Duties, pieces: int) -> Ints:
    """How many of the duties hold each piece."""
    firsts, lasts = duties.spells[duties.spells[..., 0] != NONE].T
    return ints(
        np.cumsum(np.bincount(firsts, minlength=pieces + 1) - np.bincount(lasts + 1, minlength=pieces + 1))[:-1]
    )
