"""What control tells of its jobs and revisions."""

import datetime as dt

from extraboard.control import bridging
from extraboard.control.options import offered
from extraboard.control.revisions import Revisions
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import JobRow, RevisionRow
from extraboard.core.model.times import format_time
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.jobs import Job, JobState, Step
from extraboard.core.runtime.wire import decode_date, encode
from extraboard.v1 import jobs_pb2, plan_pb2
from extraboard.v1.control_pb2 import Difference, GetRevisionResponse, ListJobsRequest, ListJobsResponse

_JOBS_LISTED = 100


def timestamp(at: dt.datetime) -> str:
    """A stored real time, as in RFC 3339."""
    return f"{at.isoformat(timespec='milliseconds')}Z"


def job_view(ledger: Ledger, row: JobRow) -> jobs_pb2.Job:
    sharers = ledger.jobs_of(row.cascade_id) if row.cascade_id else ()
    approve_by = row.revision.approve_by if row.revision and row.state is JobState.PROPOSED else None
    is_on_offer = row.state in (JobState.PROPOSED, JobState.ANSWERED)
    options = ledger.options(row.revision_id) if is_on_offer and row.revision_id else ()
    job = Job(
        id=row.id,
        kind=row.kind,
        state=row.state,
        date=row.date,
        cause=row.cause,
        reason=row.reason,
        notes=(*row.remarks, *row.notes),
        merged_with=tuple(other.id for other in sharers if other is not row),
        revision=row.revision_id,
        approve_by=None if approve_by is None else format_time(approve_by),
        violations=tuple(row.violations),
        summary=row.revision.summary if row.revision else None,
        timeline=tuple(Step(timestamp(step.at), step.service, step.text, step.seconds) for step in row.steps),
        options=tuple(offered(ledger, options)),
        options_pending=tuple(option.name for option in options if option.cascade_id),
        option=row.option,
        undoes=row.undoes,
        undone_by=row.undone_by,
        key_id=row.key_id,
        bridges=bridging.shown(ledger, row.revision),
    )
    return encode(job, jobs_pb2.Job)


def jobs_view(ledger: Ledger, request: ListJobsRequest) -> ListJobsResponse:
    date, states = decode_date(request.date) if request.date else None, list(map(JobState, request.states))
    count = request.limit or _JOBS_LISTED
    rows = ledger.latest_jobs(request.agency, date, count, request.what_ifs, states, request.before)
    return ListJobsResponse(jobs=[job_view(ledger, row) for row in rows])


def revision_row(ledger: Ledger, agency: str, revision_id: str) -> RevisionRow:
    row = ledger.get(RevisionRow, revision_id)
    if row is None or row.agency != agency:
        raise NotFoundError("There is no such revision. Use the one that a job names.")
    return row


def revision_view(ledger: Ledger, revisions: Revisions, agency: str, revision_id: str) -> GetRevisionResponse:
    row = revision_row(ledger, agency, revision_id)
    return GetRevisionResponse(
        plan=encode(revisions.load(ledger, row.id), plan_pb2.Plan),
        outcomes=Difference.FromString(row.content).outcomes,
        notices=row.summary["notices"],
    )
