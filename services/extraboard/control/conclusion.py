"""The end of a round: work is sent back, or the checker judges a revision and it is published."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from extraboard.control.desk import Desk
from extraboard.control.dispatch import Dispatch, new_id
from extraboard.control.expiry import approve_by
from extraboard.control.outbox import announce_round
from extraboard.control.revisions import difference, load_day
from extraboard.control.rounds import get_round, in_round
from extraboard.control.store.tables import CascadeRow, DayRow, JobRow, RevisionRow, real_time
from extraboard.core.check import Violation, check
from extraboard.core.formats.summary import summarize
from extraboard.core.model.cascade import assemble, next_round
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Problem, Stage
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.jobs import JobState
from extraboard.core.runtime.metrics import CASCADE_SECONDS
from extraboard.core.runtime.wire import decode, decode_date, encode
from extraboard.v1 import engines_pb2, events_pb2
from extraboard.v1.events_pb2 import Cascade, CascadeEvent

_Ending = Callable[[Dispatch, CascadeRow, Sequence[JobRow]], None]

_REPLACES = "The day already has a plan. Approving this one replaces it and all its repairs, and gives out new ids."


def handle(desk: Desk, event: CascadeEvent) -> None:
    if event.HasField("stage_failed"):
        stage = events_pb2.Stage.Name(event.stage_failed.stage).removeprefix("STAGE_").lower()
        _end(desk, event.cascade, partial(_fail, f"The {stage} stage gave up. {event.stage_failed.reason}", ()))
    elif ending := _judge(desk, event.cascade):
        _end(desk, event.cascade, ending)


def give_up(desk: Desk, event: CascadeEvent, reason: str) -> None:
    _end(desk, event.cascade, partial(_fail, f"Control could not finish the cascade. {reason}", ()))


def _end(desk: Desk, cascade: Cascade, ending: _Ending) -> None:
    with desk.changing(cascade.agency, decode_date(cascade.date)) as dispatch:
        if row := in_round(dispatch.ledger, cascade.id, cascade.problem.round):
            ending(dispatch, row, dispatch.ledger.jobs_of(row.id))


def _judge(desk: Desk, cascade: Cascade) -> _Ending | None:
    """All the slow work, done before the day is locked."""
    with desk.store.reading() as ledger:
        so_far = get_round(ledger, cascade.id, cascade.problem.round)
        if so_far.over:
            return None
        so_far.results.MergeFrom(cascade.problem)
        if cascade.parent_id:
            parent = desk.revisions.load(ledger, cascade.parent_id)
            problem = decode(so_far.results, Problem, day=parent.day, rules=parent.rules, parent=parent)
            day_id, notices = ledger.one(RevisionRow, cascade.parent_id).day_id, []
        else:
            problem = decode(so_far.results, Problem, day=load_day(ledger, cascade.day_id))
            day_id, notices = cascade.day_id, ledger.one(DayRow, cascade.day_id).notices
    if again := next_round(problem):
        return partial(_send_back, again)
    plan = assemble(problem)
    violations = check(plan)
    if faults := [violation for violation in violations if not (violation.declared and problem.parent)]:
        first = next((work.reason for work in plan.uncovered if faults[0].declared), faults[0])
        return partial(
            _fail, f"The checker refused the revision. Of {len(faults)} findings, the first: {first}", faults
        )
    outcomes = {stage: getattr(problem, stage).outcome for stage in Stage}
    notes = [note for outcome in outcomes.values() for note in outcome.notes]
    revision = RevisionRow(
        id=new_id(),
        agency=cascade.agency,
        parent_id=cascade.parent_id or None,
        day_id=day_id,
        content=difference(plan, outcomes.values()).SerializeToString(),
        summary=summarize(plan, outcomes, [*(f"Violation: {found}" for found in violations), *notices, *notes]),
        approve_by=approve_by(problem.parent, plan) if problem.parent else None,
    )
    desk.revisions.remember(revision.id, plan)
    return partial(_publish, plan, revision, violations)


def _send_back(problem: Problem, dispatch: Dispatch, row: CascadeRow, jobs: Sequence[JobRow]) -> None:
    cascade = Cascade.FromString(row.content)
    cascade.problem.CopyFrom(encode(problem, engines_pb2.Problem, omit=("day", "rules", "parent")))
    row.round, row.content = problem.round, cascade.SerializeToString()
    announce_round(dispatch.ledger, cascade)
    for job in jobs:
        job.log(f"Sent the work without a driver back to be retimed, in round {problem.round}.")


def _fail(
    reason: str, violations: Sequence[Violation], dispatch: Dispatch, row: CascadeRow, jobs: Sequence[JobRow]
) -> None:
    dispatch.ledger.delete(row)
    for job in jobs:
        job.violations = list(map(str, violations))
        job.end(JobState.FAILED, reason)
    dispatch.advance()


def _publish(
    plan: Plan,
    revision: RevisionRow,
    violations: Sequence[Violation],
    dispatch: Dispatch,
    row: CascadeRow,
    jobs: Sequence[JobRow],
) -> None:
    CASCADE_SECONDS.labels(jobs[0].kind).observe((real_time() - row.started_at).total_seconds())
    if dispatch.has_expired(revision):
        lead = _lead(row, dispatch.clock)
        for job in jobs:
            dispatch.requeue(job, "the clock passed the repair's first action while it was being made.")
        dispatch.advance(lead)
        return
    dispatch.ledger.delete(row)
    dispatch.ledger.add(revision)
    for job in jobs:
        job.revision, job.violations = revision, list(map(str, violations))
        job.log(f"Checked: {'only the declared gaps remain' if violations else 'the revision keeps every rule'}.")
    if why := _needs_no_approval(plan, dispatch):
        dispatch.apply(revision, jobs, why)
        return
    for job in jobs:
        job.state, job.notes = JobState.PROPOSED, job.notes if plan.repairs else [_REPLACES]
        job.log("Proposed.")
    dispatch.advance()


def _lead(row: CascadeRow, clock: Clock) -> int:
    """A fast clock would outrun every attempt, so the next one plans for the time at which it should be ready."""
    solving = sum(engines_pb2.SolveResponse.FromString(result.content).seconds for result in row.results)
    return math.ceil((2 * solving + 1) * clock.speed)


def _needs_no_approval(plan: Plan, dispatch: Dispatch) -> str | None:
    """A second plan never throws repairs away unasked."""
    if dispatch.head.revision_id is None:
        return "it is the day's first plan."
    has_repairs = dispatch.ledger.one(RevisionRow, dispatch.head.revision_id).parent_id is not None
    if plan.rules.repair.auto_apply and (plan.repairs or not has_repairs):
        return "auto_apply is on."
    return None
