"""Takes the last applied repair back. The chain of revisions only grows, so an undo is a revision too."""

from collections.abc import Sequence

from extraboard.control.desk import Desk
from extraboard.control.dispatch import Dispatch, new_id
from extraboard.control.intake import accept, audit_job, repeat_of
from extraboard.control.reports import require_day_not_over
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import JobRow, RevisionRow
from extraboard.core.formats.instructions import Instruction, instructions_between
from extraboard.core.model.undo import undo as plan_undo
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.core.runtime.wire import encode
from extraboard.v1.control_pb2 import Difference, UndoRequest
from extraboard.v1.disruptions_pb2 import Report


def undo(desk: Desk, request: UndoRequest) -> str:
    """The id of a new job: applied at once if nobody has acted on the repair, and otherwise a repair of its own."""
    agency = request.submission.agency
    with desk.store.reading() as ledger:
        date = ledger.job(agency, request.job_id).date
    with desk.changing(agency, date) as dispatch:
        ledger = dispatch.ledger
        if job_id := repeat_of(ledger, request.submission):
            return job_id
        undone = ledger.job(agency, request.job_id)
        sharers = _require_last(dispatch, undone)
        plan = desk.revisions.load(ledger, ledger.current(agency, date))
        require_day_not_over(plan, now := desk.clock.service_time(plan.day))
        way = plan_undo(plan, now)
        if not way.exact and way.report is None:
            raise ConflictError(" ".join([way.obstacle, *way.kept, "Nothing is left to undo. Report what holds now."]))
        content = encode(way.report, Report).SerializeToString() if way.report else b""
        cause = f"Undo of {' '.join(sharer.cause for sharer in sharers)}"
        job = accept(dispatch, request.submission, JobKind.REPAIR, cause, content)
        job.undoes, job.alone = undone.id, True
        audit_job(ledger, "undo", job, f"It takes back job {undone.id}.")
        if way.exact:
            before = plan.revision(len(plan.repairs) - 1)
            told = instructions_between(plan, before, max(now, plan.repairs[-1].disruption.now))
            job.revision = _restoring(ledger, ledger.current(agency, date), told)
            dispatch.apply(job.revision, [job], "nobody had acted on the repair, so the plan before it is back.")
        else:
            job.remarks = [f"{way.obstacle} So its reports are withdrawn from now on.", *way.kept]
            dispatch.advance()
        return job.id


def last_repair(ledger: Ledger, revision_id: str) -> Sequence[JobRow]:
    """The jobs of the latest repair that this revision still holds."""
    return [job for job in ledger.jobs_with(_original(ledger, revision_id).id) if job.kind is JobKind.REPAIR]


def _require_last(dispatch: Dispatch, job: JobRow) -> Sequence[JobRow]:
    if job.kind is not JobKind.REPAIR or job.state is not JobState.APPLIED:
        remedy = " Reject it instead." if job.state is JobState.PROPOSED else ""
        what = f"a {job.kind.replace('_', '-')}" if job.kind is not JobKind.REPAIR else job.state
        raise ConflictError(f"The job is {what}, and only an applied repair can be undone.{remedy}")
    if job.undone_by:
        raise ConflictError(f"The job has already been undone, by job {job.undone_by}.")
    if job.undoes and not job.content:
        raise ConflictError("The job put an earlier plan back. To have the repair again, post its report again.")
    sharers = last_repair(dispatch.ledger, dispatch.ledger.current(*dispatch.agency_and_date))
    if not sharers:
        raise ConflictError("A new plan has replaced the one that the job repaired, so there is nothing to undo.")
    if job not in sharers:
        raise ConflictError(
            f"Only the last repair can be undone, and that is job {sharers[0].id}. "
            "Undo that one first, or post a withdrawal of this job's events."
        )
    for other in dispatch.ledger.unsettled_jobs(dispatch.head):
        if other.undoes in [sharer.id for sharer in sharers]:
            raise ConflictError(f"Job {other.id} is already undoing it. Decide on that one.")
    return sharers


def _original(ledger: Ledger, revision_id: str) -> RevisionRow:
    row = ledger.one(RevisionRow, revision_id)
    return ledger.one(RevisionRow, row.restores_id) if row.restores_id else row


def _restoring(ledger: Ledger, current_id: str, instructions: Sequence[Instruction]) -> RevisionRow:
    """Its summary has the instructions that call the repair off, and not those of the repair before."""
    earlier = _original(ledger, _original(ledger, current_id).parent_id or current_id)
    row = RevisionRow(
        id=new_id(),
        agency=earlier.agency,
        date=earlier.date,
        parent_id=current_id,
        day_id=earlier.day_id,
        content=Difference(undo=True, outcomes=Difference.FromString(earlier.content).outcomes).SerializeToString(),
        summary=earlier.summary | {"changes": None, "instructions": [line.as_json() for line in instructions]},
        has_gaps=earlier.has_gaps,
        restores_id=earlier.id,
    )
    ledger.add(row)
    return row
