"""What a round's four results amount to. This is all the slow work, and it is done before the day is locked."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

from extraboard.control.desk import Desk
from extraboard.control.dispatch import new_id
from extraboard.control.expiry import approve_by
from extraboard.control.revisions import difference, load_day
from extraboard.control.rounds import get_round
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import DayRow, RevisionRow
from extraboard.core.check import check
from extraboard.core.formats.options import Effect, effect
from extraboard.core.formats.summary import summarize
from extraboard.core.model.cascade import assemble, next_round, with_result
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Problem, Stage
from extraboard.core.runtime.abridging import restored
from extraboard.core.runtime.wire import decode
from extraboard.v1 import engines_pb2
from extraboard.v1.events_pb2 import Cascade

_MANUAL_REMEDY = "Nothing is applied. Send the change again with more assignments, or with an overrun."


@dataclass(frozen=True)
class SentBack:
    problem: Problem


@dataclass(frozen=True)
class Refused:
    reason: str
    violations: Sequence[str] = ()


@dataclass(frozen=True)
class Passed:
    plan: Plan
    revision: RevisionRow
    outcomes: Mapping[Stage, Outcome]
    violations: Sequence[str]
    """The gaps that the revision declares."""
    effect: Effect | None
    """None for a plan."""


Verdict = SentBack | Refused | Passed


def judge(desk: Desk, cascade_id: str, number: int) -> Verdict | None:
    """None if the round is over, or still lacks a result."""
    with desk.store.reading() as ledger:
        row, results = ledger.cascade(cascade_id, number), get_round(ledger, cascade_id, number).results
        if row is None or not all(results.HasField(stage.value) for stage in Stage):
            return None
        cascade = Cascade.FromString(row.content)
        results.MergeFrom(cascade.problem)
        _drop_workings(results)
        problem, day_id, notices = _problem(desk, ledger, cascade, results)
    if again := next_round(problem):
        return SentBack(again)
    plan = assemble(problem)
    with plan.beside(problem.parent) if problem.parent else nullcontext():
        verdict = _verdict(plan, problem, cascade, day_id, notices)
    if isinstance(verdict, Passed) and not cascade.what_if:
        desk.revisions.remember(verdict.revision.id, plan)
    return verdict


def _verdict(plan: Plan, problem: Problem, cascade: Cascade, day_id: str, notices: list[str]) -> Refused | Passed:
    violations = check(plan)
    gaps_allowed = problem.parent is not None or plan.rules.crew.uncovered_cost_minutes is not None
    if faults := [violation for violation in violations if not (violation.declared and gaps_allowed)]:
        first = next((work.reason for work in plan.uncovered if faults[0].declared), faults[0])
        reason = f"The checker refused the revision. Of {len(faults)} findings, the first: {first}"
        if problem.disruption and problem.disruption.is_manual:
            reason = f"{reason.rstrip('.')}. {_MANUAL_REMEDY}"
        return Refused(reason, list(map(str, faults)))
    outcomes = {stage: _finite(stage, getattr(problem, stage).outcome) for stage in Stage}
    notes = [note for outcome in outcomes.values() for note in outcome.notes]
    revision = RevisionRow(
        id=new_id(),
        agency=cascade.agency,
        date=plan.day.date,
        parent_id=cascade.parent_id or None,
        day_id=day_id,
        content=difference(plan, outcomes.values()).SerializeToString(),
        summary=summarize(plan, outcomes, [*(f"Violation: {found}" for found in violations), *notices, *notes]),
        approve_by=approve_by(problem.parent, plan) if problem.parent else None,
        has_gaps=bool(plan.uncovered),
    )
    return Passed(plan, revision, outcomes, list(map(str, violations)), effect(plan) if plan.repairs else None)


def _finite(stage: Stage, outcome: Outcome) -> Outcome:
    """JSON has no infinity, and a revision that keeps the rules is good whatever its solver makes of its cost."""
    if not math.isfinite(outcome.cost):
        note = f"The {stage} stage gave its cost as {outcome.cost}, which is shown as 0."
        return replace(outcome, cost=0, bound=None, notes=(*outcome.notes, note))
    return outcome if math.isfinite(outcome.bound or 0) else replace(outcome, bound=None)


def _drop_workings(results: engines_pb2.Problem) -> None:
    """What one stage hands to the next is no part of the revision, and is slow to decode."""
    results.timetabling.ClearField("windows")
    results.timetabling.ClearField("begun")
    results.relief.ClearField("pieces")


def _problem(
    desk: Desk, ledger: Ledger, cascade: Cascade, message: engines_pb2.Problem
) -> tuple[Problem, str, list[str]]:
    """With the id of its day, and the notices that its revision should carry."""
    if not cascade.parent_id:
        problem = decode(message, Problem, day=load_day(ledger, cascade.day_id))
        return problem, cascade.day_id, ledger.one(DayRow, cascade.day_id).notices
    parent = desk.revisions.load(ledger, cascade.parent_id)
    problem = decode(message, Problem, day=parent.day, rules=parent.rules, parent=parent)
    for stage in (Stage.VEHICLES, Stage.CREW):
        problem = with_result(problem, stage, restored(getattr(problem, stage), problem))
    return problem, ledger.one(RevisionRow, cascade.parent_id).day_id, []
