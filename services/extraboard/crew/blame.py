"""Why a piece of work has no driver: the rule that blocks it, and the remedy."""

import math

import numpy as np

from extraboard.core.model.labour import Limit, Measure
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


class Blame:
    def __init__(self, agreement: Agreement, task: Task, duties: Duties) -> None:
        self.agreement, self.crew, self.task = agreement, agreement.rules.crew, task
        rows = task.quotas
        full = (rows["inside"] > 0) & (task.usage(duties.counted).sum(axis=0) + rows["inside"] > rows["room"])
        self._full = [self.crew.quotas[number].name for number in rows["quota"][full]]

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
        sheets = {role: examine(work, labour, ints([[number, number]]), role) for role in qualified}
        role = min(sheets, key=lambda role: sheets[role].totals[0]["excess"] + sheets[role].totals[0]["overrun"])
        if cause := self._broken_alone(piece, role, sheets[role]):
            return cause
        if self._full:
            return (
                f"is left over, since the quota {' and '.join(map(repr, self._full))} allows no more duties. Raise it."
            )
        if self.crew.uncovered_cost_minutes:
            return "would cost more to cover than uncovered_cost_minutes. Raise that to have it covered."
        return "was not reached by the search. Raise the time limit, or use the default [crew] method."

    def _setting(self, name: str, minutes: int) -> str:
        listed = any(rule.name == name for rule in self.crew.breaks)
        return f"the break rule {name!r} has after_minutes = {minutes}" if listed else f"[crew] {name} = {minutes}"

    def _broken_alone(self, piece: Piece, role: int, sheet: Timesheet) -> str:
        """The rule that a duty of this one piece would break. The driving in it is beyond any other duty's help."""
        terms, (type_name, group) = self.task.labour.terms, self.agreement.roles[role]
        driving = int(sheet.totals[0]["driving"])
        too_long = {
            rule.name: rule.after_minutes
            for rule, overrun in zip(break_rules_of(self.crew), sheet.breaches[len(terms.limits) :], strict=True)
            if overrun and not rule.penalty and rule.counts == "driving"
        }
        if driving > MINUTE * self.crew.max_driving_minutes:
            too_long["max_driving_minutes"] = self.crew.max_driving_minutes
        if too_long:
            limits = " and ".join(self._setting(name, minutes) for name, minutes in too_long.items())
            relieve = ", or list a stop on its way under [relief] stops" if piece.trip_ids else ""
            return (
                f"is too long for any duty: it takes {spoken_duration(driving)}, and {limits}. "
                f"Raise the limit to {math.ceil(driving / MINUTE)}{relieve}."
            )
        first = terms.types[self.task.labour.roles[role]["type"]]["first_limit"]
        misses = zip(limits_of(self.crew, type_name, False), sheet.breaches[first:], strict=False)
        broken = [_miss(limit, miss) for limit, miss in misses if miss and not limit.penalty]
        broken += [
            f"{rule.name} by {spoken_duration(int(overrun))}"
            for rule, overrun in zip(break_rules_of(self.crew), sheet.breaches[len(terms.limits) :], strict=True)
            if overrun and not rule.penalty
        ]
        if not broken:
            return ""
        travel = int(sheet.totals[0]["travel"])
        far = f", with {spoken_duration(travel)} of travel from and to {group.base}," if travel else ""
        nearer = ", add a nearer base, or let drivers travel faster" if travel else ""
        return f"fits no duty that was found. Alone{far} it misses {' and '.join(broken)}. Ease that rule{nearer}."


def _miss(limit: Limit, miss: float) -> str:
    amount = f"{miss / MINUTE:.3g}" if limit.measure in _COUNTS else spoken_duration(math.ceil(miss))
    bounds = [bound for bound in (limit.min, limit.above, limit.max) if bound is not None]
    return f"{limit.title} = {' to '.join(f'{bound:g}' for bound in bounds)} by {amount}"
