"""Serves the control room's files. They hold no data, so they need no key."""

from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_PAGE = StaticFiles(directory=Path(__file__).parent / "page")
_CHARTS = StaticFiles(packages=[("extraboard.core.formats.report", "assets")])
"""The same modules that report.html holds."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


@router.api_route("/", methods=["GET", "HEAD"])
async def get_page(request: Request) -> Response:
    return await get_page_file("index.html", request)


@router.api_route("/page/{name:path}", methods=["GET", "HEAD"])
async def get_page_file(name: str, request: Request) -> Response:
    files = _CHARTS if name.startswith("charts/") else _PAGE
    response = await files.get_response(name.removeprefix("charts/"), request.scope)
    response.headers.update(_HEADERS)
    return response
