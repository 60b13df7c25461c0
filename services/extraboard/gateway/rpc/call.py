"""One RPC under way, playing the part of an HTTP server for its route."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import Message
from starlette import types

from extraboard.core.runtime.metrics import RPCS
from extraboard.core.runtime.rpc_server import status_details
from extraboard.gateway.rpc.conversion import fill
from extraboard.gateway.rpc.table import Operation

_CODES = {
    400: grpc.StatusCode.INVALID_ARGUMENT,
    401: grpc.StatusCode.UNAUTHENTICATED,
    403: grpc.StatusCode.PERMISSION_DENIED,
    404: grpc.StatusCode.NOT_FOUND,
    409: grpc.StatusCode.FAILED_PRECONDITION,
    412: grpc.StatusCode.ABORTED,
    413: grpc.StatusCode.RESOURCE_EXHAUSTED,
    415: grpc.StatusCode.INVALID_ARGUMENT,
    422: grpc.StatusCode.INVALID_ARGUMENT,
    429: grpc.StatusCode.RESOURCE_EXHAUSTED,
    500: grpc.StatusCode.INTERNAL,
    503: grpc.StatusCode.UNAVAILABLE,
}
_PASSED_ON = b"etag", b"idempotent-replayed", b"last-event-id", b"retry-after"

_senders = ThreadPoolExecutor(256, "replies")
"""gRPC blocks the thread that sends a message until the client has room for it."""


class Call:
    def __init__(
        self,
        operation: Operation,
        response: type[Message],
        context: grpc.ServicerContext,
        reply: Callable[[Message | None], None],
    ) -> None:
        """`reply(None)` ends the call."""
        self._operation, self._response, self._context, self._reply = operation, response, context, reply
        self._status, self._metadata, self._content = 0, list[tuple[str, str]](), bytearray()
        self._has_ended = False

    async def answer(self, app: types.ASGIApp, scope: types.Scope, body: bytes) -> None:
        loop, unread, over = asyncio.get_running_loop(), [body], asyncio.Event()

        def hang_up() -> None:
            loop.call_soon_threadsafe(over.set)

        async def receive() -> types.Message:
            if unread:
                return {"type": "http.request", "body": unread.pop()}
            await over.wait()
            return {"type": "http.disconnect"}

        async def send(message: types.Message) -> None:
            await loop.run_in_executor(_senders, self._take, message)

        if self._context.add_callback(hang_up):
            await app(scope, receive, send)

    def refuse(self, problem: dict[str, Any]) -> None:
        further = sorted(problem.keys() - {"type", "title", "status", "detail"})
        trailers = list(self._metadata)
        trailers += ((f"extraboard-{name.replace('_', '-')}", f"{problem[name]}") for name in further)
        if not self._has_ended:
            self._context.set_trailing_metadata(tuple(trailers))
            self._context.set_details(status_details(problem["detail"]))
            self._end(_CODES.get(problem["status"], grpc.StatusCode.UNKNOWN))

    def _take(self, message: types.Message) -> None:
        if message["type"] == "http.response.start":
            self._begin(message["status"], message["headers"])
            return
        self._content += message.get("body", b"")
        if self._operation.streams and self._status == 200:
            self._relay_events()
        if message.get("more_body") or self._has_ended:
            return
        if self._status >= 400:
            self.refuse(json.loads(self._content))
            return
        if not self._operation.streams:
            self._reply(self._message(bytes(self._content)))
        self._end(grpc.StatusCode.OK)

    def _begin(self, status: int, headers: list[tuple[bytes, bytes]]) -> None:
        self._status = status
        self._metadata = [(name.decode(), value.decode()) for name, value in headers if name in _PASSED_ON]
        if status == 304:
            self._metadata.append(("not-modified", "true"))
        if status < 400 and self._context.is_active():
            self._context.send_initial_metadata(tuple(self._metadata))

    def _relay_events(self) -> None:
        *frames, self._content = self._content.split(b"\n\n")
        for frame in frames:
            head, _, data = bytes(frame).partition(b"\ndata: ")
            if head == b"event: problem":
                self.refuse(json.loads(data))
            elif data:
                self._reply(self._message(data))

    def _message(self, content: bytes) -> Message:
        message, record = self._response(), self._operation.response
        if content and record.fields:
            if self._operation.is_wrapped:
                fill(message, record, {"content": content if record.fields[0].kind == "bytes" else json.loads(content)})
            else:
                fill(message, record, json.loads(content))
        return message

    def _end(self, code: grpc.StatusCode) -> None:
        self._has_ended = True
        RPCS.labels(self._operation.rpc, code.name).inc()
        self._context.set_code(code)
        self._reply(None)
