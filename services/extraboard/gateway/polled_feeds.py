"""The routes by which an admin has telemetry poll the agency's GTFS-Realtime feeds."""

from dataclasses import dataclass
from typing import Annotated, cast

import grpc
from fastapi import Depends, Path
from pydantic import BaseModel, Field

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.addresses import origin
from extraboard.core.runtime.partners import NAME, STRICT, TenantUrl
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, Paging
from extraboard.gateway.routing import new_router
from extraboard.v1 import polling_pb2 as rpc
from extraboard.v1.polling_pb2_grpc import PollingServiceStub

router = new_router("Polling", prefix="/polled-feeds")

_ADMIN = needs(Scope.ADMIN)
_FRAMING = {"host", "connection", "content-length", "transfer-encoding", "upgrade", "te", "expect", "accept-encoding"}


async def _calls(client: Control) -> PollingServiceStub:
    return PollingServiceStub(cast(grpc.Channel, client))


_Calls = Annotated[PollingServiceStub, Depends(_calls)]
_Name = Annotated[str, Path(description="Of the admin's choosing.", pattern=f"^{NAME}$")]


class PolledFeedHeader(BaseModel):
    model_config = STRICT
    name: str = Field(pattern=r"^[A-Za-z0-9_-]{1,100}$")
    value: str = Field(pattern=r"^[!-~]([ -~]*[!-~])?$", max_length=4000)


class PolledFeedOrder(BaseModel):
    model_config = STRICT
    url: TenantUrl
    seconds: float = Field(15, ge=1, le=300, description="From one poll to the next.")
    headers: list[PolledFeedHeader] = Field([], max_length=20)


@dataclass(frozen=True)
class PolledFeed:
    """The URL's path and the headers' values may be secret, and are not shown. `error` is the last poll's."""

    name: str
    origin: str
    seconds: float
    header_names: list[str]
    was_polled: bool
    error: str | None


@dataclass(frozen=True)
class PolledFeeds:
    """In order of name."""

    feeds: list[PolledFeed]
    next_cursor: str | None


@router.get("", openapi_extra=_ADMIN)
def list_polled_feeds(agency: str, calls: _Calls, page: Paging) -> PolledFeeds:
    """The feeds that were registered here. Those in the operator's file are not listed."""
    feeds = calls.ListFeeds(rpc.ListFeedsRequest(agency=agency)).feeds
    return PolledFeeds(*page.of([_shown(feed) for feed in feeds], key=lambda feed: feed.name))


@router.put("/{name}", openapi_extra=_ADMIN)
def set_polled_feed(agency: str, name: _Name, order: PolledFeedOrder, calls: _Calls) -> PolledFeed:
    """Register or replace a feed. The URL must lead to an address that the operator allows."""
    headers = {header.name.lower(): header.value for header in order.headers}
    if reserved := sorted(_FRAMING & headers.keys()):
        raise InputError(f"The header {reserved[0]} is the server's to set. Leave it out.")
    feed = rpc.RegisteredFeed(agency=agency, name=name, url=order.url, seconds=order.seconds, headers=headers)
    calls.SetFeed(rpc.SetFeedRequest(feed=feed))
    return _shown(feed)


@router.delete("/{name}", status_code=204, openapi_extra=_ADMIN)
def delete_polled_feed(agency: str, name: _Name, calls: _Calls) -> None:
    """Stop polling a feed."""
    calls.SetFeed(rpc.SetFeedRequest(feed=rpc.RegisteredFeed(agency=agency, name=name)))


def _shown(feed: rpc.RegisteredFeed) -> PolledFeed:
    outcome = feed.HasField("error"), feed.error or None
    return PolledFeed(feed.name, origin(feed.url), feed.seconds, sorted(feed.headers), *outcome)
