"""What every gRPC server and client shares: limits, deadlines, health, and the meaning of status codes."""

import json
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError, NotFoundError, UnavailableError
from extraboard.core.runtime.metrics import RPCS
from extraboard.v1.control_pb2_grpc import ControlServiceStub

_MESSAGE_LIMIT = ("grpc.max_receive_message_length", 256 * 2**20)
_DETAIL_BYTES = 2000
"""A status travels in a header, escaped to as much as three times its length, and gRPC may refuse 8 KiB."""
_CLIENT_OPTIONS = (
    _MESSAGE_LIMIT,
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.service_config", json.dumps({"methodConfig": [{"name": [{}], "timeout": "60s"}]})),
)
_CODES: dict[type[Exception], grpc.StatusCode] = {
    NotFoundError: grpc.StatusCode.NOT_FOUND,
    ConflictError: grpc.StatusCode.FAILED_PRECONDITION,
    InputError: grpc.StatusCode.INVALID_ARGUMENT,
    UnavailableError: grpc.StatusCode.UNAVAILABLE,
}
_ERRORS = {code: error for error, code in _CODES.items()} | {
    grpc.StatusCode.DEADLINE_EXCEEDED: UnavailableError,
    grpc.StatusCode.CANCELLED: UnavailableError,
}

_log = logging.getLogger(__name__)


def new_server(name: str) -> grpc.Server:
    threads = ThreadPoolExecutor(max_workers=32, thread_name_prefix=name)
    return grpc.server(threads, interceptors=[_Statuses()], options=[_MESSAGE_LIMIT, ("grpc.so_reuseport", 0)])


@lru_cache(maxsize=16)
def channel(address: str) -> grpc.Channel:
    return grpc.insecure_channel(address, options=_CLIENT_OPTIONS)


class ControlClient:
    """Calls control wherever it listens at the moment, and raises the errors that it raised."""

    def __init__(self, locate: Callable[[], str]) -> None:
        self._locate = locate

    @contextmanager
    def calls(self) -> Iterator[ControlServiceStub]:
        try:
            yield _control_stub(self._locate())
        except grpc.RpcError as error:
            raise _ERRORS.get(error.code(), RuntimeError)(error.details()) from error

    def is_ready(self) -> bool:
        try:
            health = health_pb2_grpc.HealthStub(channel(self._locate()))
            answer = health.Check(health_pb2.HealthCheckRequest(), timeout=2)
        except (grpc.RpcError, UnavailableError):
            return False
        return bool(answer.status == health_pb2.HealthCheckResponse.SERVING)


@lru_cache(maxsize=1)
def _control_stub(address: str) -> ControlServiceStub:
    return ControlServiceStub(channel(address))


class _Statuses(grpc.ServerInterceptor):
    """Turns a handler's errors into status codes, and counts the calls."""

    def intercept_service(self, continuation: Callable[[Any], Any], details: grpc.HandlerCallDetails) -> Any:
        handler = continuation(details)
        if handler is None or not details.method.startswith("/extraboard."):
            return handler

        def answer(request: object, context: grpc.ServicerContext) -> object:
            try:
                response = handler.unary_unary(request, context)
            except Exception as error:
                code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), None)
                if code is None:
                    _log.exception("%s failed.", details.method)
                    code = grpc.StatusCode.INTERNAL
                RPCS.labels(details.method, code.name).inc()
                context.abort(code, str(error).encode(errors="replace")[:_DETAIL_BYTES].decode(errors="ignore"))
            RPCS.labels(details.method, "OK").inc()
            return response

        return grpc.unary_unary_rpc_method_handler(answer, handler.request_deserializer, handler.response_serializer)
