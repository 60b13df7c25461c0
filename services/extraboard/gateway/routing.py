"""What every route of the API has, without asking: the guard, entity tags, and idempotency."""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from extraboard.gateway.guard import GuardedRoute
from extraboard.gateway.idempotency import once
from extraboard.gateway.tags import tagged


class _Conventions(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def read(request: Request) -> Response:
            return tagged(request, await handle(request))

        if "GET" in (self.methods or ()):
            return read
        return handle if isinstance(self, JobRoute) else partial(once, handle=handle)


class ApiRoute(GuardedRoute, _Conventions):
    """The guard comes first, so only a caller whom it lets in is told of a tag or of an earlier answer."""


class JobRoute(ApiRoute):
    """A write whose idempotency key is stored in its job, in the same transaction and for as long."""


def new_router(tag: str, route_class: type[ApiRoute] = ApiRoute, **options: Any) -> APIRouter:
    """The tag names a section of the reference page, and the gRPC service that has its routes."""
    return APIRouter(route_class=route_class, tags=[tag], **options)
