"""A person approves or rejects a proposal."""

from extraboard.control.desk import Desk
from extraboard.control.dispatch import Dispatch
from extraboard.control.intake import audit_job
from extraboard.control.store.tables import JobRow, OptionRow, RevisionRow
from extraboard.control.views import job_view
from extraboard.core.formats.options import DEFAULT
from extraboard.core.model.disruptions import Option
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import JobKind, JobState, job_tag
from extraboard.v1.control_pb2 import DecideRequest

_NAMES = (DEFAULT, *map(str, Option))


def decide(desk: Desk, request: DecideRequest) -> None:
    """Repeating a decision changes nothing."""
    if request.option not in ("", *_NAMES):
        hint = did_you_mean(request.option, _NAMES)
        raise InputError(f"There is no option {request.option!r}.{hint} Use one of {', '.join(_NAMES)}.")
    with desk.store.reading() as ledger:
        date = ledger.job(request.agency, request.job_id).date
    with desk.changing(request.agency, date) as dispatch:
        job = dispatch.ledger.job(request.agency, request.job_id)
        if request.tags and job_tag(job_view(dispatch.ledger, job)) not in request.tags:
            raise ConflictError("The job has changed since you read it. Read it again, and decide again.")
        if job.state is (JobState.APPLIED if request.approve else JobState.REJECTED):
            if request.option not in ("", applied := job.option or DEFAULT):
                raise ConflictError(f"The job has been applied with the option {applied}. Undo it, and report again.")
            return
        proposal, cascade_id = _require_proposed(job)
        jobs, by = dispatch.ledger.jobs_of(cascade_id), f" with key {request.key_id}" if request.key_id else ""
        if not request.approve:
            dispatch.drop_options(proposal.id)
            for sharer in jobs:
                sharer.end(JobState.REJECTED, f"The proposal was turned down{by}, so the plan is as it was.")
                audit_job(dispatch.ledger, "reject", sharer)
            return
        option = _chosen(dispatch, proposal, request)
        revision = option.revision if option and option.revision else proposal
        if not dispatch.has_expired(revision):
            if option:
                for sharer in jobs:
                    sharer.option, sharer.revision, sharer.violations = option.name, revision, option.violations
            for sharer in jobs:
                audit_job(dispatch.ledger, "approve", sharer, f"Option {option.name}." if option else "")
            dispatch.drop_options(proposal.id, but=revision.id)
            dispatch.apply(revision, jobs, f"the {f'option {option.name}' if option else 'proposal'} was approved{by}.")
            return
        for sharer in jobs:
            dispatch.requeue(sharer, "the proposal's first action was over a minute past when it was approved.")
        dispatch.advance()
    raise ConflictError(
        "The proposal's first action is over a minute past, so it is being recomputed. Approve the new proposal."
    )


def _require_proposed(job: JobRow) -> tuple[RevisionRow, str]:
    if job.kind is JobKind.WHAT_IF:
        raise ConflictError("A what-if is only shown. To change the day, post its report as a disruption.")
    if job.state is JobState.ANSWERED:
        raise ConflictError(f"A scenario is only shown. To put it in force, post to scenarios/{job.id}/apply.")
    if job.state in (JobState.QUEUED, JobState.RUNNING):
        raise ConflictError(f"The job is {job.state}, and has no proposal at present. Wait until it is proposed.")
    if job.state is not JobState.PROPOSED or job.revision is None or job.cascade_id is None:
        raise ConflictError(f"The job is {job.state}, which is final. To change the day, post a new report.")
    return job.revision, job.cascade_id


def _chosen(dispatch: Dispatch, proposal: RevisionRow, request: DecideRequest) -> OptionRow | None:
    """None for the proposal itself. One that was offered can be chosen even if a later one has outdone it."""
    if request.option in ("", DEFAULT) and request.revision_id in ("", proposal.id):
        return None
    rows = dispatch.ledger.options(proposal.id)
    if request.revision_id not in ("", proposal.id, *(row.revision_id for row in rows)):
        raise ConflictError("The job has been recomputed since that revision. Read it again, and decide again.")
    for row in rows:
        if request.option in ("", row.name) and request.revision_id in ("", row.revision_id):
            if row.cascade_id:
                raise ConflictError(f"The option {row.name} is still being worked out. Wait until the job lists it.")
            if row.revision_id:
                return row
    which = f"{request.option} with that revision" if request.revision_id else request.option
    raise ConflictError(f"The job has no option {which}. Choose one of those that it lists.")
