"""The routes that start a job."""

import hashlib
import logging
import uuid
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, File, Form, Request, Response, UploadFile

from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.formats.events import read_report
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model import cascade
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.jobs import MAX_SECONDS
from extraboard.core.runtime.logs import about
from extraboard.core.runtime.wire import decode_date, encode
from extraboard.gateway.guard import GuardedRoute, needs
from extraboard.gateway.parameters import Control, IdempotencyKey, RawBody, ServiceDate
from extraboard.v1.control_pb2 import (
    Submission,
    SubmitPlanRequest,
    SubmitPlanResponse,
    SubmitReportRequest,
    SubmitReportResponse,
)
from extraboard.v1.disruptions_pb2 import Report
from extraboard.v1.engines_pb2 import Problem

router = APIRouter(route_class=GuardedRoute)

_PARTS = ("feed", "config", "date", "time_limit")
_EVENTS_FILE = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {"type": "object", "required": ["at", "events"]},
            "example": {"at": "13:05:00", "events": [{"type": "delay", "trip_id": "T1", "minutes": 18}]},
        }
    },
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Accepted:
    """The job is stored. Follow it at the answer's Location."""

    id: str


async def _refuse_unknown_parts(request: Request) -> None:
    """A misspelt `config` would otherwise give a plan under the default rules."""
    for name in await request.form():
        if name not in _PARTS:
            raise InputError(
                f"The form has the unknown part {name!r}.{did_you_mean(name, _PARTS)} Use {', '.join(_PARTS)}."
            )


@router.post(
    "/plans",
    status_code=202,
    dependencies=[Depends(_refuse_unknown_parts)],
    openapi_extra=needs(Scope.PLAN, body_mib=200),
)
def post_plan(
    agency: str,
    client: Control,
    response: Response,
    feed: Annotated[UploadFile, File(description="A GTFS zip.")],
    date: Annotated[str, Form(description="The service date, as YYYY-MM-DD.", max_length=40)],
    config: Annotated[UploadFile | None, File(description="The configuration, in TOML.")] = None,
    time_limit: Annotated[float, Form(gt=0, le=MAX_SECONDS, description="In seconds.")] = DEFAULT_PLAN_SECONDS,
    idempotency_key: IdempotencyKey = "",
) -> Accepted:
    """Plan one day of a feed. A day's first plan applies at once; a later one is a proposal."""
    service_date, rules = decode_date(date.strip()), read_rules(config.file.read() if config else None)
    archive = feed.file.read()
    timetable = read_feed(archive, service_date, rules.feed)
    request = SubmitPlanRequest(
        submission=_submission(
            agency, idempotency_key, f"{service_date} {time_limit} {rules.model_dump_json(exclude_unset=True)}", archive
        ),
        feed=archive,
        problem=encode(cascade.planning(timetable.day, rules), Problem),
        notices=[*map(str, timetable.notices), *assumptions(timetable.day, rules)],
        time_limit_seconds=time_limit,
    )
    with client.calls() as control:
        return _accepted(response, agency, control.SubmitPlan(request))


@router.post(
    "/days/{date}/disruptions", status_code=202, openapi_extra=needs(Scope.DISPATCH) | {"requestBody": _EVENTS_FILE}
)
def post_disruption(
    agency: str,
    date: ServiceDate,
    body: RawBody,
    client: Control,
    response: Response,
    idempotency_key: IdempotencyKey = "",
) -> Accepted:
    """Report what went wrong, and start the repair."""
    report = encode(read_report(body), Report)
    submission = _submission(agency, idempotency_key, f"{date}", report.SerializeToString())
    with client.calls() as control:
        answer = control.SubmitReport(SubmitReportRequest(submission=submission, date=f"{date}", report=report))
    return _accepted(response, agency, answer)


def _submission(agency: str, idempotency_key: str, fields: str, content: bytes) -> Submission:
    """A request without a key gets one, since the call to control may be repeated on the way."""
    fingerprint = hashlib.sha256(f"{fields}\n".encode() + content).hexdigest()
    return Submission(agency=agency, idempotency_key=idempotency_key or uuid.uuid4().hex, fingerprint=fingerprint)


def _accepted(response: Response, agency: str, answer: SubmitPlanResponse | SubmitReportResponse) -> Accepted:
    with about(answer.cascade_id):
        _log.info("Accepted job %s.", answer.job_id)
    response.headers["Location"] = f"/v1/agencies/{agency}/jobs/{answer.job_id}"
    return Accepted(answer.job_id)
