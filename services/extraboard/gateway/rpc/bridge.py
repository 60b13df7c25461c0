"""Hands each RPC to its route, in this process. So both have one guard, one set of limits and one idempotency."""

import asyncio
import logging
import re
import threading
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import grpc
from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from google.protobuf.message import Message

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.rpc_server import Catalogue
from extraboard.gateway.problems import problem_for, refusal_for
from extraboard.gateway.rpc.call import Call
from extraboard.gateway.rpc.conversion import to_json
from extraboard.gateway.rpc.descriptors import Descriptors
from extraboard.gateway.rpc.requests import http_request
from extraboard.gateway.rpc.table import PACKAGE, Operation, Table

_log = logging.getLogger(__name__)


class Bridge(grpc.GenericRpcHandler):
    """It describes the API when it is first called, so a gateway that gets no RPC never spends that time."""

    def __init__(self, app: FastAPI) -> None:
        self._app, self._running = app, set[asyncio.Task[None]]()

    def service(self, handler_call_details: grpc.HandlerCallDetails) -> Any:
        method = handler_call_details.method
        return self._handlers.get(method) if method.startswith(f"/{PACKAGE}.") else None

    def catalogue(self) -> Catalogue:
        return Catalogue([f"{PACKAGE}.{name}" for name in self._table.services()], self._descriptors.pool)

    @cached_property
    def _table(self) -> Table:
        return Table(self._app.openapi())

    @cached_property
    def _descriptors(self) -> Descriptors:
        return Descriptors(self._table)

    @cached_property
    def _handlers(self) -> dict[str, Any]:
        paths = {route.name: route.path or "" for route in iter_route_contexts(self._app.routes)}
        slashed = {name: re.findall(r"\{(\w+):path\}", path) for name, path in paths.items()}
        return {one.rpc: self._handler(one, slashed[one.name]) for one in self._table.operations}

    def _handler(self, operation: Operation, slashed: list[str]) -> Any:
        """Only a streaming handler can answer after it has returned, and a stream of one message is a unary answer.

        So no call holds one of the server's threads while it waits, whether for events or for its agency's turn.
        """
        takes, gives = self._descriptors.message(operation.request), self._descriptors.message(operation.response)

        def begin(request: Message, context: grpc.ServicerContext, reply: Callable[[Message | None], None]) -> None:
            call, metadata = Call(operation, gives, context, reply), dict(context.invocation_metadata())
            try:
                asked = http_request(operation, to_json(request, operation.request), metadata, context.peer(), slashed)
            except InputError as error:
                call.refuse(problem_for(refusal_for(error)))
            else:
                _loop().call_soon_threadsafe(self._start, operation, call, *asked)

        handler: Any = begin
        handler.experimental_non_blocking = True
        return grpc.unary_stream_rpc_method_handler(handler, takes.FromString, gives.SerializeToString)

    def _start(self, operation: Operation, call: Call, scope: Any, body: bytes) -> None:
        async def answer() -> None:
            try:
                await call.answer(self._app, scope, body)
            except Exception as error:
                _log.exception("%s failed.", operation.rpc)
                call.refuse(problem_for(refusal_for(error)))

        self._running.add(task := asyncio.create_task(answer()))
        task.add_done_callback(self._running.discard)


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """The HTTP server keeps its own loop to itself."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="bridge", daemon=True).start()
    return loop
