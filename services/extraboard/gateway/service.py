"""The gateway as a service: the only public door."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from pydantic import TypeAdapter

from extraboard import __version__
from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.settings import Settings
from extraboard.gateway import admin, downloads, jobs, problems, realtime, submissions, telemetry
from extraboard.gateway.door import Door
from extraboard.gateway.guard import SCHEME
from extraboard.gateway.live import Live
from extraboard.gateway.stream import StreamServicer
from extraboard.v1.telemetry_pb2_grpc import add_TelemetryServiceServicer_to_server

_ROUTERS = (
    admin.router,
    submissions.router,
    jobs.router,
    downloads.router,
    telemetry.router,
    realtime.router,
)
_PAGE = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def build(control: ControlClient, bus: Bus, is_ready: Callable[[], bool], settings: Settings) -> Service:
    app = _Api(
        title="Extraboard",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.control, app.state.live = control, Live(control, bus)
    app.state.door = Door(control, settings)
    problems.answer_with_problems(app)
    problem = {problems.MEDIA_TYPE: {"schema": TypeAdapter(problems.Problem).json_schema()}}
    refusals: dict[int | str, Any] = {"default": {"description": "A refusal", "content": problem}}
    for router in _ROUTERS:
        app.include_router(router, prefix="/v1/agencies/{agency}", responses=refusals)
    app.include_router(admin.identity, prefix="/v1", responses=refusals)
    for path, (name, media_type) in _PAGE.items():
        app.add_api_route(path, _page_file(name, media_type), methods=["GET", "HEAD"], include_in_schema=False)
    register = partial(add_TelemetryServiceServicer_to_server, StreamServicer(app.state.door, app.state.live))
    return Service("gateway", is_ready, "extraboard.v1.TelemetryService", register, app=app)


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        document["components"]["securitySchemes"] = {SCHEME: {"type": "http", "scheme": "bearer"}}
        return document


def _page_file(name: str, media_type: str) -> Callable[[], Response]:
    content = (Path(__file__).parent / "page" / name).read_bytes()
    return lambda: Response(content, headers=_PAGE_HEADERS, media_type=media_type)
