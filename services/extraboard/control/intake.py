"""Accepts feeds and reports as jobs. A job is stored before its id is given out."""

import hashlib

from extraboard.control.audit import record
from extraboard.control.desk import Desk
from extraboard.control.dispatch import Dispatch, new_id
from extraboard.control.reports import report_of, stands_alone, vet
from extraboard.control.store.database import Access
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import DayRow, FeedRow, JobRow
from extraboard.core.formats.wording import describe_report
from extraboard.core.model.disruptions import Report, subject
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import KEY_REUSED, JobKind, JobState
from extraboard.core.runtime.wire import decode, decode_date
from extraboard.v1.control_pb2 import Submission, SubmitPlanRequest, SubmitReportRequest
from extraboard.v1.engines_pb2 import Problem
from extraboard.v1.events_pb2 import Cascade

_MOST_QUESTIONS = 10
"""What-ifs share a queue with the options of real proposals."""


def submit_plan(desk: Desk, request: SubmitPlanRequest) -> str:
    day = request.problem.day
    with desk.changing(request.submission.agency, decode_date(day.date), Access.BULK_WRITE) as dispatch:
        if job_id := repeat_of(dispatch.ledger, request.submission):
            return job_id
        return start_plan(desk, dispatch, request, f"A feed with {len(day.trips):,} trips was posted.").id


def start_plan(desk: Desk, dispatch: Dispatch, request: SubmitPlanRequest, cause: str) -> JobRow:
    desk.quota.require_room(dispatch.ledger, request.submission.agency, JobKind.PLAN, request.time_limit_seconds)
    job = accept(dispatch, request.submission, JobKind.PLAN, cause)
    audit_job(dispatch.ledger, "plan", job)
    job.day_id = _keep_day(dispatch.ledger, request)
    problem = Problem(rules=request.problem.rules, trace_front=request.problem.trace_front)
    dispatch.start(Cascade(day_id=job.day_id, problem=problem), [job], request.time_limit_seconds)
    job.log(f"Started the plan, with a time limit of {request.time_limit_seconds:g} s.")
    return job


def submit_report(desk: Desk, request: SubmitReportRequest) -> str:
    report = decode(request.report, Report)
    with desk.changing(request.submission.agency, decode_date(request.date)) as dispatch:
        if job_id := repeat_of(dispatch.ledger, request.submission):
            return job_id
        kind = JobKind.WHAT_IF if request.what_if else JobKind.REPAIR
        desk.quota.require_room(dispatch.ledger, request.submission.agency, kind)
        plan = desk.revisions.load(dispatch.ledger, dispatch.ledger.current(*dispatch.agency_and_date))
        try:
            vet(plan, report, desk.clock.service_time(plan.day))
        except InputError as error:
            raise type(error)(f"{error}{_undecided(dispatch, report)}") from None
        if request.what_if:
            _require_room_to_ask(dispatch)
        cause, content = describe_report(plan, report), request.report.SerializeToString()
        job = accept(dispatch, request.submission, kind, cause, content)
        job.alone = stands_alone(report)
        audit_job(dispatch.ledger, "what_if" if request.what_if else "override" if job.alone else "report", job)
        dispatch.advance()
        return job.id


def _undecided(dispatch: Dispatch, report: Report) -> str:
    """A report may be refused only because the one that it follows up is not yet in the plan."""
    subjects = set(map(subject, report.events))
    for job in dispatch.ledger.unsettled_jobs(dispatch.head):
        if job.kind is JobKind.REPAIR and (shared := subjects & set(map(subject, report_of(job).events))):
            kind, name = min(shared)
            return f" Job {job.id}, about {kind} {name!r}, is {job.state} and does not count until it is applied."
    return ""


def _require_room_to_ask(dispatch: Dispatch) -> None:
    if sum(job.kind is JobKind.WHAT_IF for job in dispatch.ledger.unsettled_jobs(dispatch.head)) >= _MOST_QUESTIONS:
        raise ConflictError(f"The day has {_MOST_QUESTIONS} what-ifs waiting. Ask again once one is answered.")


def repeat_of(ledger: Ledger, submission: Submission) -> str | None:
    job = ledger.job_with_key(submission.agency, submission.idempotency_key) if submission.idempotency_key else None
    if job and job.fingerprint != submission.fingerprint:
        raise InputError(KEY_REUSED)
    return job.id if job else None


def accept(dispatch: Dispatch, submission: Submission, kind: JobKind, cause: str, content: bytes = b"") -> JobRow:
    job = JobRow(
        id=new_id(),
        agency=submission.agency,
        date=dispatch.head.date,
        kind=kind,
        state=JobState.QUEUED,
        idempotency_key=submission.idempotency_key or None,
        fingerprint=submission.fingerprint,
        key_id=submission.key_id or None,
        cause=cause,
        content=content,
    )
    job.log("Accepted.", service="gateway")
    if not dispatch.ledger.add_first(job):  # A request about another day, which has another lock, came at once.
        raise InputError(KEY_REUSED)
    return job


def audit_job(ledger: Ledger, action: str, job: JobRow, remark: str = "") -> None:
    record(ledger, job.agency, action, job.id, f"{remark} {job.cause}".strip(), job.date)


def _keep_day(ledger: Ledger, request: SubmitPlanRequest) -> str:
    """Ids are digests, so a feed that is posted for every date of a year is kept once."""
    content, notices = request.problem.day.SerializeToString(), list(request.notices)
    feed_id = hashlib.sha256(request.feed).hexdigest()
    day_id = hashlib.sha256(repr((feed_id, notices)).encode() + content).hexdigest()
    ledger.share(FeedRow(id=feed_id, archive=request.feed))
    ledger.share(DayRow(id=day_id, feed_id=feed_id, content=content, notices=notices))
    return day_id
