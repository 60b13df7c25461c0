"""A duty keeps to the labour rules. A repair is excused what was already a fact, and what a person has allowed."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.check import activities, pay, rides, roles
from extraboard.core.check.breaches import Breach, breaches, short_break
from extraboard.core.check.case import Case
from extraboard.core.check.hours import Hours
from extraboard.core.check.measures import TIMES
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.disruptions import Overrun
from extraboard.core.model.labour import COUNTS
from extraboard.core.model.times import HOUR, MINUTE, spoken_time
from extraboard.core.model.work import Duty


def judge(case: Case) -> Iterator[Violation]:
    for duty in case.plan.duties:
        yield from judge_duty(case, duty)


def judge_duty(case: Case, duty: Duty) -> Iterator[Violation]:
    hours = Hours(case, duty) if duty.spells else None
    broken = _broken(case, hours) if hours else []
    yield from roles.judge(case, duty)
    yield from rides.judge(case, duty)
    yield from activities.judge(case, duty, hours)
    yield from pay.judge(case, duty, hours, broken)
    if hours:
        yield from _rest(case, hours)
        yield from _unexcused(case, hours, [breach for breach in broken if breach.penalty is None])


def _planned(case: Case, duty: Duty) -> Duty | None:
    first = case.first.duty_by_id.get(duty.id)
    return first if case.repaired and first and first.spells else None


def _broken(case: Case, hours: Hours) -> list[Breach]:
    found = breaches(case, hours)
    if planned := _planned(case, hours.duty):
        overtime = hours.end - planned.end - case.plan.rules.repair.max_overtime_minutes * MINUTE
        if overtime > 0:
            detail = f"it ends at {spoken_time(hours.end)}, and was planned until {spoken_time(planned.end)}"
            found.append(Breach(Code.OVERTIME_TOO_LONG, overtime, detail, name="max_overtime_minutes"))
    return found


def _rest(case: Case, hours: Hours) -> Iterator[Violation]:
    duty, begins = hours.duty, f"it begins at {spoken_time(hours.begin)}"
    who, planned = Subject("duty", duty.id), _planned(case, duty)
    if planned and hours.begin < planned.begin:
        detail = f"{begins}, and was planned from {spoken_time(planned.begin)}"
        yield Violation(Code.DUTY_BEGINS_EARLY, who, detail, planned.begin - hours.begin)
    if duty.id in case.standbys and (signed_off := case.standbys[duty.id][0].last_sign_off) is not None:
        rested = round((signed_off + hours.crew.min_rest_minutes) * MINUTE) - 24 * HOUR
        if hours.begin < rested:
            detail = f"{begins}, and its driver rests until {spoken_time(rested)}"
            yield Violation(Code.REST_TOO_SHORT, who, detail, rested - hours.begin)


def _unexcused(case: Case, hours: Hours, hard: list[Breach]) -> Iterator[Violation]:
    if not hard:
        return
    facts = [fact for worked in _already_worked(case, hours.duty) for fact in _broken(case, worked)]
    allowed = {held.event.rule: held.event.seconds for held in case.plan.circumstances.standing(Overrun, hours.duty.id)}
    for breach in (breach for breach in hard if breach.amount > allowed.get(breach.name, 0)):
        if all(breach.amount > fact.amount for fact in facts if (fact.code, fact.rule) == (breach.code, breach.rule)):
            told = (short_break(hours) if breach.code is Code.STRETCH_TOO_LONG else None) or breach
            counted = told.measure in COUNTS
            amount = round(told.amount) if counted or told.measure in TIMES else 0
            yield Violation(told.code, Subject("duty", hours.duty.id), told.detail, amount, counted=counted)


def _already_worked(case: Case, duty: Duty) -> Iterator[Hours]:
    """For each repair, the duty as if its driver had stopped with the leg that was then under way."""
    for repair in case.plan.repairs:
        now = repair.disruption.now
        spells = [spell for spell in duty.spells if spell.start < now]
        if not spells:
            continue
        last = spells[-1]
        begun = [leg for leg in case.moves(last) if leg.start < now]
        end, place_id = (max(now, begun[-1].end), begun[-1].to_id) if begun else (now, last.from_id)
        if now < last.end and end <= last.end:
            spells[-1] = replace(last, end=end, to_id=place_id)
        yield Hours(case, duty, spells)
