"""The routes that follow a job, and decide on its proposal."""

from dataclasses import dataclass

from fastapi import APIRouter, Request

from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.jobs import Job, JobKind
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import GuardedRoute, needs, require_scope
from extraboard.gateway.parameters import Control, JobId, RevisionId, ServiceDate
from extraboard.v1.control_pb2 import DecideRequest, GetJobRequest, ListJobsRequest

router = APIRouter(route_class=GuardedRoute)

_DECIDED_BY = {JobKind.REPAIR: Scope.DISPATCH, JobKind.PLAN: Scope.PLAN}


@dataclass(frozen=True)
class Jobs:
    """Newest first."""

    jobs: list[Job]


@router.get("/jobs/{id}", openapi_extra=needs(Scope.READ))
def get_job(agency: str, job_id: JobId, client: Control) -> Job:
    """A job's state, its timeline, and what changed and why."""
    with client.calls() as control:
        return decode(control.GetJob(GetJobRequest(agency=agency, id=job_id)).job, Job)


@router.get("/days/{date}/jobs", openapi_extra=needs(Scope.READ))
def list_jobs(agency: str, date: ServiceDate, client: Control) -> Jobs:
    """The day's latest hundred jobs."""
    with client.calls() as control:
        answer = control.ListJobs(ListJobsRequest(agency=agency, date=f"{date}"))
    return Jobs([decode(job, Job) for job in answer.jobs])


@router.post("/jobs/{id}/approve", openapi_extra=needs(*_DECIDED_BY.values()))
def approve(agency: str, job_id: JobId, client: Control, request: Request, revision: RevisionId = "") -> Job:
    """Apply the proposal. Name the revision that you saw, so that a recomputed one is not applied unseen."""
    return _decide(client, request, DecideRequest(agency=agency, job_id=job_id, approve=True, revision_id=revision))


@router.post("/jobs/{id}/reject", openapi_extra=needs(*_DECIDED_BY.values()))
def reject(agency: str, job_id: JobId, client: Control, request: Request) -> Job:
    """Drop the proposal, and the reports behind it."""
    return _decide(client, request, DecideRequest(agency=agency, job_id=job_id))


def _decide(client: ControlClient, request: Request, decision: DecideRequest) -> Job:
    require_scope(request, [_DECIDED_BY[get_job(decision.agency, decision.job_id, client).kind]])
    with client.calls() as control:
        return decode(control.Decide(decision).job, Job)
