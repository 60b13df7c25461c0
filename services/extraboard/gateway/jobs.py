"""The routes that follow a job, and decide on its proposal."""

from dataclasses import dataclass

from fastapi import APIRouter, Request

from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.jobs import Job, JobKind
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.standing import Standing
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import GuardedRoute, needs, require_scope
from extraboard.gateway.parameters import Control, JobId, OptionName, RevisionId, ServiceDate
from extraboard.v1.control_pb2 import DecideRequest, GetJobRequest, GetStandingRequest, ListJobsRequest

router = APIRouter(route_class=GuardedRoute)

_DECIDED_BY = {JobKind.REPAIR: Scope.DISPATCH, JobKind.WHAT_IF: Scope.DISPATCH, JobKind.PLAN: Scope.PLAN}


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
    """The day's latest hundred plans and repairs."""
    return _list(client, ListJobsRequest(agency=agency, date=f"{date}"))


@router.get("/days/{date}/what-ifs", openapi_extra=needs(Scope.READ))
def list_what_ifs(agency: str, date: ServiceDate, client: Control) -> Jobs:
    """The day's latest hundred what-ifs."""
    return _list(client, ListJobsRequest(agency=agency, date=f"{date}", what_ifs=True))


@router.get("/days/{date}/standing", openapi_extra=needs(Scope.READ))
def get_standing(agency: str, date: ServiceDate, client: Control) -> Standing:
    """The outages, closures, locks and overruns that hold, the reserves that are left, and what can be undone."""
    with client.calls() as control:
        return decode(control.GetStanding(GetStandingRequest(agency=agency, date=f"{date}")).standing, Standing)


@router.post("/jobs/{id}/approve", openapi_extra=needs(Scope.DISPATCH, Scope.PLAN))
def approve(
    agency: str, job_id: JobId, client: Control, request: Request, revision: RevisionId = "", option: OptionName = ""
) -> Job:
    """Apply the proposal, or another option. Name the revision that you saw, so that no other is applied unseen."""
    decision = DecideRequest(agency=agency, job_id=job_id, approve=True, revision_id=revision, option=option)
    return _decide(client, request, decision)


@router.post("/jobs/{id}/reject", openapi_extra=needs(Scope.DISPATCH, Scope.PLAN))
def reject(agency: str, job_id: JobId, client: Control, request: Request) -> Job:
    """Drop the proposal, and the reports behind it."""
    return _decide(client, request, DecideRequest(agency=agency, job_id=job_id))


def _list(client: ControlClient, request: ListJobsRequest) -> Jobs:
    with client.calls() as control:
        return Jobs([decode(job, Job) for job in control.ListJobs(request).jobs])


def _decide(client: ControlClient, request: Request, decision: DecideRequest) -> Job:
    decision.key_id = request.state.key_id
    require_scope(request, [_DECIDED_BY[get_job(decision.agency, decision.job_id, client).kind]])
    with client.calls() as control:
        return decode(control.Decide(decision).job, Job)
