"""The calling side of gRPC: limits, deadlines, retries, failover, and the meaning of status codes."""

import json
import logging
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self, cast

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import ACTOR
from extraboard.core.runtime.errors import ConflictError, LimitError, NotFoundError, UnavailableError
from extraboard.core.runtime.logs import CASCADE
from extraboard.core.runtime.settings import Settings
from extraboard.v1.control_pb2_grpc import ControlServiceStub

CASCADE_HEADER = "extraboard-cascade-bin"
ACTOR_HEADER = "extraboard-actor-bin"
MESSAGE_LIMIT = ("grpc.max_receive_message_length", 512 * 2**20)
"""The largest message holds an uploaded feed together with its day."""
PING_MS = 10_000
CODES: dict[type[Exception], grpc.StatusCode] = {
    NotFoundError: grpc.StatusCode.NOT_FOUND,
    ConflictError: grpc.StatusCode.FAILED_PRECONDITION,
    LimitError: grpc.StatusCode.RESOURCE_EXHAUSTED,
    InputError: grpc.StatusCode.INVALID_ARGUMENT,
    UnavailableError: grpc.StatusCode.UNAVAILABLE,
}

_DEADLINE_SECONDS = 60
_RETRY_SECONDS = 0.2
_NOT_STARTED = "The control service has not started."
_CLIENT_OPTIONS = (
    MESSAGE_LIMIT,
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.min_reconnect_backoff_ms", 5000),  # Despite its name, the time allowed for connecting.
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    ("grpc.keepalive_time_ms", PING_MS),
    ("grpc.http2.ping_timeout_ms", PING_MS),
    ("grpc.http2.max_pings_without_data", 0),
)
_ERRORS = {code: error for error, code in CODES.items()} | {
    grpc.StatusCode.DEADLINE_EXCEEDED: UnavailableError,
    grpc.StatusCode.CANCELLED: UnavailableError,
    grpc.StatusCode.UNIMPLEMENTED: UnavailableError,  # An older replica, or another service on a dead one's port.
}

_log = logging.getLogger(__name__)


class Identity(NamedTuple):
    """For mutual TLS: the authority to trust, and this process's own key and certificate, as PEM."""

    authority: bytes
    key: bytes
    certificate: bytes

    @classmethod
    def of(cls, settings: Settings) -> Self | None:
        paths = [path for path in (settings.grpc_ca_file, settings.grpc_key_file, settings.grpc_cert_file) if path]
        return cls(*(path.read_bytes() for path in paths)) if paths else None

    def __repr__(self) -> str:
        return "Identity(...)"


@lru_cache(maxsize=16)
def channel(address: str, identity: Identity | None = None) -> grpc.Channel:
    if identity is None:
        return grpc.insecure_channel(address, options=_CLIENT_OPTIONS)
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(*identity), options=_CLIENT_OPTIONS)


class ControlClient:
    """Calls a replica of control that answers, stays with it while it does, and raises the errors that it raised."""

    def __init__(self, locate: Callable[[], Sequence[str]], identity: Identity | None = None) -> None:
        self._locate, self._identity = locate, identity
        self._favourite = ""
        self._stub = ControlServiceStub(cast(grpc.Channel, self))

    @contextmanager
    def calls(self) -> Iterator[ControlServiceStub]:
        yield self._stub

    def is_ready(self) -> bool:
        """The log says why not, since a wrong address or certificate would otherwise look like a slow start."""
        question, obstacles = health_pb2.HealthCheckRequest(service="extraboard.v1.ControlService"), []
        for address in self._replicas():
            try:
                answer = health_pb2_grpc.HealthStub(channel(address, self._identity)).Check(question, timeout=2)
            except grpc.RpcError as error:
                obstacles.append(f"Control at {address} does not answer ({error.details()}).")
                continue
            if answer.status == health_pb2.HealthCheckResponse.SERVING:
                self._favourite = address
                return True
            obstacles.append(f"Control at {address} is not ready.")
        _log.warning(
            "%s", " ".join(sorted(obstacles)) or f"{_NOT_STARTED} Share its --data, or set EXTRABOARD_CONTROL."
        )
        return False

    def unary_unary(self, method: str, **codecs: Any) -> Callable[..., object]:
        """All that a stub asks of a channel."""
        return partial(self._call, method, codecs)

    def _call(self, method: str, codecs: dict[str, Any], request: object, timeout: float = _DEADLINE_SECONDS) -> object:
        """Tries each replica, and after a pause each again, within one deadline. Every call is harmless to repeat."""
        deadline, failure = time.monotonic() + timeout, _NOT_STARTED
        metadata = (CASCADE_HEADER, CASCADE.get().encode()[:100]), (ACTOR_HEADER, json.dumps(ACTOR.get()).encode())
        for pause in (0, _RETRY_SECONDS):
            time.sleep(pause)
            for address in self._replicas():
                call = channel(address, self._identity).unary_unary(method, **codecs)
                try:
                    response: object = call(request, timeout=deadline - time.monotonic(), metadata=metadata)
                except grpc.RpcError as error:
                    if (kind := _ERRORS.get(error.code(), RuntimeError)) is not UnavailableError:
                        raise kind(error.details()) from error
                    self._favourite, failure = "", error.details() or error.code().name
                else:
                    self._favourite = address
                    return response
        raise UnavailableError(failure)

    def _replicas(self) -> list[str]:
        return sorted(self._locate(), key=lambda address: (address != self._favourite, random.random()))
