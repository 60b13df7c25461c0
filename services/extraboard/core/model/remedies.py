"""The report that brings a plan into line with a finding, and the one that takes it back."""

from extraboard.core.model.disruptions import (
    Breakdown,
    Cancel,
    Delay,
    DriverBack,
    DriverLate,
    Event,
    Report,
    VehicleBack,
    subject,
    withdrawal_of,
)
from extraboard.core.model.incidents import Cause, Finding
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE


def remedy(plan: Plan, finding: Finding, may_correct: bool = False) -> Report | None:
    """None if the plan already says as much. Only a delay that came from the same incident may be corrected.

    A plan takes whatever was due as done, so a report of something that never happened is dated when it was due.
    """
    run = plan.runs.get(finding.trip_id)
    if finding.disabling:
        if finding.subject_id in plan.broken or finding.subject_id not in plan.vehicle_by_id:
            return None
        at = finding.since
        if run:
            at = max(min(at, run[1].end - 1), run[1].start + 1) if finding.begun else min(at, run[1].start)
        return _report(plan, at, Breakdown(finding.subject_id))
    match finding.cause:
        case Cause.LATE | Cause.STALLED | Cause.BUNCHING if run:
            return _delay(plan, finding, may_correct)
        case Cause.CANCELLED if run:
            return _report(plan, min(finding.at, run[1].start), Cancel(finding.trip_id))
        case Cause.NO_SIGN_ON if finding.subject_id not in plan.absent:
            return _report(plan, finding.since, DriverLate(finding.subject_id, finding.until))
    return None


def retraction(plan: Plan, finding: Finding) -> Report | None:
    """For a finding that has cleared after its remedy was applied. Time that was lost stays lost."""
    name, at = finding.subject_id, finding.at
    match finding.cause:
        case Cause.FAULT if name in plan.broken:
            return _report(plan, at, VehicleBack(name, at_depot=False))
        case Cause.STALLED | Cause.NO_PULL_OUT if name in plan.broken:
            return _report(plan, at, withdrawal_of(Breakdown(name)))
        case Cause.CANCELLED if plan.circumstances.standing(Cancel, name):
            return _report(plan, at, withdrawal_of(Cancel(name)))
        case Cause.NO_SIGN_ON if any(held.covers(at) for held in plan.circumstances.away(name)):
            return _report(plan, at, DriverBack(name))
    return None


def _delay(plan: Plan, finding: Finding, may_correct: bool) -> Report | None:
    _, leg = plan.runs[finding.trip_id]
    at = min(finding.at, leg.end if finding.begun else leg.start)
    more = MINUTE * round((finding.until - leg.end) / MINUTE)
    if more > 0:
        return _report(plan, at, Delay(leg.trip_id, more))
    standing = plan.circumstances.delays().get(leg.trip_id, 0)
    if not (more and standing and may_correct):
        return None
    anew = Delay(leg.trip_id, standing + more)
    return _report(plan, at, withdrawal_of(anew), *[anew] * (anew.seconds > 0))


def _report(plan: Plan, at: int, *events: Event) -> Report:
    """What the fleet says now is never stale, so it is dated after all that is known of its subject."""
    known = (held.at + 1 for held in plan.circumstances.about(subject(events[0])))
    return Report(max([at, *known]), events)
