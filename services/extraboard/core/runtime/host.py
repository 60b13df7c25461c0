"""Runs a service: its gRPC server with health and reflection, its HTTP probes, and its loops."""

import logging
import os
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import grpc
import uvicorn
from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.rpc import new_server

LOOPBACK = "127.0.0.1"
_GRACE_SECONDS = 2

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


def listen(host: str, port: int) -> socket.socket:
    """Port 0 is any free one."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(f"Cannot listen on {host} port {port}: {cause}. Choose another --port or --host.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def hosted(service: Service, listener: socket.socket, stopping: threading.Event) -> Iterator[tuple[str, str]]:
    """Run the service, and give its gRPC address and its URL. gRPC has no keys, so it stays on loopback."""
    rpc_server = _rpc_server(service)
    address = f"{LOOPBACK}:{rpc_server.add_insecure_port(f'{LOOPBACK}:0')}"
    _add_probes(service)
    config = uvicorn.Config(
        service.app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=_GRACE_SECONDS
    )
    http_server = uvicorn.Server(config)
    host, port = listener.getsockname()[:2]
    loops = [partial(http_server.run, [listener]), *(partial(_repeat, step, stopping) for step in service.steps)]
    threads = [threading.Thread(target=loop, name=service.name, daemon=True) for loop in loops]
    rpc_server.start()
    for thread in threads:
        thread.start()
    try:
        yield address, f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    finally:
        stopping.set()
        http_server.should_exit = True
        for thread in threads:
            thread.join(2 * _GRACE_SECONDS)
        rpc_server.stop(_GRACE_SECONDS).wait()


def _repeat(step: Callable[[threading.Event], None], stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            step(stopping)
        except Exception:
            _log.exception("A step failed, and will be tried again.")
            stopping.wait(1)


def _rpc_server(service: Service) -> grpc.Server:
    server = new_server(service.name)
    service.register(server)
    health_pb2_grpc.add_HealthServicer_to_server(_Health(service), server)
    names = [service.rpc_name, "grpc.health.v1.Health", reflection.SERVICE_NAME]
    reflection.enable_server_reflection(list(filter(None, names)), server)
    return server


class _Health(health_pb2_grpc.HealthServicer):  # type: ignore[misc]
    def __init__(self, service: Service) -> None:
        self._service = service

    def Check(self, request: health_pb2.HealthCheckRequest, context: grpc.ServicerContext) -> object:  # noqa: N802
        if request.service not in ("", self._service.rpc_name):
            context.abort(grpc.StatusCode.NOT_FOUND, "This server has no such service.")
        return health_pb2.HealthCheckResponse(status="SERVING" if self._service.is_ready() else "NOT_SERVING")


def _add_probes(service: Service) -> None:
    probe = partial(service.app.get, response_class=PlainTextResponse, tags=["probes"])

    @probe("/healthz", summary="Whether the process is alive")
    async def healthz() -> str:
        return "ok\n"

    @probe("/readyz", summary="Whether it can take work", responses={503: {"description": "Not yet"}})
    def readyz() -> Response:
        return PlainTextResponse("ready\n") if service.is_ready() else PlainTextResponse("not ready\n", 503)

    @probe("/metrics", summary="Prometheus metrics of this process")
    def metrics() -> Response:
        return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
