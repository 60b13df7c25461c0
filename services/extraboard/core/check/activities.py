"""The sign-on, travel, breaks and sign-off that a duty lists are those that the rules make of its spells."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from extraboard.core.check.case import Case, period
from extraboard.core.check.hours import Hours
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Duty


def judge(case: Case, duty: Duty, hours: Hours | None) -> Iterator[Violation]:
    who = Subject("duty", duty.id)
    if hours is None and duty.activities:
        yield Violation(Code.ACTIVITIES_WRONG, who, "it has activities but no spell")
    # Spells too close together leave no room for the activities between them, and have a code of their own.
    if hours and all(gap.stay >= 0 for gap in hours.gaps) and (mistake := next(_mistakes(case, hours), None)):
        yield Violation(Code.ACTIVITIES_WRONG, who, mistake)


def due(hours: Hours) -> Iterator[Activity]:
    """With each journey as one `travel`, and with steps that take no time."""
    first, last, origin, home = hours.spells[0], hours.spells[-1], hours.origin_id, hours.home_id
    leaves, returns = first.start - hours.travel_out, last.end + hours.travel_home
    yield Activity(ActivityKind.SIGN_ON, origin, origin, hours.begin, leaves)
    yield Activity(ActivityKind.TRAVEL, origin, first.from_id, leaves, first.start)
    yield first
    for gap in hours.gaps:
        moves_on = gap.arrival + gap.stay
        yield Activity(ActivityKind.TRAVEL, gap.before.to_id, gap.place_id, gap.before.end, gap.arrival)
        if gap.restful and gap.stay >= hours.crew.min_break_minutes * MINUTE:
            yield Activity(ActivityKind.BREAK, gap.place_id, gap.place_id, gap.arrival, moves_on)
        yield Activity(ActivityKind.TRAVEL, gap.place_id, gap.after.from_id, moves_on, gap.after.start)
        yield gap.after
    yield Activity(ActivityKind.TRAVEL, last.to_id, home, last.end, returns)
    yield Activity(ActivityKind.SIGN_OFF, home, home, returns, hours.end)


def _mistakes(case: Case, hours: Hours) -> Iterator[str]:
    if (hours.duty.begin, hours.duty.end) != (hours.begin, hours.end):
        yield f"it should last {period(hours.begin, hours.end)}"
    steps = ([step for step in some if step.start != step.end] for some in (_listed(hours.duty), due(hours)))
    for listed, step in zip_longest(*steps):
        if listed and step and _agree(case, listed, step):
            continue
        if step is None or (listed and listed.start < step.start):
            yield f"its spells do not call for its {_described(case, listed)}"
        else:
            yield f"it should list its {_described(case, step)}"


def _listed(duty: Duty) -> list[Activity]:
    """With the steps of each journey joined into one `travel`."""
    steps: list[Activity] = []
    for step in duty.activities:
        if step.kind not in (ActivityKind.TRAVEL, ActivityKind.RIDE):
            steps.append(step)
        elif steps and steps[-1].kind is ActivityKind.TRAVEL and steps[-1].end == step.start:
            steps[-1] = replace(steps[-1], to_id=step.to_id, end=step.end)
        else:
            steps.append(step if step.kind is ActivityKind.TRAVEL else replace(step, kind=ActivityKind.TRAVEL))
    return steps


def _agree(case: Case, listed: Activity, step: Activity) -> bool:
    if (listed.kind, listed.start, listed.end) != (step.kind, step.start, step.end):
        return False
    if step.kind in (ActivityKind.SIGN_ON, ActivityKind.SIGN_OFF):
        return listed.from_id == listed.to_id == step.from_id
    return not (case.network.transfer(step.from_id, listed.from_id) or case.network.transfer(listed.to_id, step.to_id))


def _described(case: Case, step: Activity) -> str:
    where = f"to {case.place(step.to_id)}" if step.from_id != step.to_id else f"at {case.place(step.from_id)}"
    return f"{step.kind} {where} {period(step.start, step.end)}"
