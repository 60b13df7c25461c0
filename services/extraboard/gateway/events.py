"""The routes that read an agency's event log: a page at a time, or as server-sent events."""

import json
import math
import time
from collections.abc import AsyncIterator
from contextlib import aclosing
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Query, Request
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.events import Event
from extraboard.core.runtime.jobs import BAD_CURSOR
from extraboard.gateway.following import Logs
from extraboard.gateway.guard import needs, recheck
from extraboard.gateway.parameters import Paging
from extraboard.gateway.problems import problem_for, refusal_for
from extraboard.gateway.routing import new_router

router = new_router("Events")

HEARTBEAT_SECONDS = 5
RECHECK_SECONDS = 1

_LARGEST_ID = 2**53
_STREAM = {"text/event-stream": {"schema": {"type": "string"}, "x-data": {"$ref": "#/components/schemas/Event"}}}


class _EventStream(StreamingResponse):
    media_type = "text/event-stream"


@dataclass(frozen=True)
class EventPage:
    """Oldest first. `last_id` is that of the agency's latest event, from which a stream can go on."""

    events: list[Event]
    next_cursor: str | None
    last_id: int


async def _logs(request: Request) -> Logs:
    logs: Logs = request.app.state.logs
    return logs


_Logs = Annotated[Logs, Depends(_logs)]
_After = Query(description="The id of the last event that you have.", ge=0, le=_LARGEST_ID)


@router.get("/events", openapi_extra=needs(Scope.READ))
def list_events(agency: str, logs: _Logs, page: Paging, after: Annotated[int, _After] = 0) -> EventPage:
    """What has happened to the agency's jobs, plans and incidents."""
    if page.after and not (page.after.isdecimal() and int(page.after) <= _LARGEST_ID):
        raise InputError(BAD_CURSOR)
    events, last = logs.read(agency, int(page.after or after), page.limit + 1)
    return EventPage(*page.cut(events, key=lambda event: f"{event.id}"), last)


@router.get(
    "/events/stream",
    response_class=_EventStream,
    responses={200: {"content": _STREAM}},
    openapi_extra=needs(Scope.READ),
)
def stream_events(
    agency: str,
    logs: _Logs,
    request: Request,
    after: Annotated[int | None, _After] = None,
    last_event_id: Annotated[int | None, Header(description="Overrides `after`.", ge=0, le=_LARGEST_ID)] = None,
    seconds: Annotated[int | None, Query(description="End after so long.", ge=0, le=86_400)] = None,
) -> _EventStream:
    """Each event as it happens, in order and with no gaps. Without `after` or `Last-Event-ID` it begins now."""
    logs.require_room(agency)
    start = after if last_event_id is None else last_event_id
    _, last = logs.read(agency, start or 0, 0)
    start = last if start is None else start
    frames = _frames(request, logs, agency, start, math.inf if seconds is None else seconds)
    return _EventStream(frames, headers={"Last-Event-ID": f"{start}", "X-Accel-Buffering": "no"})


async def _frames(request: Request, logs: Logs, agency: str, after: int, seconds: float) -> AsyncIterator[str]:
    """The opening frame holds only an id, so that a client that has heard nothing yet still resumes from here."""
    yield f"retry: 1000\nid: {after}\n\n"
    began = spoke = checked = time.monotonic()
    try:
        async with aclosing(logs.follow(agency, after)) as batches:
            async for events in batches:
                if (now := time.monotonic()) - checked > RECHECK_SECONDS:
                    await recheck(request)
                    checked = now
                if events or now - spoke > HEARTBEAT_SECONDS:
                    yield "".join(map(_frame, events)) or ": heartbeat\n\n"
                    spoke = now
                if now - began >= seconds:
                    return
    except (HTTPException, UnavailableError) as error:
        yield f"event: problem\ndata: {json.dumps(problem_for(refusal_for(error)))}\n\n"


def _frame(event: Event) -> str:
    return f"id: {event.id}\nevent: {event.type}\ndata: {json.dumps(event.as_json())}\n\n"
