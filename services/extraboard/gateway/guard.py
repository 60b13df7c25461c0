"""Stands before every route: checks the key before any of the body is read, applies the limits, and audits."""

import asyncio
import logging
import uuid
from collections.abc import Callable, Collection, Coroutine, Mapping
from dataclasses import dataclass
from typing import Any, Self

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.types import Message, Receive

from extraboard.core.runtime.access import Actor, Caller, Scope, acting
from extraboard.core.runtime.errors import LIMIT_HEADER, LimitError, UnavailableError
from extraboard.gateway.door import Door, authorize
from extraboard.gateway.idempotency import REPLAYED
from extraboard.gateway.lanes import Lane
from extraboard.v1.access_pb2 import NoteWriteRequest, RequireRoomRequest

SCHEME = "key"

_LIMIT = "x-max-body-mib"
_SAFE_METHODS = ("GET", "HEAD")
_SILENT_SECONDS = 60
_AUDITED_BY_CONTROL = frozenset(
    {"post_plan", "post_disruption", "post_what_if", "undo", "approve", "reject"}
    | {"create_key", "rotate_key", "revoke_key", "set_access"}
)
"""These routes always record a change in its own transaction, so one that recorded nothing was a repeat."""

_log = logging.getLogger(__name__)

type Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def needs(*scopes: Scope, body_mib: int = 1, public: bool = False) -> dict[str, Any]:
    """A route's rule: any one of the scopes will do. The guard enforces the same words that OpenAPI shows.

    A `public` route needs no key if the agency has made its feeds public.
    """
    security: list[dict[str, list[Scope]]] = [{SCHEME: [scope]} for scope in scopes]
    return {"security": [*security, {}] if public else security, _LIMIT: body_mib}


@dataclass(frozen=True)
class Rule:
    scopes: tuple[Scope, ...]
    is_public: bool
    body_mib: int

    @classmethod
    def of(cls, operation: Mapping[str, Any]) -> Self:
        options = operation.get("security", ())
        scopes = tuple(Scope(scope) for option in options for scope in option.get(SCHEME, ()))
        return cls(scopes, {} in options, operation.get(_LIMIT, 0))

    def lane(self, caller: Caller, method: str) -> Lane:
        if self.is_public:
            return Lane.FEED if caller.id else Lane.PUBLIC_FEED
        if method in _SAFE_METHODS:
            return Lane.READ
        if self.scopes == (Scope.TELEMETRY,):
            return Lane.TELEMETRY
        return Lane.UPLOAD if self.body_mib > 1 else Lane.WRITE


class GuardedRoute(APIRoute):
    """One without a rule lets nobody in. `{agency}` in its path must be the caller's own."""

    def get_route_handler(self) -> Handler:
        handle, rule = super().get_route_handler(), Rule.of(self.openapi_extra or {})
        is_audited = rule.scopes != (Scope.TELEMETRY,) and self.name not in _AUDITED_BY_CONTROL

        async def guarded(request: Request) -> Response:
            door: Door = request.app.state.door
            caller = await _admit(door, request, rule)
            request.state.caller, request.state.key_id, request.state.scopes = caller, caller.id, caller.scopes
            receive = _limited(request, min(rule.body_mib, door.settings.limit_body_mib))
            async with door.lanes.turn(caller.agency, rule.lane(caller, request.method)):
                if request.method in _SAFE_METHODS:
                    response = await handle(Request(request.scope, receive))
                else:
                    await recheck(request)  # It may have waited long for its turn.
                    if self.name == "post_plan" and "Idempotency-Key" not in request.headers:  # A repeat needs no room.
                        await run_in_threadpool(door.calls.RequireRoom, RequireRoomRequest(agency=caller.agency))
                    with acting(Actor(caller.id, caller.name, uuid.uuid4().hex)):
                        response = await handle(Request(request.scope, receive))
                        if is_audited and response.status_code < 300 and REPLAYED not in response.headers:
                            await run_in_threadpool(_audit, door, caller, self.name, request.scope["path"])
            response.headers.setdefault("Cache-Control", "no-store")
            if not caller.id:
                response.headers["Access-Control-Allow-Origin"] = "*"
            return response

        async def limited(request: Request) -> Response:
            try:
                return await guarded(request)
            except LimitError as error:
                raise HTTPException(429, str(error), error.headers) from None

        return limited


def require_scope(request: Request, scopes: Collection[Scope]) -> None:
    authorize(request.state.caller, scopes)


async def recheck(request: Request) -> None:
    """For a long-lived answer: raises 401 once the key is revoked or has expired. It is cheap to call often."""
    door: Door = request.app.state.door
    await door.recognize(request.headers.get("Authorization", ""))


async def _admit(door: Door, request: Request, rule: Rule) -> Caller:
    """Whoever may read a public feed with no key may read it with any valid key."""
    authorization, agency = request.headers.get("Authorization", ""), request.path_params.get("agency")
    may_be_public = rule.is_public and agency is not None
    if authorization or not (may_be_public and await door.is_public(str(agency))):
        door.count(caller := await door.recognize(authorization))
        try:
            authorize(caller, rule.scopes, agency)
            return caller
        except HTTPException:
            if not (may_be_public and await door.is_public(str(agency))):
                raise
    door.count_visitor(request.client.host if request.client else "")
    return Caller(str(agency), "", "", (), None)


def _audit(door: Door, caller: Caller, action: str, path: str) -> None:
    """The write is made by now, so an outage must not turn its answer into a refusal."""
    subject = path.removeprefix(f"/v1/agencies/{caller.agency}/")
    try:
        door.calls.NoteWrite(NoteWriteRequest(agency=caller.agency, action=action, subject=subject))
    except UnavailableError:
        _log.error("The audit log of %s may lack this: %s did %s on %s.", caller.agency, caller.id, action, subject)


def _limited(request: Request, mib: int) -> Receive:
    """A body may come in chunks, with no declared length. One that stops coming must not keep its lane."""
    detail = f"The body is larger than this route's limit of {mib} MiB. That is the limit body_mib. Send a smaller one."
    room, is_coming = mib * 2**20, True
    if int(request.headers.get("Content-Length", 0)) > room:
        raise HTTPException(413, detail, {LIMIT_HEADER: "body_mib"})

    async def receive() -> Message:
        nonlocal room, is_coming
        try:
            async with asyncio.timeout(_SILENT_SECONDS if is_coming else None):
                message = await request.receive()
        except TimeoutError:
            raise HTTPException(408, f"The body stopped coming for {_SILENT_SECONDS} s. Send it again.") from None
        is_coming = message.get("more_body", False)
        if (room := room - len(message.get("body", b""))) < 0:
            raise HTTPException(413, detail, {LIMIT_HEADER: "body_mib"})
        return message

    return receive
