"""Duties made of pieces, and their costs.

A duty's spells are a row of (first, last) pieces, in order of time and padded with NONE.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.labour import timesheet
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.terms import NONE, Terms
from extraboard.core.optim.labour.timesheet import Timesheet, blank_timesheet
from extraboard.core.optim.labour.verdict import add_up, judge, meets
from extraboard.core.optim.labour.work import Work, range_sums


@dataclass(frozen=True, slots=True)
class Duties:
    spells: Ints
    roles: Ints
    costs: Floats
    """In seconds; infinite for a duty that is legal in no role."""
    counted: Longs
    """A bit for each quota that counts the duty."""

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, chosen: Any) -> Duties:
        return Duties(self.spells[chosen], self.roles[chosen], self.costs[chosen], self.counted[chosen])

    def __add__(self, other: Duties) -> Duties:
        return Duties(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in self.__slots__))

    def sums(self, values: Floats) -> Floats:
        """Of a value for each piece."""
        firsts, lasts = self.spells[..., 0], self.spells[..., 1]
        sums: Floats = np.where(firsts == NONE, 0, range_sums(values, firsts, lasts)).sum(axis=1)
        return sums

    def cover(self, pieces: int) -> Flags:
        spells = self.spells[self.spells[..., 0] != NONE]
        edges = np.bincount(spells[:, 0], minlength=pieces + 1) - np.bincount(spells[:, 1] + 1, minlength=pieces + 1)
        return np.cumsum(edges[:-1]) > 0

    def unmerged(self, firsts: Ints, lasts: Ints) -> Duties:
        """From the numbers of a `merged` problem to those of the larger one."""
        spells = np.stack([firsts[self.spells[..., 0]], lasts[self.spells[..., 1]]], axis=-1)
        return replace(self, spells=ints(np.where(self.spells == NONE, NONE, spells)))

    def renumbered(self, firsts: Ints, lasts: Ints, pieces: int) -> tuple[Duties, Flags]:
        """In the numbers of a `merged` problem, and which of them exist there. The larger one has so many pieces."""
        as_first, as_last = np.full((2, pieces + 1), NONE, np.int32)
        as_first[firsts] = as_last[lasts] = np.arange(len(firsts))
        first, last = as_first[self.spells[..., 0]], as_last[self.spells[..., 1]]
        covered, length = np.append(0, np.cumsum(lasts - firsts + 1)), self.spells[..., 1] - self.spells[..., 0] + 1
        whole = (first != NONE) & (last != NONE) & (covered[last + 1] - covered[first] == length)
        exists = (whole | (self.spells[..., 0] == NONE)).all(axis=1)
        return replace(self, spells=np.stack([first, last], axis=-1)), exists


def one_spell(firsts: Ints, lasts: Ints, terms: Terms) -> Ints:
    spells = np.full((len(firsts), terms.max_spells, 2), NONE, np.int32)
    spells[:, 0, 0], spells[:, 0, 1] = firsts, lasts
    return spells


def timesheet_for(work: Work, terms: Terms, spells: int = 0) -> Timesheet:
    """A blank one that holds any duty of this work that has no more than `max_spells`, or so many."""
    return blank_timesheet(terms, max(spells, terms.max_spells) + len(work.layovers))


@step
def fill_in(sheet: Timesheet, work: Work, labour: Labour, spells: Ints, base: int) -> None:
    """Write a duty from this base onto the timesheet, ready to be judged."""
    timesheet.clear(sheet)
    for number in range(len(spells)):
        first, last = spells[number, 0], spells[number, 1]
        if first == NONE:
            break
        timesheet.begin_spell(sheet, labour.ways, base, work.vehicle[first], work.origin[first], work.start[first])
        clock = work.clock_in[first]
        for position in range(work.first_layover[first], work.stop_layover[last]):
            stand = work.layovers[position]
            if stand.start > work.start[first]:
                timesheet.drive(sheet, stand.clock - clock)
                timesheet.layover(sheet, labour.ways, stand.place, stand.start, stand.end)
                clock = stand.clock
        timesheet.drive(sheet, work.clock_out[last] - clock)
        timesheet.end_spell(sheet, work.destination[last], work.end[last])
    timesheet.sign_off(sheet, labour.ways, base)
    add_up(labour.terms, sheet)


@step
def skills_for(work: Work, spells: Ints) -> int:
    """The bits of the groups that may drive all of a duty."""
    skills = -1
    for number in range(len(spells)):
        if spells[number, 0] != NONE:
            for piece in range(spells[number, 0], spells[number, 1] + 1):
                skills &= work.skills[piece]
    return skills


@step
def quota_bits(labour: Labour, sheet: Timesheet, role: int, prices: Floats) -> tuple[int, float]:
    """The quotas that count the duty on the timesheet, and the sum of their prices."""
    bits, price = 0, 0.0
    for number in range(len(labour.terms.quotas)):
        if labour.roles[role].quotas >> number & 1 and meets(labour.terms, sheet, labour.terms.quotas[number]):
            bits, price = bits | 1 << number, price + prices[number]
    return bits, price


@kernel
def _appraise(
    work: Work,
    labour: Labour,
    sheet: Timesheet,
    spells: Ints,
    prices: Floats,
    roles: Ints,
    costs: Floats,
    counted: Longs,
) -> None:
    for duty in range(len(spells)):
        skills, least, given = skills_for(work, spells[duty]), np.inf, np.int64(roles[duty])
        for role in range(len(labour.roles)):
            if skills & labour.roles[role].skill and given in (NONE, role):
                fill_in(sheet, work, labour, spells[duty], labour.roles[role].base)
                cost = judge(labour.terms, sheet, labour.roles[role].type)
                bits, price = quota_bits(labour, sheet, role, prices)
                if cost + price < least:
                    least, roles[duty], costs[duty], counted[duty] = cost + price, role, cost, bits


def appraise(
    work: Work, labour: Labour, spells: Ints, roles: Ints | None = None, prices: Floats | None = None
) -> Duties:
    """Each duty in its given role or, where that is NONE, in its cheapest at these prices for the quotas."""
    count = len(spells)
    roles = ints(np.full(count, NONE) if roles is None else roles)
    duties = Duties(ints(spells), roles, np.full(count, np.inf), np.zeros(count, np.int64))
    prices = np.zeros(len(labour.terms.quotas)) if prices is None else prices
    sheet = timesheet_for(work, labour.terms, spells.shape[1])
    _appraise(work, labour, sheet, duties.spells, prices, roles, duties.costs, duties.counted)
    return duties


@kernel
def _examine(work: Work, labour: Labour, sheet: Timesheet, spells: Ints, role: int, driven_elsewhere: int) -> None:
    fill_in(sheet, work, labour, spells, labour.roles[role].base)
    sheet.totals[0].driven_elsewhere = driven_elsewhere
    add_up(labour.terms, sheet)
    judge(labour.terms, sheet, labour.roles[role].type)


def examine(work: Work, labour: Labour, spells: Ints, role: int, driven_elsewhere: int = 0) -> Timesheet:
    """One duty's timesheet, with the verdict on it in this role, legal or not."""
    sheet = timesheet_for(work, labour.terms, len(spells))
    _examine(work, labour, sheet, ints(spells), role, driven_elsewhere)
    return sheet
