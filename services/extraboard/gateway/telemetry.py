"""The routes that take what the fleet reports, and tell what came of it."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated

from fastapi import HTTPException, Path, Query, Request

from extraboard.core.formats.realtime.publishing import feed_time
from extraboard.core.formats.realtime.reading import MAX_MIB
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.model.live import Count, Picture, Situation, Unit
from extraboard.core.model.times import format_time
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.jobs import JobState
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.situations import live_calls
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import needs
from extraboard.gateway.live import LiveState
from extraboard.gateway.paging import MOST_ITEMS, Cursor, Page
from extraboard.gateway.parameters import Control, RawBody, ServiceDate
from extraboard.gateway.routing import new_router
from extraboard.v1 import jobs_pb2, live_pb2

router = new_router("Fleet")

_MESSAGE = {
    "required": True,
    "content": {
        "application/x-protobuf": {"schema": {"type": "string", "format": "binary"}},
        "application/json": {"example": {"type": "sign_on", "duty_id": "D7", "vehicle_id": "1813"}},
    },
}


@dataclass(frozen=True)
class Received:
    """The message is stored, and will be handled in its turn."""

    entities: int


@dataclass(frozen=True)
class VehicleState:
    """One of the operator's vehicles. The trip and the delay are null when they are not known."""

    id: str
    label: str
    timestamp: int
    lat: float
    lon: float
    planned_vehicle_id: str | None
    trip_id: str | None
    delay_seconds: int | None


@dataclass(frozen=True)
class FleetState:
    """Times are in POSIX seconds, and the counts run from the agency's first message."""

    clock: int
    feed_time: int | None
    messages: int
    entities: int
    matched: int
    left_out: tuple[Count, ...]
    vehicles: list[VehicleState]


@dataclass(frozen=True)
class IncidentJob:
    id: str
    state: JobState


@dataclass(frozen=True)
class Incident:
    """One spell of trouble, and the jobs that it started, oldest first. Times are those of the service day."""

    id: str
    date: dt.date
    cause: Cause
    state: IncidentState
    vehicle_id: str | None
    duty_id: str | None
    trip_id: str | None
    operator_vehicle_id: str | None
    opened_at: str
    closed_at: str | None
    text: str
    jobs: list[IncidentJob]
    notes: list[str]


@dataclass(frozen=True)
class Incidents:
    """Newest first."""

    incidents: list[Incident]
    next_cursor: str | None


@router.post(
    "/telemetry", status_code=202, openapi_extra=needs(Scope.TELEMETRY, body_mib=MAX_MIB) | {"requestBody": _MESSAGE}
)
def post_telemetry(agency: str, body: RawBody, live: LiveState, request: Request) -> Received:
    """Take a GTFS-Realtime FeedMessage, or sign-ons and faults as JSON."""
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise HTTPException(415, "The body is compressed. Send it as it is.")
    return Received(live.accept(agency, body))


@router.get("/telemetry", openapi_extra=needs(Scope.READ, Scope.TELEMETRY))
def get_telemetry(agency: str, live: LiveState) -> FleetState:
    """What has been read, what was left out and why, and each vehicle that reported in the last hour."""
    situation, picture = live.of(agency)
    counts = picture.messages, picture.entities, picture.matched, picture.left_out
    return FleetState(situation.clock, picture.at or None, *counts, _vehicles(situation, picture))


@router.get("/days/{date}/incidents", openapi_extra=needs(Scope.READ))
def list_incidents(
    agency: str,
    date: ServiceDate,
    client: Control,
    cursor: Cursor = "",
    limit: Annotated[int | None, Query(description="Without it, all are given.", ge=1, le=MOST_ITEMS)] = None,
) -> Incidents:
    """The trouble that telemetry has found on a day."""
    incidents = _incidents(client, agency, date)
    return Incidents(*Page.at(cursor, limit or len(incidents)).of(incidents, key=lambda incident: incident.id))


@router.get("/days/{date}/incidents/{id}", openapi_extra=needs(Scope.READ))
def get_incident(
    agency: str, date: ServiceDate, incident_id: Annotated[str, Path(alias="id")], client: Control
) -> Incident:
    """One incident, and the jobs that it started."""
    for incident in _incidents(client, agency, date):
        if incident.id == incident_id:
            return incident
    raise NotFoundError("There is no such incident. Use an id from the day's list.")


def _incidents(client: ControlClient, agency: str, date: dt.date) -> list[Incident]:
    answer = live_calls(client).ListIncidents(live_pb2.ListIncidentsRequest(agency=agency, date=f"{date}"))
    return [_incident(incident) for incident in answer.incidents]


def _vehicles(situation: Situation, picture: Picture) -> list[VehicleState]:
    now = feed_time(situation, picture)
    sightings = {
        seen.unit_id: seen
        for seen in picture.sightings
        if (day := situation.day(seen.date)) and now - seen.at <= day.plan.rules.telemetry.silent_seconds
    }

    def state(unit: Unit) -> VehicleState:
        trip_id, delay = (seen.trip_id, seen.delay) if (seen := sightings.get(unit.id)) else (None, None)
        place = round(unit.lat, 6), round(unit.lon, 6)
        return VehicleState(unit.id, unit.label, unit.at, *place, unit.vehicle_id or None, trip_id, delay)

    return [state(unit) for unit in picture.units]


def _incident(incident: live_pb2.Incident) -> Incident:
    finding = decode(incident.finding, Finding)
    is_of_duty, is_of_trip = finding.cause is Cause.NO_SIGN_ON, finding.cause is Cause.CANCELLED
    states = (jobs_pb2.JobState.Name(job.state).removeprefix("JOB_STATE_") for job in incident.jobs)
    return Incident(
        id=incident.id,
        date=finding.date,
        cause=finding.cause,
        state=finding.state,
        vehicle_id=None if is_of_duty or is_of_trip else finding.subject_id or None,
        duty_id=finding.subject_id if is_of_duty else None,
        trip_id=finding.trip_id or None,
        operator_vehicle_id=finding.unit_id or None,
        opened_at=format_time(incident.opened_at),
        closed_at=None if finding.state is IncidentState.OPEN else format_time(finding.at),
        text=finding.text,
        jobs=[IncidentJob(job.id, JobState[state]) for job, state in zip(incident.jobs, states, strict=True)],
        notes=list(incident.notes),
    )
