"""Checks a request's key before any of its body is read, and holds the body to a limit."""

from collections.abc import Callable, Collection, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.types import Message, Receive

from extraboard.core.runtime.access import Scope, key_digest, key_id
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.v1.control_pb2 import AuthenticateRequest

SCHEME = "key"

_LIMIT = "x-max-body-mib"


def needs(*scopes: Scope, body_mib: int = 1) -> dict[str, Any]:
    """A route's rule: any one of the scopes will do. The guard enforces the same words that OpenAPI shows."""
    return {"security": [{SCHEME: [scope]} for scope in scopes], _LIMIT: body_mib}


class GuardedRoute(APIRoute):
    """A route under /agencies/{agency}. One without a rule lets nobody in."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, rule = super().get_route_handler(), self.openapi_extra or {}
        scopes = [scope for option in rule.get("security", ()) for scope in option[SCHEME]]

        async def guarded(request: Request) -> Response:
            request.state.key_id, request.state.scopes = await run_in_threadpool(_authenticate, request)
            require_scope(request, scopes)
            response = await handle(Request(request.scope, _limited(request, rule[_LIMIT])))
            response.headers["Cache-Control"] = "no-store"
            return response

        return guarded


def require_scope(request: Request, scopes: Collection[Scope]) -> None:
    if not any(scope in request.state.scopes for scope in scopes):
        raise HTTPException(403, f"This needs a key with the scope {' or '.join(scopes)}. Use or create such a key.")


def _authenticate(request: Request) -> tuple[str, list[str]]:
    """The id of the key, and its scopes."""
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not key.strip():
        raise _unauthorized("The request has no key. Send the header 'Authorization: Bearer KEY'.")
    client: ControlClient = request.app.state.control
    digest = key_digest(key.strip())
    try:
        with client.calls() as control:
            holder = control.Authenticate(AuthenticateRequest(key_digest=digest))
    except NotFoundError:
        raise _unauthorized("The key is not known. Make one with 'extraboard keys create' on the same store.") from None
    if holder.agency != request.path_params["agency"]:
        raise HTTPException(403, f"This key belongs to the agency {holder.agency!r}. Use that name in the path.")
    return key_id(digest), list(holder.scopes)


def _unauthorized(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


def _limited(request: Request, mib: int) -> Receive:
    """A body may come in chunks, with no declared length."""
    too_large = HTTPException(413, f"The body is larger than this route's limit of {mib} MiB. Send a smaller one.")
    room = mib * 2**20
    if int(request.headers.get("Content-Length", 0)) > room:
        raise too_large

    async def receive() -> Message:
        nonlocal room
        message = await request.receive()
        if (room := room - len(message.get("body", b""))) < 0:
            raise too_large
        return message

    return receive
