"""The API's reference page. It is made from the OpenAPI document, and needs no script and no other host."""

from functools import lru_cache
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import HTMLResponse

from extraboard.gateway.reference.page import render

router = APIRouter(include_in_schema=False)

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@router.get("/docs")
def get_reference(request: Request) -> Response:
    return HTMLResponse(_page(request.app), headers=_HEADERS)


@router.get("/docs/reference.css")
def get_reference_style() -> Response:
    return Response(Path(__file__).with_name("reference.css").read_bytes(), headers=_HEADERS, media_type="text/css")


@lru_cache(maxsize=1)
def _page(app: FastAPI) -> str:
    return render(app.openapi())
