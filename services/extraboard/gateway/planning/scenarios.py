"""The routes that plan scenarios, list them, and put one in force."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated

from fastapi import Query
from pydantic import Field

from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model import cascade
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS
from extraboard.core.model.rules import Rules
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.following import planning_calls
from extraboard.core.runtime.jobs import MAX_SECONDS
from extraboard.core.runtime.wire import decode_date, encode
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, JobId, Paging
from extraboard.gateway.planning.configuration import Body, Toml
from extraboard.gateway.planning.feeds import archive_of
from extraboard.gateway.planning.scenario_views import Scenario, scenario_view
from extraboard.gateway.routing import JobRoute, new_router
from extraboard.gateway.submissions import Accepted, Sent
from extraboard.v1 import planning_pb2 as rpc
from extraboard.v1.control_pb2 import SubmitPlanRequest
from extraboard.v1.engines_pb2 import Problem

router = new_router("Planning")
job_router = new_router("Planning", JobRoute)

_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Seconds = Annotated[float, Field(gt=0, le=MAX_SECONDS, strict=True, description="In seconds.")]
_Date = Annotated[str, Query(description="Only this service date's, as YYYY-MM-DD.", max_length=40)]
_Replaces = Annotated[str, Query(description="The revision in force, if the day has one.", max_length=100)]


class ScenarioWanted(Body):
    """One date of an uploaded feed, and the rules to plan it by."""

    name: _Name
    feed_id: _Name
    date: dt.date
    config: Toml = ""
    keep_blocks: bool = Field(False, strict=True)
    """Keep the agency's own blocks, whatever the configuration says."""
    trace_front: bool = Field(False, strict=True)
    """Find the best timetable for each number of vehicles, and plan the best that needs no more than the feed's."""
    time_limit: _Seconds = DEFAULT_PLAN_SECONDS


class PointWanted(Body):
    """A point of the scenario's front. Unless they are given, the name and the time limit come from that scenario."""

    vehicles: int = Field(strict=True, ge=0, le=1_000_000)
    name: _Name | None = None
    time_limit: _Seconds | None = None


@dataclass(frozen=True)
class Scenarios:
    """Newest first."""

    scenarios: list[Scenario]
    next_cursor: str | None


@job_router.post("/scenarios", status_code=202, openapi_extra=needs(Scope.PLAN))
def post_scenario(agency: str, body: ScenarioWanted, client: Control, sender: Sent) -> Accepted:
    """Plan a day to look at it. The plan in force stays as it is, and a day without one gets none."""
    rules, archive = _rules(body), archive_of(client, agency, body.feed_id)
    feed = read_feed(archive, body.date, rules.feed)
    plan = SubmitPlanRequest(
        submission=sender.submission(f"scenario {body.model_dump_json()}"),
        feed=archive,
        problem=encode(cascade.planning(feed.day, rules), Problem),
        notices=[*map(str, feed.notices), *assumptions(feed.day, rules)],
        time_limit_seconds=body.time_limit,
    )
    terms = rpc.ScenarioTerms(
        name=body.name, config=body.config, keep_blocks=rules.vehicles.keep_blocks, trace_front=body.trace_front
    )
    request = rpc.SubmitScenarioRequest(plan=plan, terms=terms)
    return sender.accepted(planning_calls(client).SubmitScenario(request).accepted)


@job_router.post("/scenarios/{id}/picks", status_code=202, openapi_extra=needs(Scope.PLAN))
def pick_point(source_id: JobId, body: PointWanted, client: Control, sender: Sent) -> Accepted:
    """Plan a new scenario with the times of one point of this one's front."""
    request = rpc.PickPointRequest(
        submission=sender.submission(f"pick {source_id} {body.model_dump_json()}"),
        source_id=source_id,
        vehicles=body.vehicles,
        name=body.name or "",
        time_limit_seconds=body.time_limit or 0,
    )
    return sender.accepted(planning_calls(client).PickPoint(request).accepted)


@job_router.post("/scenarios/{id}/apply", status_code=202, openapi_extra=needs(Scope.PLAN))
def apply_scenario(job_id: JobId, client: Control, sender: Sent, replaces: _Replaces = "") -> Accepted:
    """Put a scenario in force, in a new job. Name the revision that it replaces, so that no repair is lost unseen."""
    submission = sender.submission(f"apply {job_id} {replaces}")
    request = rpc.AdoptScenarioRequest(submission=submission, id=job_id, replaces=replaces)
    return sender.accepted(planning_calls(client).AdoptScenario(request).accepted)


@router.get("/scenarios", openapi_extra=needs(Scope.READ, Scope.PLAN))
def list_scenarios(agency: str, client: Control, page: Paging, date: _Date = "") -> Scenarios:
    """The scenarios of one date, or of all."""
    day = f"{decode_date(date)}" if date else ""
    request = rpc.FindScenariosRequest(agency=agency, date=day, before=page.after, limit=page.limit + 1)
    found = planning_calls(client).FindScenarios(request).scenarios
    return Scenarios(*page.cut(list(map(scenario_view, found)), key=lambda scenario: scenario.id))


@router.get("/scenarios/{id}", openapi_extra=needs(Scope.READ, Scope.PLAN))
def get_scenario(agency: str, job_id: JobId, client: Control) -> Scenario:
    """One scenario, with its figures and its front."""
    [found] = planning_calls(client).FindScenarios(rpc.FindScenariosRequest(agency=agency, id=job_id)).scenarios
    return scenario_view(found)


@router.delete("/scenarios/{id}", status_code=204, openapi_extra=needs(Scope.PLAN))
def delete_scenario(agency: str, job_id: JobId, client: Control) -> None:
    """Take a scenario that has ended off the list. If it is in force, the day keeps its plan."""
    planning_calls(client).DropScenario(rpc.DropScenarioRequest(agency=agency, id=job_id))


def _rules(body: ScenarioWanted) -> Rules:
    rules = read_rules(body.config.encode())
    if body.keep_blocks:
        rules = rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update={"keep_blocks": True})})
    if body.trace_front:
        rules = rules.model_copy(update={"timetabling": rules.timetabling.model_copy(update={"synchronize": True})})
    return rules
