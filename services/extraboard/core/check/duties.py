"""A duty keeps to the labour rules. After a repair, an overrun that was already a fact is excused, and no more."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.check import activities
from extraboard.core.check.case import Case, period
from extraboard.core.check.hours import Hours
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.labour import CrewRules
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.model.work import Duty

_Overrun = tuple[Code, int, str]
"""By how much a limit is passed, which may be not at all, and the words for it."""


def judge(case: Case) -> Iterator[Violation]:
    for duty in case.plan.duties:
        hours = Hours(case, duty.base_id, duty.spells) if duty.spells else None
        yield from activities.judge(case, duty, hours)
        if hours:
            yield from _limits(case, duty, hours)


def _limits(case: Case, duty: Duty, hours: Hours) -> Iterator[Violation]:
    who, first = Subject("duty", duty.id), case.first.duty_by_id.get(duty.id)
    planned = Hours(case, first.base_id, first.spells) if case.repaired and first and first.spells else None
    if planned and hours.begin < planned.begin:
        detail = f"it begins at {spoken_time(hours.begin)}, and was planned from {spoken_time(planned.begin)}"
        yield Violation(Code.DUTY_BEGINS_EARLY, who, detail, planned.begin - hours.begin)
    for code, amount, detail in _overruns(case, hours, planned):
        if amount <= 0:
            continue
        facts = (fact for worked in _already_worked(case, duty) for fact in _overruns(case, worked, planned))
        if all(amount > excused for kind, excused, _ in facts if kind is code):
            near_miss = _short_break(case.plan.rules.crew, hours) if code is Code.STRETCH_TOO_LONG else None
            code, amount, detail = near_miss or (code, amount, detail)
            yield Violation(code, who, detail, amount)


def _overruns(case: Case, hours: Hours, planned: Hours | None) -> Iterator[_Overrun]:
    crew, spells = case.plan.rules.crew, hours.spells
    yield Code.TOO_MANY_SPELLS, len(spells) - crew.max_spells, f"it has {len(spells)} spells"
    driving = hours.driving()
    yield Code.DRIVING_TOO_LONG, driving - crew.max_driving_minutes * MINUTE, f"it drives {spoken_duration(driving)}"
    spread = hours.spread - crew.max_spread_minutes * MINUTE
    yield Code.SPREAD_TOO_LONG, spread, f"it lasts {period(hours.begin, hours.end)}"
    longest = max(hours.stretches, key=hours.driving)
    detail = f"it has no break {period(spells[longest[0]].start, spells[longest[-1]].end)}"
    yield Code.STRETCH_TOO_LONG, hours.driving(longest) - crew.max_stretch_minutes * MINUTE, detail
    if hours.free:
        index = hours.free.index(min(hours.free))
        before, after = spells[index : index + 2]
        detail = (
            f"it leaves vehicle {before.vehicle_id} at {spoken_time(before.end)}, travels "
            f"{spoken_duration(hours.travels[index + 1])} and takes {after.vehicle_id} at {spoken_time(after.start)}"
        )
        yield Code.CHANGEOVER_TOO_SHORT, crew.changeover_minutes * MINUTE - hours.free[index], detail
    if planned:
        overtime = hours.end - planned.end - case.plan.rules.repair.max_overtime_minutes * MINUTE
        detail = f"it ends at {spoken_time(hours.end)}, and was planned until {spoken_time(planned.end)}"
        yield Code.OVERTIME_TOO_LONG, overtime, detail


def _short_break(crew: CrewRules, hours: Hours) -> _Overrun | None:
    """The free time that would mend the longest stretch if only it were long enough to be a break."""
    stretch = max(hours.stretches, key=hours.driving)
    limit, total, driven, menders = crew.max_stretch_minutes * MINUTE, hours.driving(stretch), 0, []
    for index in stretch[:-1]:
        driven += hours.spells[index].end - hours.spells[index].start
        if max(driven, total - driven) <= limit:
            menders.append((hours.free[index], hours.spells[index].end))
    if not menders:
        return None
    free, time = max(menders)
    detail = f"its free time after {spoken_time(time)} is no break, so it drives {spoken_duration(total)} without one"
    return Code.BREAK_TOO_SHORT, crew.min_break_minutes * MINUTE - free, detail


def _already_worked(case: Case, duty: Duty) -> Iterator[Hours]:
    """For each repair, the duty as if its driver had stopped as soon as possible after it."""
    for repair in case.plan.repairs:
        now = repair.disruption.now
        spells = [spell for spell in duty.spells if spell.start < now]
        if not spells:
            continue
        last = spells[-1]
        if last.end > now:
            begun = [leg for leg in case.driven(last) if leg.start < now]
            end, place_id = (max(now, begun[-1].end), begun[-1].to_id) if begun else (now, last.from_id)
            spells[-1] = replace(last, end=end, to_id=place_id)
        yield Hours(case, duty.base_id, spells)
