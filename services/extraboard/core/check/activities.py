"""What a duty says of itself, its activities and its pay, is what the rules make of its spells."""

from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.check.case import Case
from extraboard.core.check.hours import Hours
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.model.work import ActivityKind, Duty

_Lengths = dict[ActivityKind, int]


def judge(case: Case, duty: Duty, hours: Hours | None) -> Iterator[Violation]:
    who = Subject("duty", duty.id)
    if hours is None and duty.activities:
        yield Violation(Code.ACTIVITIES_WRONG, who, "it has activities but no spell")
    # Spells too close together leave no room for the activities between them, and have a code of their own.
    if hours and min(hours.free, default=0) >= 0 and (mistake := next(_mistakes(case, duty, hours), None)):
        yield Violation(Code.ACTIVITIES_WRONG, who, mistake)
    pay = hours.pay if hours else 0
    kept_guarantee = (
        not hours and case.repaired and duty.paid_seconds == case.plan.rules.crew.guarantee_minutes * MINUTE
    )
    if duty.paid_seconds != pay and not kept_guarantee:
        yield Violation(Code.PAY_WRONG, who, f"the rules pay it {spoken_duration(pay)}", abs(duty.paid_seconds - pay))


def _mistakes(case: Case, duty: Duty, hours: Hours) -> Iterator[str]:
    if (duty.begin, duty.end) != (hours.begin, hours.end):
        yield f"it should begin at {spoken_time(hours.begin)} and end at {spoken_time(hours.end)}"
    for before, step in pairwise(duty.activities):
        if step.start < before.end or case.network.apart(before.to_id, step.from_id):
            yield f"its {step.kind} at {spoken_time(step.start)} does not follow on from its {before.kind}"
    for step in duty.activities:
        signing = step.kind in (ActivityKind.SIGN_ON, ActivityKind.SIGN_OFF)
        if signing and not step.from_id == step.to_id == duty.base_id:
            yield f"its {step.kind} is not at its base"
    for index, (listed, due) in enumerate(zip(_listed(duty), _due(case, hours), strict=True)):
        for kind in ActivityKind:
            if listed.get(kind, 0) != due.get(kind, 0):
                where = f"before spell {index + 1}" if index < len(hours.spells) else "after its last spell"
                yield f"{where} it should have {spoken_duration(due.get(kind, 0))} of {kind}"


def _listed(duty: Duty) -> Iterator[_Lengths]:
    """The time of each kind before each spell, and after the last."""
    lengths: _Lengths = {}
    for step in duty.activities:
        if step.kind is ActivityKind.DRIVE:
            yield lengths
            lengths = {}
        else:
            lengths[step.kind] = lengths.get(step.kind, 0) + step.end - step.start
    yield lengths


def _due(case: Case, hours: Hours) -> Iterator[_Lengths]:
    crew = case.plan.rules.crew
    yield {ActivityKind.SIGN_ON: crew.sign_on_minutes * MINUTE, ActivityKind.TRAVEL: hours.travels[0]}
    for travel, free in zip(hours.travels[1:-1], hours.free, strict=True):
        yield {ActivityKind.TRAVEL: travel, ActivityKind.BREAK: free if free >= crew.min_break_minutes * MINUTE else 0}
    yield {ActivityKind.TRAVEL: hours.travels[-1], ActivityKind.SIGN_OFF: crew.sign_off_minutes * MINUTE}
