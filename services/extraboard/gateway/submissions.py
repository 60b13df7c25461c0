"""The routes that start a job."""

import datetime as dt
import hashlib
import logging
import uuid
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, File, Form, Request, Response, UploadFile

from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.formats.events import read_report
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model import cascade
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.jobs import MAX_SECONDS
from extraboard.core.runtime.logs import about
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode_date, encode
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, IdempotencyKey, JobId, RawBody, ServiceDate
from extraboard.gateway.routing import JobRoute, new_router
from extraboard.v1.control_pb2 import (
    Submission,
    SubmitPlanRequest,
    SubmitPlanResponse,
    SubmitReportRequest,
    SubmitReportResponse,
    UndoRequest,
    UndoResponse,
)
from extraboard.v1.disruptions_pb2 import Report
from extraboard.v1.engines_pb2 import Problem

router = new_router("Jobs", JobRoute)

_PARTS = ("feed", "config", "date", "time_limit")
_EVENTS_FILE = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {"$ref": "#/components/schemas/Report"},
            "example": {"at": "13:05:00", "events": [{"type": "delay", "trip_id": "T1", "minutes": 18}]},
        }
    },
}
_TAKES_A_REPORT = needs(Scope.DISPATCH) | {"requestBody": _EVENTS_FILE}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Accepted:
    """The job is stored. Follow it at the answer's Location."""

    id: str


@dataclass(frozen=True)
class _Sender:
    agency: str
    key_id: str
    idempotency_key: str
    response: Response

    def submission(self, fields: str, content: bytes = b"") -> Submission:
        """A request without an idempotency key gets one, since the call to control may be repeated on the way."""
        return Submission(
            agency=self.agency,
            idempotency_key=self.idempotency_key or uuid.uuid4().hex,
            fingerprint=hashlib.sha256(f"{fields}\n".encode() + content).hexdigest(),
            key_id=self.key_id,
        )

    def accepted(self, answer: SubmitPlanResponse | SubmitReportResponse | UndoResponse) -> Accepted:
        with about(answer.cascade_id):
            _log.info("Accepted job %s.", answer.job_id)
        self.response.headers["Location"] = f"/v1/agencies/{self.agency}/jobs/{answer.job_id}"
        return Accepted(answer.job_id)


async def _sender(agency: str, request: Request, response: Response, idempotency_key: IdempotencyKey = "") -> _Sender:
    return _Sender(agency, request.state.key_id, idempotency_key, response)


Sent = Annotated[_Sender, Depends(_sender)]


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
    client: Control,
    sender: Sent,
    feed: Annotated[UploadFile, File(description="A GTFS zip.")],
    date: Annotated[str, Form(description="The service date, as YYYY-MM-DD.", max_length=40)],
    config: Annotated[UploadFile | None, File(description="The configuration, in TOML.")] = None,
    time_limit: Annotated[float, Form(gt=0, le=MAX_SECONDS, description="In seconds.")] = DEFAULT_PLAN_SECONDS,
) -> Accepted:
    """Plan one day of a feed. A day's first plan applies at once; a later one is a proposal."""
    service_date, rules = decode_date(date.strip()), read_rules(config.file.read() if config else None)
    archive = feed.file.read()
    timetable = read_feed(archive, service_date, rules.feed)
    request = SubmitPlanRequest(
        submission=sender.submission(
            f"{service_date} {time_limit} {rules.model_dump_json(exclude_unset=True)}", archive
        ),
        feed=archive,
        problem=encode(cascade.planning(timetable.day, rules), Problem),
        notices=[*map(str, timetable.notices), *assumptions(timetable.day, rules)],
        time_limit_seconds=time_limit,
    )
    with client.calls() as control:
        return sender.accepted(control.SubmitPlan(request))


@router.post("/days/{date}/disruptions", status_code=202, openapi_extra=_TAKES_A_REPORT)
def post_disruption(date: ServiceDate, body: RawBody, client: Control, sender: Sent) -> Accepted:
    """Report what went wrong or was decided, and start the repair."""
    return _submit_report(client, sender, date, body, what_if=False)


@router.post("/days/{date}/what-ifs", status_code=202, openapi_extra=_TAKES_A_REPORT)
def post_what_if(date: ServiceDate, body: RawBody, client: Control, sender: Sent) -> Accepted:
    """Ask what a report would lead to. The plan and its proposals stay as they are."""
    return _submit_report(client, sender, date, body, what_if=True)


@router.post("/jobs/{id}/undo", status_code=202, openapi_extra=needs(Scope.DISPATCH))
def undo(job_id: JobId, client: Control, sender: Sent) -> Accepted:
    """Take the last applied repair back, in a new job."""
    with client.calls() as control:
        return sender.accepted(control.Undo(UndoRequest(submission=sender.submission(f"undo {job_id}"), job_id=job_id)))


def _submit_report(client: ControlClient, sender: _Sender, date: dt.date, body: bytes, what_if: bool) -> Accepted:
    report = encode(read_report(body), Report)
    submission = sender.submission(f"what if {date}" if what_if else f"{date}", report.SerializeToString())
    request = SubmitReportRequest(submission=submission, date=f"{date}", report=report, what_if=what_if)
    with client.calls() as control:
        return sender.accepted(control.SubmitReport(request))
