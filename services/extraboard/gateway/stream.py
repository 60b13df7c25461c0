"""Takes telemetry as a gRPC stream."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import grpc
from fastapi import HTTPException

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope, without_secrets
from extraboard.core.runtime.errors import LimitError, UnavailableError
from extraboard.gateway.door import Door
from extraboard.gateway.live import Live
from extraboard.v1.telemetry_pb2 import StreamRequest, StreamResponse
from extraboard.v1.telemetry_pb2_grpc import TelemetryServiceServicer

AGENCY_STREAMS = 24
MOST_STREAMS = 96
"""Each holds one of the server's threads."""

_CODES = {401: grpc.StatusCode.UNAUTHENTICATED, 403: grpc.StatusCode.PERMISSION_DENIED}


class StreamServicer(TelemetryServiceServicer):
    def __init__(self, door: Door, live: Live) -> None:
        self._door, self._live = door, live
        self._open: Counter[str] = Counter()
        self._lock = threading.Lock()

    def Stream(  # noqa: N802
        self, request_iterator: Iterator[StreamRequest], context: grpc.ServicerContext
    ) -> Iterator[StreamResponse]:
        """A stream that goes faster than its key's rate is slowed, and loses nothing."""
        authorization = str(dict(context.invocation_metadata()).get("authorization", ""))
        try:
            caller = self._door.admit(authorization, [Scope.TELEMETRY])
            with self._room(caller.agency):
                for request in request_iterator:
                    self._door.pace(caller)
                    self._door.identify(authorization)
                    yield self._answer(caller.agency, request.payload)
        except HTTPException as refusal:
            context.abort(_CODES.get(refusal.status_code, grpc.StatusCode.UNAVAILABLE), refusal.detail)
        except LimitError as error:
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, str(error))
        except UnavailableError:
            context.abort(grpc.StatusCode.UNAVAILABLE, "Messages cannot be stored just now. Try again shortly.")

    @contextmanager
    def _room(self, agency: str) -> Iterator[None]:
        with self._lock:
            if self._open[agency] >= AGENCY_STREAMS:
                raise LimitError.of("telemetry_streams", f"The agency has {AGENCY_STREAMS} streams open here.", 5)
            if self._open.total() >= MOST_STREAMS:
                raise LimitError.of("telemetry_streams", f"This gateway already has {MOST_STREAMS} streams.", 5)
            self._open[agency] += 1
        try:
            yield
        finally:
            with self._lock:
                self._open[agency] -= 1

    def _answer(self, agency: str, payload: bytes) -> StreamResponse:
        try:
            return StreamResponse(entities=self._live.accept(agency, payload))
        except InputError as error:
            return StreamResponse(refusal=without_secrets(str(error)).encode(errors="replace").decode())
