"""Runs a service: its gRPC server, its HTTP probes, and its loops."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import grpc
import uvicorn
from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.http import Http
from extraboard.core.runtime.rpc import Identity
from extraboard.core.runtime.rpc_server import Catalogue, bind, new_server

LOOPBACK = "127.0.0.1"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Service:
    name: str
    is_ready: Callable[[], bool]
    """Whether it can take work now."""
    rpc_name: str = ""
    """The full name of the gRPC service that `register` adds."""
    register: Callable[[grpc.Server], None] = lambda _: None
    steps: Sequence[Callable[[threading.Event], None]] = ()
    """Each is repeated in its own thread until the event is set, and must return every second or so when idle."""
    app: FastAPI = field(default_factory=lambda: FastAPI(openapi_url=None))
    catalogue: Callable[[], Catalogue] = Catalogue
    streams: int = 0
    """How many long gRPC calls it may have open, beside the others."""


def listen(host: str, port: int) -> socket.socket:
    """Port 0 is any free one."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(f"Cannot listen on {host} port {port}: {cause}. Choose another --port or --host.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Host:
    """Once `stopping` is set the service is not ready, and its loops end after the step that they are in."""

    def __init__(
        self,
        service: Service,
        listener: socket.socket,
        stopping: threading.Event,
        grpc_listen: str = f"{LOOPBACK}:0",
        identity: Identity | None = None,
    ) -> None:
        def is_ready() -> bool:
            return not stopping.is_set() and service.is_ready()

        self._rpc = new_server(service.rpc_name, is_ready, service.catalogue, service.streams)
        service.register(self._rpc)
        self.grpc_address = bind(self._rpc, grpc_listen, identity)
        _add_probes(service.app, is_ready)
        config = uvicorn.Config(service.app, http=Http, log_config=None, access_log=False, lifespan="off")
        self._http = uvicorn.Server(config)
        host, port = listener.getsockname()[:2]
        self.url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        self._rpc.start()
        self._serving = _started(service.name, partial(self._http.run, [listener]))
        self._loops = [_started(service.name, partial(_repeat, step, stopping)) for step in service.steps]

    def drain(self, deadline: float) -> None:
        """Let the steps, and then the calls under way, run to their end or to this time on the monotonic clock."""

        def left() -> float:
            return max(0, deadline - time.monotonic())

        for loop in self._loops:
            loop.join(left())
        self._http.should_exit = True
        self._rpc.stop(left()).wait(left())
        self._serving.join(left())

    def close(self) -> None:
        self._http.force_exit = self._http.should_exit = True
        self.drain(time.monotonic() + 2)


def _started(name: str, work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    return thread


def _repeat(step: Callable[[threading.Event], None], stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            step(stopping)
        except UnavailableError as error:
            _log.warning("A step waits. %s", error)
            stopping.wait(0.5)
        except Exception:
            _log.exception("A step failed, and will be tried again.")
            stopping.wait(1)


def _add_probes(app: FastAPI, is_ready: Callable[[], bool]) -> None:
    probe = partial(app.get, response_class=PlainTextResponse, tags=["probes"])

    @probe("/healthz", summary="Whether the process is alive")
    async def healthz() -> str:
        return "ok\n"

    @probe("/readyz", summary="Whether it can take work", responses={503: {"description": "Not yet"}})
    def readyz() -> Response:
        return PlainTextResponse("ready\n") if is_ready() else PlainTextResponse("not ready\n", 503)

    @probe("/metrics", summary="Prometheus metrics of this process")
    def metrics() -> Response:
        return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
