"""The answering side of gRPC: mutual TLS, health, reflection, and errors as status codes."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import grpc
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2_grpc

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Actor, acting
from extraboard.core.runtime.logs import about
from extraboard.core.runtime.metrics import RPCS
from extraboard.core.runtime.rpc import ACTOR_HEADER, CASCADE_HEADER, CODES, MESSAGE_LIMIT, PING_MS, Identity

_DETAIL_BYTES = 2000
"""A status travels in a header, escaped to as much as three times its length, and gRPC may refuse 8 KiB."""
_OPTIONS = (MESSAGE_LIMIT, ("grpc.so_reuseport", 0), ("grpc.http2.min_ping_interval_without_data_ms", PING_MS // 2))
_WILDCARDS = ("0.0.0.0", "[::]")

_log = logging.getLogger(__name__)


class Catalogue(NamedTuple):
    """Further services for reflection to list, with the descriptors of all that the server has."""

    services: Sequence[str] = ()
    pool: DescriptorPool | None = None


def new_server(
    rpc_name: str, is_ready: Callable[[], bool], catalogue: Callable[[], Catalogue] = Catalogue, streams: int = 0
) -> grpc.Server:
    """With health and reflection for the service of that full name, which the caller adds. A stream holds a thread."""
    server = grpc.server(ThreadPoolExecutor(32 + streams, "rpc"), interceptors=[_Statuses()], options=_OPTIONS)
    health_pb2_grpc.add_HealthServicer_to_server(_Health(rpc_name, is_ready), server)
    names = [rpc_name, "grpc.health.v1.Health", reflection.SERVICE_NAME]
    reflection_pb2_grpc.add_ServerReflectionServicer_to_server(
        _Reflection(list(filter(None, names)), catalogue), server
    )
    return server


def bind(server: grpc.Server, address: str, identity: Identity | None) -> str:
    """Gives the address at which this machine reaches the server."""
    try:
        if identity:
            keys = [(identity.key, identity.certificate)]
            port = server.add_secure_port(address, grpc.ssl_server_credentials(keys, identity.authority, True))
        else:
            port = server.add_insecure_port(address)
    except RuntimeError:
        raise InputError(f"Cannot listen for gRPC on {address}. Choose another EXTRABOARD_GRPC_LISTEN.") from None
    host = address.rpartition(":")[0]
    if not identity and not host.startswith(("127.", "[::1]", "localhost")):
        _log.warning("gRPC on %s has no TLS and takes no keys. Let only Extraboard's services reach it.", address)
    return f"{'127.0.0.1' if host in _WILDCARDS else host}:{port}"


def status_details(text: str) -> str:
    return text.encode(errors="replace")[:_DETAIL_BYTES].decode(errors="ignore")


class _Reflection(reflection_pb2_grpc.ServerReflectionServicer):  # type: ignore[misc]
    def __init__(self, names: Sequence[str], catalogue: Callable[[], Catalogue]) -> None:
        self._names, self._catalogue = names, catalogue

    def ServerReflectionInfo(self, requests: Iterator[object], context: grpc.ServicerContext) -> object:  # noqa: N802
        services, pool = self._catalogue()
        return reflection.ReflectionServicer([*self._names, *services], pool).ServerReflectionInfo(requests, context)


class _Health(health_pb2_grpc.HealthServicer):  # type: ignore[misc]
    def __init__(self, rpc_name: str, is_ready: Callable[[], bool]) -> None:
        self._rpc_name, self._is_ready = rpc_name, is_ready

    def Check(self, request: health_pb2.HealthCheckRequest, context: grpc.ServicerContext) -> object:  # noqa: N802
        if request.service not in ("", self._rpc_name):
            context.abort(grpc.StatusCode.NOT_FOUND, "This server has no such service.")
        return health_pb2.HealthCheckResponse(status="SERVING" if self._is_ready() else "NOT_SERVING")


class _Statuses(grpc.ServerInterceptor):
    """Turns a handler's errors into status codes, counts the calls, and logs under the caller's cascade."""

    def intercept_service(self, continuation: Callable[[Any], Any], details: grpc.HandlerCallDetails) -> Any:
        handler = continuation(details)
        if handler is None or handler.request_streaming or not details.method.startswith("/extraboard.v1."):
            return handler
        cascade_id = dict(details.invocation_metadata).get(CASCADE_HEADER, b"")
        actor = dict(details.invocation_metadata).get(ACTOR_HEADER, b"[]")

        def answer(request: object, context: grpc.ServicerContext) -> object:
            with about(cascade_id.decode(errors="replace") if isinstance(cascade_id, bytes) else cascade_id):
                try:
                    with acting(Actor(*json.loads(actor))):
                        response = handler.unary_unary(request, context)
                except Exception as error:
                    code = next((code for kind, code in CODES.items() if isinstance(error, kind)), None)
                    if code is None:
                        _log.exception("%s failed.", details.method)
                        code = grpc.StatusCode.INTERNAL
                    RPCS.labels(details.method, code.name).inc()
                    context.abort(code, status_details(str(error)))
            RPCS.labels(details.method, "OK").inc()
            return response

        return grpc.unary_unary_rpc_method_handler(answer, handler.request_deserializer, handler.response_serializer)
