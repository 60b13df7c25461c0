"""Every refusal is a problem document, as in RFC 9457."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError, NotFoundError, UnavailableError

MEDIA_TYPE = "application/problem+json"

_STATUSES = {NotFoundError: 404, ConflictError: 409, InputError: 422}
_UNAVAILABLE = "The store cannot be reached just now. Try again shortly, with the same Idempotency-Key if it had one."
_REMEDIES = {"Not Found": "There is no such route.", "Method Not Allowed": "The route does not take this method."}


@dataclass(frozen=True)
class Problem:
    """The detail names the cause and the remedy."""

    type: str
    title: str
    status: int
    detail: str


def answer_with_problems(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, InputError, UnavailableError, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(_: Request, error: Exception) -> JSONResponse:
    match error:
        case HTTPException(detail=detail) if detail in _REMEDIES:
            return _problem(error.status_code, f"{_REMEDIES[detail]} See /openapi.json.", error.headers)
        case HTTPException():
            return _problem(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            faults = "; ".join(_describe(fault["loc"][-1], fault["msg"]) for fault in error.errors())
            return _problem(422, f"The request is not complete or not valid ({faults}). See /openapi.json.")
        case InputError():
            return _problem(_STATUSES.get(type(error), 422), str(error))
        case UnavailableError():
            return _problem(503, _UNAVAILABLE, {"Retry-After": "2"})
    return _problem(500, "The server failed. Its log has the cause.")


def _describe(name: str, fault: str) -> str:
    if "UploadFile" in fault:
        return f"{name} is text and must be a file, as curl sends with -F {name}=@FILE"
    return f"{name}: {fault}"


def _problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    problem = Problem("about:blank", HTTPStatus(status).phrase, status, detail.encode(errors="replace").decode())
    return JSONResponse(asdict(problem), status, headers, MEDIA_TYPE)
