"""Why a piece of work has no driver: the rule that blocks it, and the remedy."""

import math
from collections.abc import Iterator

import numpy as np

from extraboard.core.model.labour import BreakRule, CrewRules, Limit, Measure
from extraboard.core.model.stages import Piece
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.model.work import Uncovered
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.duties import Duties, examine
from extraboard.core.optim.labour.terms import break_rules_of, limits_of
from extraboard.core.optim.labour.timesheet import Timesheet
from extraboard.crew.task import Task

_COUNTS = Measure.SPELLS, Measure.SPLITS, Measure.VEHICLE_CHANGES, Measure.DRIVING_TO_BREAKS
_CLOCKS = Measure.SIGN_ON, Measure.SIGN_OFF
_REACH = 2
"""How many pieces on either side are tried with an uncovered one."""


class Blame:
    def __init__(self, agreement: Agreement, task: Task, duties: Duties) -> None:
        self.agreement, self.crew, self.task = agreement, agreement.rules.crew, task
        rows = task.quotas
        full = (rows["inside"] > 0) & (task.usage(duties.counted).sum(axis=0) + rows["inside"] > rows["room"])
        quotas = [self.crew.quotas[number] for number in np.unique(rows["quota"][full])]
        self._full = [quota.name for quota in quotas if task.cover_is_soft or not quota.penalty]

    def uncovered(self, number: int, piece: Piece) -> Uncovered:
        what = f"Trip{'s' * (len(piece.trip_ids) > 1)} {', '.join(piece.trip_ids)}"
        what = what if piece.trip_ids else "The wait" if piece.standing else "The empty run"
        where = f"from {self.agreement.day.place_name(piece.from_id)} at {spoken_time(piece.start)}"
        reason = f"{what} of vehicle {piece.vehicle_id}, {where}, {self._cause(number, piece)}"
        return Uncovered(piece.vehicle_id, piece.start, piece.end, reason, piece.trip_ids)

    def _cause(self, number: int, piece: Piece) -> str:
        work, labour = self.task.work, self.task.labour
        qualified = np.flatnonzero(labour.roles["skill"] & work.skills[number]).tolist()
        if not qualified:
            return "has no qualified driver. Add its route or pool to one of the [[crew.groups]]."
        role = min(qualified, key=lambda role: _illegality(self._sheet(number, number, role)))
        alone = self._sheet(number, number, role)
        if cause := self._too_long(piece, alone):
            return cause
        full = f"quota {' and '.join(map(repr, self._full))} allows no more duties"
        around = {(first, last): self._sheet(first, last, role) for first, last in self._spells_around(number, role)}
        first, last = min(around, key=lambda ends: _illegality(around[ends]))
        nearest = self._misses(role, around[first, last])
        if self._full and not nearest:
            return f"is left over, since the {full}. Raise it."
        if misses := self._misses(role, alone):
            travel = int(alone.totals[0]["travel"])
            base = self.agreement.roles[role][1].base
            far = f", with {spoken_duration(travel)} of travel from and to {base}," if travel else ""
            span = f"from {spoken_time(int(work.start[first]))} to {spoken_time(int(work.end[last]))}"
            longer = f" In a spell {span} it misses {nearest}." if nearest and first < last else ""
            nearer = ", add a nearer base, or let drivers travel faster" if travel else ""
            also = f" The {full}, which may be the cause instead." if self._full else ""
            return f"fits no duty that was found. Alone{far} it misses {misses}.{longer} Ease a rule{nearer}.{also}"
        if self.crew.uncovered_cost_minutes:
            return "would cost more to cover than uncovered_cost_minutes. Raise that to have it covered."
        return "was not reached by the search. Raise the time limit, or use the default [crew] method."

    def _sheet(self, first: int, last: int, role: int) -> Timesheet:
        return examine(self.task.work, self.task.labour, ints([[first, last]]), role)

    def _spells_around(self, number: int, role: int) -> Iterator[tuple[int, int]]:
        """The piece alone, and then with those beside it. Driving through a far place may be the nearer miss."""
        work, skill = self.task.work, self.task.labour.roles[role]["skill"]
        for first in range(number, max(number - _REACH, 0) - 1, -1):
            for last in range(number, min(number + _REACH + 1, len(work.start))):
                if work.continues[first + 1 : last + 1].all() and (work.skills[first : last + 1] & skill).all():
                    yield first, last

    def _setting(self, name: str, minutes: int) -> str:
        listed = any(rule.name == name for rule in self.crew.breaks)
        return f"the break rule {name!r} has after_minutes = {minutes}" if listed else f"[crew] {name} = {minutes}"

    def _overruns(self, sheet: Timesheet) -> list[tuple[BreakRule, int]]:
        overruns = zip(break_rules_of(self.crew), sheet.breaches[len(self.task.labour.terms.limits) :], strict=True)
        return [(rule, int(overrun)) for rule, overrun in overruns if overrun and not rule.penalty]

    def _too_long(self, piece: Piece, sheet: Timesheet) -> str:
        """The driving in one piece is beyond any other duty's help, unless that duty can have the rule waived."""
        driving = int(sheet.totals[0]["driving"])
        too_long = {
            rule.name: rule.after_minutes
            for rule, _ in self._overruns(sheet)
            if rule.counts == "driving" and not rule.unless
        }
        if driving > MINUTE * self.crew.max_driving_minutes:
            too_long["max_driving_minutes"] = self.crew.max_driving_minutes
        if not too_long:
            return ""
        limits = " and ".join(self._setting(name, minutes) for name, minutes in too_long.items())
        relieve = ", or list a stop on its way under [relief] stops" if piece.trip_ids else ""
        return (
            f"is too long for any duty: it takes {spoken_duration(driving)}, and {limits}. "
            f"Raise the limit to {math.ceil(driving / MINUTE)}{relieve}."
        )

    def _misses(self, role: int, sheet: Timesheet) -> str:
        """The hard rules that the duty breaks, in words."""
        labour, type_name = self.task.labour, self.agreement.roles[role][0]
        first = labour.terms.types[labour.roles[role]["type"]]["first_limit"]
        misses = zip(limits_of(self.crew, type_name, False), sheet.breaches[first:], strict=False)
        broken = [_miss(limit, miss) for limit, miss in misses if miss and not limit.penalty]
        broken += [f"{_named(rule.name)} by {spoken_duration(overrun)}" for rule, overrun in self._overruns(sheet)]
        return " and ".join(broken) + (f", as a duty of type {type_name!r}" if broken and type_name else "")


def _illegality(sheet: Timesheet) -> float:
    return float(sheet.totals[0]["excess"] + sheet.totals[0]["overrun"])


def _named(name: str) -> str:
    """A rule's name may be a sentence, so all but the settings are quoted."""
    return name if name in CrewRules.model_fields else repr(name)


def _miss(limit: Limit, miss: float) -> str:
    amount = f"{miss / MINUTE:.3g}" if limit.measure in _COUNTS else spoken_duration(math.ceil(miss))
    if limit.name and limit.name not in CrewRules.model_fields:
        return f"{limit.name!r} by {amount}"
    bounds = [bound for bound in (limit.min, limit.above, limit.max) if bound is not None]
    words = [spoken_time(round(MINUTE * bound)) if limit.measure in _CLOCKS else f"{bound:g}" for bound in bounds]
    return f"{limit.title} = {' to '.join(words)} by {amount}"
