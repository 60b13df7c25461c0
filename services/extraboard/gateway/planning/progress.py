"""The routes that follow a plan's search, and stop it."""

from dataclasses import dataclass

from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.following import planning_calls
from extraboard.core.runtime.jobs import JobState
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, JobId
from extraboard.gateway.routing import new_router
from extraboard.v1.planning_pb2 import GetProgressRequest, StopPlanRequest

router = new_router("Planning")


@dataclass(frozen=True)
class Milestone:
    """Where the search stood. A stage's last has the step `done`, and its result."""

    stage: str
    """timetabling, vehicles, relief or crew."""
    seconds: float
    """Of the engines' time, since the plan began."""
    step: str
    cost: float | None
    """Of the stage's best answer so far: vehicles, minutes of crew cost, or the weight of transfers, negated."""
    bound: float | None
    """No answer of the stage costs less."""


@dataclass(frozen=True)
class PlanProgress:
    state: JobState
    stopped: bool
    """Someone has asked it to finish early."""
    milestones: tuple[Milestone, ...]
    """Oldest first. The last is under two seconds old while a stage searches."""


@router.get("/jobs/{id}/progress", openapi_extra=needs(Scope.READ, Scope.PLAN))
def get_progress(agency: str, job_id: JobId, client: Control) -> PlanProgress:
    """The stage, cost and bound of a plan or a scenario, from its start until now."""
    return decode(planning_calls(client).GetProgress(GetProgressRequest(agency=agency, job_id=job_id)), PlanProgress)


@router.post("/jobs/{id}/stop", openapi_extra=needs(Scope.PLAN))
def stop_plan(agency: str, job_id: JobId, client: Control) -> PlanProgress:
    """Have a plan or a scenario finish with the best that it has. One that has ended stays as it is."""
    planning_calls(client).StopPlan(StopPlanRequest(agency=agency, job_id=job_id))
    return get_progress(agency, job_id, client)
