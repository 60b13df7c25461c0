"""A person approves or rejects a proposal."""

from extraboard.control.desk import Desk
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import JobState
from extraboard.v1.control_pb2 import DecideRequest


def decide(desk: Desk, request: DecideRequest) -> None:
    """Repeating a decision changes nothing."""
    with desk.store.reading() as ledger:
        date = ledger.job(request.agency, request.job_id).date
    with desk.changing(request.agency, date) as dispatch:
        job = dispatch.ledger.job(request.agency, request.job_id)
        if job.state is (JobState.APPLIED if request.approve else JobState.REJECTED):
            return
        if job.state in (JobState.QUEUED, JobState.RUNNING):
            raise ConflictError(f"The job is {job.state}, and has no proposal at present. Wait until it is proposed.")
        if job.state is not JobState.PROPOSED or job.revision is None or job.cascade_id is None:
            raise ConflictError(f"The job is {job.state}, which is final. To change the day, post a new report.")
        if request.revision_id not in ("", job.revision.id):
            raise ConflictError("The job has been recomputed since that revision. Read it again, and decide again.")
        jobs = dispatch.ledger.jobs_of(job.cascade_id)
        if not request.approve:
            for sharer in jobs:
                sharer.end(JobState.REJECTED, "The proposal was turned down, so the plan is as it was.")
            return
        if not dispatch.has_expired(job.revision):
            dispatch.apply(job.revision, jobs, "the proposal was approved.")
            return
        for sharer in jobs:
            dispatch.requeue(sharer, "the proposal's first action was over a minute past when it was approved.")
        dispatch.advance()
    raise ConflictError(
        "The proposal's first action is over a minute past, so it is being recomputed. Approve the new proposal."
    )
