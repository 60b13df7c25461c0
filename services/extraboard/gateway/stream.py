"""Takes telemetry as a gRPC stream."""

import threading
import time
from collections.abc import Iterator

import grpc

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope, key_digest
from extraboard.core.runtime.errors import NotFoundError, UnavailableError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.gateway.live import Live
from extraboard.v1.control_pb2 import AuthenticateRequest
from extraboard.v1.telemetry_pb2 import StreamRequest, StreamResponse
from extraboard.v1.telemetry_pb2_grpc import TelemetryServiceServicer

_MOST_STREAMS = 24
"""Each holds one of the server's threads, and the probes need some."""
_KEY_SECONDS = 60


class StreamServicer(TelemetryServiceServicer):
    def __init__(self, control: ControlClient, live: Live) -> None:
        self._control, self._live, self._room = control, live, threading.Semaphore(_MOST_STREAMS)

    def Stream(  # noqa: N802
        self, request_iterator: Iterator[StreamRequest], context: grpc.ServicerContext
    ) -> Iterator[StreamResponse]:
        try:
            agency, checked = self._agency(context), time.monotonic()
            if not self._room.acquire(blocking=False):
                context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, f"This gateway already has {_MOST_STREAMS} streams.")
            try:
                for request in request_iterator:
                    if time.monotonic() - checked > _KEY_SECONDS:
                        agency, checked = self._agency(context), time.monotonic()
                    yield self._answer(agency, request.payload)
            finally:
                self._room.release()
        except UnavailableError:
            context.abort(grpc.StatusCode.UNAVAILABLE, "Messages cannot be stored just now. Try again shortly.")

    def _answer(self, agency: str, payload: bytes) -> StreamResponse:
        try:
            return StreamResponse(entities=self._live.accept(agency, payload))
        except InputError as error:
            return StreamResponse(refusal=str(error).encode(errors="replace").decode())

    def _agency(self, context: grpc.ServicerContext) -> str:
        scheme, _, key = str(dict(context.invocation_metadata()).get("authorization", "")).partition(" ")
        try:
            with self._control.calls() as control:
                holder = control.Authenticate(AuthenticateRequest(key_digest=key_digest(key.strip())))
        except NotFoundError:
            holder = None
        if holder is None or scheme.lower() != "bearer":
            context.abort(grpc.StatusCode.UNAUTHENTICATED, "Send 'authorization: Bearer KEY', with a known key.")
        if Scope.TELEMETRY not in holder.scopes:
            context.abort(grpc.StatusCode.PERMISSION_DENIED, "This needs a key with the scope telemetry.")
        return holder.agency
