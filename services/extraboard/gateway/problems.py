"""Every refusal is a problem document, as in RFC 9457."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import without_secrets
from extraboard.core.runtime.errors import ConflictError, NotFoundError, UnavailableError
from extraboard.core.runtime.jobs import BAD_CURSOR, KEY_REUSED

MEDIA_TYPE = "application/problem+json"

_KINDS = {
    400: "unreadable-body",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "method-not-allowed",
    408: "body-timeout",
    409: "conflict",
    412: "precondition-failed",
    413: "body-too-large",
    415: "unsupported-media-type",
    422: "invalid-request",
    429: "limit-reached",
    500: "server-error",
    503: "unavailable",
}
"""The code of a refusal that names no narrower one."""
_STATUSES = {NotFoundError: 404, ConflictError: 409}
_NARROWER = {KEY_REUSED: "idempotency-key-reused", BAD_CURSOR: "invalid-cursor"}
"""These come from control, as nothing but their words."""
_UNAVAILABLE = "The store cannot be reached just now. Try again shortly, with the same Idempotency-Key if it had one."
_REMEDIES = {"Not Found": "There is no such route.", "Method Not Allowed": "The route does not take this method."}


@dataclass(frozen=True)
class Problem:
    """Programs go by the code. The detail names the cause and the remedy, and `limit` a stated limit that was met."""

    type: str
    title: str
    status: int
    detail: str
    code: str
    limit: str | None = None
    nearest_time: str | None = None
    """For a ride that is refused, the nearest time to ask for that would work."""


class Refusal(HTTPException):
    """A refusal whose `kind` is its problem's code. A kind that has been released is never renamed."""

    def __init__(
        self,
        status: int,
        kind: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        limit: str | None = None,
        nearest_time: str | None = None,
    ) -> None:
        super().__init__(status, detail, headers)
        self.kind, self.limit, self.nearest_time = kind, limit, nearest_time


def answer_with_problems(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, InputError, UnavailableError, Exception):
        app.add_exception_handler(kind, _answer)


def refusal_for(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case HTTPException(detail=detail) if detail in _REMEDIES:
            return _plain(error.status_code, f"{_REMEDIES[detail]} See /openapi.json.", error.headers)
        case HTTPException():
            return _plain(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            faults = "; ".join(_describe(fault["loc"][-1], fault["msg"]) for fault in error.errors())
            return _plain(422, f"The request is not complete or not valid ({faults}). See /openapi.json.")
        case InputError() if str(error) in _NARROWER:
            return Refusal(422, _NARROWER[str(error)], str(error))
        case InputError():
            return _plain(_STATUSES.get(type(error), 422), str(error))
        case UnavailableError():
            return _plain(503, _UNAVAILABLE, {"Retry-After": "2"})
    return _plain(500, "The server failed. Its log has the cause.")


def problem_for(refusal: Refusal) -> dict[str, object]:
    status, detail = refusal.status_code, without_secrets(refusal.detail).encode(errors="replace").decode()
    title = HTTPStatus(status).phrase
    problem = Problem("about:blank", title, status, detail, refusal.kind, refusal.limit, refusal.nearest_time)
    return {name: value for name, value in asdict(problem).items() if value is not None}


async def _answer(_: Request, error: Exception) -> JSONResponse:
    refusal = refusal_for(error)
    return JSONResponse(problem_for(refusal), refusal.status_code, refusal.headers, MEDIA_TYPE)


def _plain(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Refusal:
    limit = headers.get("Extraboard-Limit") if headers else None
    return Refusal(status, _KINDS.get(status, f"status-{status}"), detail, headers, limit)


def _describe(name: str, fault: str) -> str:
    if "UploadFile" in fault:
        return f"{name} is text and must be a file, as curl sends with -F {name}=@FILE"
    if name == "body" and "valid dictionary" in fault:
        return "the body must be a JSON object, sent as application/json, as curl --json does"
    return f"{name}: {fault}"
