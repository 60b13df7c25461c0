"""Following a plan's search, and stopping it."""

from extraboard.control.desk import Desk
from extraboard.control.intake import audit_job
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.planning_tables import TrailRow
from extraboard.control.store.tables import CascadeRow, JobRow
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.v1 import jobs_pb2
from extraboard.v1.planning_pb2 import GetProgressResponse, TellProgressRequest, Trail

_STOPPED = "The search was stopped, so a better plan may exist."


def hear(desk: Desk, request: TellProgressRequest) -> bool:
    """Whether the stage should finish now. A plan has one round."""
    with desk.in_round(request.cascade_id, 0) as turn:
        if turn is None:
            return True
        row = turn.row
        for milestone in request.trail.milestones:
            milestone.seconds = round(milestone.seconds + row.seconds_used, 2)
        if all(stage != request.stage for stage, _ in turn.dispatch.ledger.results(row.id, 0)):
            trail = TrailRow(cascade_id=row.id, stage=request.stage, agency=row.agency, date=row.date)
            trail.content = request.trail.SerializeToString()
            turn.dispatch.ledger.session.merge(trail)
        for job in turn.jobs:
            job.state = JobState.RUNNING
        return row.seconds_left == 0


def so_far(ledger: Ledger, agency: str, job_id: str) -> GetProgressResponse:
    job = _plan(ledger, agency, job_id)
    rows = (ledger.get(TrailRow, (job.cascade_id or "", stage.value)) for stage in Stage)
    milestones = [milestone for row in rows if row for milestone in Trail.FromString(row.content).milestones]
    state = jobs_pb2.JobState.Value(f"JOB_STATE_{job.state.name}")
    return GetProgressResponse(state=state, stopped=_STOPPED in job.remarks, milestones=milestones)


def stop(desk: Desk, agency: str, job_id: str) -> None:
    """With no time left, the stage under way finishes, and each later one gives its first answer."""
    with desk.store.reading() as ledger:
        date = _plan(ledger, agency, job_id).date
    with desk.changing(agency, date) as dispatch:
        job = dispatch.ledger.job(agency, job_id)
        if _STOPPED not in job.remarks and (cascade := dispatch.ledger.get(CascadeRow, job.cascade_id or "")):
            cascade.seconds_left, job.remarks = 0, [*job.remarks, _STOPPED]
            job.log("Asked to finish with the best plan so far.")
            audit_job(dispatch.ledger, "stop_plan", job)


def _plan(ledger: Ledger, agency: str, job_id: str) -> JobRow:
    job = ledger.job(agency, job_id)
    if job.kind is not JobKind.PLAN:
        raise ConflictError("Only a plan can be followed or stopped. A repair or a what-if ends within seconds.")
    return job
