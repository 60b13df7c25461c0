"""The end of a round: work is sent back, or a revision is published, or the cascade fails."""

import math
from collections.abc import Sequence
from functools import partial

from extraboard.control import bridging, options
from extraboard.control.desk import Desk, Turn
from extraboard.control.dispatch import Dispatch
from extraboard.control.judging import Passed, Refused, SentBack, Verdict, judge
from extraboard.control.metrics import record_cascade
from extraboard.control.outbox import announce_round
from extraboard.control.reports import only_locks
from extraboard.control.store.columns import real_time
from extraboard.control.store.tables import RevisionRow
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Problem
from extraboard.core.runtime.bus import kind_of
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.core.runtime.wire import encode
from extraboard.v1 import engines_pb2, events_pb2
from extraboard.v1.events_pb2 import Cascade, CascadeEvent

_REPLACES = "The day already has a plan. Approving this one replaces it and all its repairs, and gives out new ids."


def handle(desk: Desk, event: CascadeEvent) -> None:
    if event.HasField("stage_failed"):
        stage = events_pb2.Stage.Name(event.stage_failed.stage).removeprefix("STAGE_").lower()
        _end(desk, event.cascade, Refused(f"The {stage} stage gave up. {event.stage_failed.reason}"))
    elif verdict := judge(desk, event.cascade.id, event.cascade.problem.round):
        _end(desk, event.cascade, verdict)


def give_up(desk: Desk, event: CascadeEvent, reason: str) -> None:
    _end(desk, event.cascade, Refused(f"Control could not finish the cascade. {reason}"))


def _end(desk: Desk, cascade: Cascade, verdict: Verdict) -> None:
    with desk.in_round(cascade.id, cascade.problem.round) as turn:
        if turn is None:
            return
        if isinstance(verdict, SentBack):
            _send_back(turn, verdict.problem)
            return
        if isinstance(verdict, Passed):
            seconds = (real_time() - turn.row.started_at).total_seconds()
            turn.dispatch.ledger.after_commit.append(
                partial(record_cascade, kind_of(cascade), seconds, verdict.outcomes)
            )
        turn.dispatch.ledger.delete(turn.row)
        is_option = cascade.problem.disruption.HasField("option")
        match verdict:
            case Refused() if is_option:
                options.give_up(turn, verdict.reason)
            case Passed() if is_option:
                options.keep(turn, verdict)
            case Refused():
                _fail(turn, verdict.reason, verdict.violations)
            case Passed():
                _publish(turn, verdict)


def _send_back(turn: Turn, problem: Problem) -> None:
    cascade = Cascade.FromString(turn.row.content)
    cascade.problem.CopyFrom(encode(problem, engines_pb2.Problem, omit=("day", "rules", "parent")))
    turn.row.round, turn.row.content = problem.round, cascade.SerializeToString()
    turn.row.await_news()
    announce_round(turn.dispatch.ledger, cascade)
    for job in turn.jobs:
        job.log(f"Sent the work without a driver back to be retimed, in round {problem.round}.")


def _fail(turn: Turn, reason: str, violations: Sequence[str]) -> None:
    """One report may be what fails a merged repair, so each then gets a repair of its own."""
    for job in turn.jobs:
        if len(turn.jobs) > 1:
            job.alone = True
            turn.dispatch.requeue(job, f"the merged repair failed, so this report is repaired alone. {reason}")
        else:
            job.violations = list(violations)
            job.end(JobState.FAILED, reason)
    turn.dispatch.advance()


def _publish(turn: Turn, passed: Passed) -> None:
    dispatch, jobs, revision = turn.dispatch, turn.jobs, passed.revision
    is_scenario = jobs[0].kind is JobKind.PLAN and dispatch.ledger.is_scenario(jobs[0].id)
    is_question = is_scenario or jobs[0].kind is JobKind.WHAT_IF
    if not is_question and dispatch.has_expired(revision):
        for job in jobs:
            dispatch.requeue(job, "the clock passed the repair's first action while it was being made.")
        # A fast clock would outrun every attempt, so the next one plans for the time at which it should be ready.
        dispatch.advance(lead=math.ceil((2 * turn.row.seconds_used + 1) * dispatch.clock.speed))
        return
    dispatch.ledger.add(revision)
    bridging.ask(dispatch.ledger, dispatch.revisions, revision, passed.plan)
    for job in jobs:
        job.revision, job.violations = revision, list(passed.violations)
        job.log(
            f"Checked: {'only the declared gaps remain' if passed.violations else 'the revision keeps every rule'}."
        )
    if not is_question and not dispatch.ledger.is_hold(jobs[0]) and (why := _needs_no_approval(passed.plan, dispatch)):
        dispatch.apply(revision, jobs, why)
        return
    for job in jobs:
        job.state = JobState.ANSWERED if is_question else JobState.PROPOSED
        job.notes = job.notes if passed.plan.repairs or is_scenario else [_REPLACES]
        job.log(f"{job.state.capitalize()}.")
    dispatch.advance()
    if passed.plan.repairs:
        options.offer(turn, passed)


def _needs_no_approval(plan: Plan, dispatch: Dispatch) -> str | None:
    """A second plan never throws repairs away unasked."""
    if dispatch.head.revision_id is None:
        return "it is the day's first plan."
    if plan.rules.repair.auto_apply and (
        plan.repairs or dispatch.ledger.one(RevisionRow, dispatch.head.revision_id).parent_id is None
    ):
        return "auto_apply is on."
    for repair in plan.repairs[-1:]:
        if only_locks(repair.disruption.reports) and not (repair.vehicles_before or repair.duties_before):
            return "it changes only what is locked."
    return None
