"""The routes that follow a job, and decide on its proposal."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Header, Query, Request, Response

from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import Job, JobKind, JobState, job_tag
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.standing import Standing
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import needs, require_scope
from extraboard.gateway.paging import Page
from extraboard.gateway.parameters import Control, JobId, OptionName, Paging, RevisionId, ServiceDate
from extraboard.gateway.problems import Refusal
from extraboard.gateway.routing import new_router
from extraboard.gateway.tags import listed
from extraboard.v1 import jobs_pb2
from extraboard.v1.control_pb2 import DecideRequest, GetJobRequest, GetStandingRequest, ListJobsRequest

router = new_router("Jobs")

_DECIDED_BY = {JobKind.REPAIR: Scope.DISPATCH, JobKind.WHAT_IF: Scope.DISPATCH, JobKind.PLAN: Scope.PLAN}

_States = Annotated[list[JobState], Query(description="Only the jobs in these states.", default_factory=list)]
_IfMatch = Annotated[str, Header(description="The job's ETag. If the job has changed since, the answer is 412.")]


@dataclass(frozen=True)
class Jobs:
    """Newest first."""

    jobs: list[Job]
    next_cursor: str | None


@router.get("/jobs", openapi_extra=needs(Scope.READ))
def list_all_jobs(agency: str, client: Control, page: Paging, state: _States) -> Jobs:
    """The plans and repairs of every day."""
    return _list(client, page, ListJobsRequest(agency=agency, states=state))


@router.get("/jobs/{id}", openapi_extra=needs(Scope.READ))
def get_job(agency: str, job_id: JobId, client: Control, response: Response) -> Job:
    """A job's state, its timeline, and what changed and why."""
    return _shown(_fetch(client, agency, job_id), response)


@router.get("/days/{date}/jobs", openapi_extra=needs(Scope.READ))
def list_jobs(agency: str, date: ServiceDate, client: Control, page: Paging, state: _States) -> Jobs:
    """The day's plans and repairs."""
    return _list(client, page, ListJobsRequest(agency=agency, date=f"{date}", states=state))


@router.get("/days/{date}/proposals", openapi_extra=needs(Scope.READ))
def list_proposals(agency: str, date: ServiceDate, client: Control, page: Paging) -> Jobs:
    """The day's jobs that wait for a decision."""
    return _list(client, page, ListJobsRequest(agency=agency, date=f"{date}", states=[JobState.PROPOSED]))


@router.get("/days/{date}/what-ifs", openapi_extra=needs(Scope.READ))
def list_what_ifs(agency: str, date: ServiceDate, client: Control, page: Paging, state: _States) -> Jobs:
    """The day's what-ifs."""
    return _list(client, page, ListJobsRequest(agency=agency, date=f"{date}", what_ifs=True, states=state))


@router.get("/days/{date}/standing", openapi_extra=needs(Scope.READ))
def get_standing(agency: str, date: ServiceDate, client: Control) -> Standing:
    """The outages, closures, locks and overruns that hold, the reserves that are left, and what can be undone."""
    with client.calls() as control:
        return decode(control.GetStanding(GetStandingRequest(agency=agency, date=f"{date}")).standing, Standing)


@router.post("/jobs/{id}/approve", openapi_extra=needs(Scope.DISPATCH, Scope.PLAN))
def approve(
    agency: str,
    job_id: JobId,
    client: Control,
    request: Request,
    response: Response,
    revision: RevisionId = "",
    option: OptionName = "",
    if_match: _IfMatch = "*",
) -> Job:
    """Apply the proposal, or another option. Name the revision that you saw, so that no other is applied unseen."""
    decision = DecideRequest(agency=agency, job_id=job_id, approve=True, revision_id=revision, option=option)
    return _shown(_decide(client, request, decision, if_match), response)


@router.post("/jobs/{id}/reject", openapi_extra=needs(Scope.DISPATCH, Scope.PLAN))
def reject(
    agency: str, job_id: JobId, client: Control, request: Request, response: Response, if_match: _IfMatch = "*"
) -> Job:
    """Drop the proposal, and the reports behind it."""
    return _shown(_decide(client, request, DecideRequest(agency=agency, job_id=job_id), if_match), response)


def _fetch(client: ControlClient, agency: str, job_id: str) -> jobs_pb2.Job:
    with client.calls() as control:
        return control.GetJob(GetJobRequest(agency=agency, id=job_id)).job


def _shown(job: jobs_pb2.Job, response: Response) -> Job:
    response.headers["ETag"] = job_tag(job)
    return decode(job, Job)


def _list(client: ControlClient, page: Page, request: ListJobsRequest) -> Jobs:
    request.before, request.limit = page.after, page.limit + 1
    with client.calls() as control:
        return Jobs(*page.cut([decode(job, Job) for job in control.ListJobs(request).jobs], key=lambda job: job.id))


def _decide(client: ControlClient, request: Request, decision: DecideRequest, if_match: str) -> jobs_pb2.Job:
    """Control compares the tags while it holds the day's lock, so of two people who saw the same job only one wins."""
    decision.key_id = request.state.key_id
    decision.tags.extend(() if if_match == "*" else listed(if_match))
    require_scope(request, [_DECIDED_BY[decode(_fetch(client, decision.agency, decision.job_id), Job).kind]])
    try:
        with client.calls() as control:
            return control.Decide(decision).job
    except ConflictError as error:
        if decision.tags and job_tag(_fetch(client, decision.agency, decision.job_id)) not in decision.tags:
            raise Refusal(412, "precondition-failed", str(error)) from None
        raise
