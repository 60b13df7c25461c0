"""The routes that publish the plans in force as GTFS-Realtime."""

from typing import Annotated, Literal, Self

from fastapi import APIRouter, Query, Request, Response
from google.transit.gtfs_realtime_pb2 import FeedMessage

from extraboard.core.formats.realtime import publishing
from extraboard.core.formats.realtime.alerts import alerts
from extraboard.core.model.live import Picture, Situation
from extraboard.core.runtime.access import Scope
from extraboard.gateway.feed_cache import FeedCache, Publisher
from extraboard.gateway.guard import needs
from extraboard.gateway.routing import new_router


class Feed(Response):
    media_type = "application/x-protobuf"

    @classmethod
    def of(cls, content: bytes, form: str, headers: dict[str, str] | None = None) -> Self:
        return cls(content, headers=headers, media_type="application/json" if form == "json" else None)


def feed_router(tag: str) -> APIRouter:
    as_json = {"content": {"application/json": {"schema": {"type": "object"}}}}
    return new_router(tag, prefix="/gtfs-rt", default_response_class=Feed, responses={200: as_json})


router = feed_router("Realtime")

Format = Annotated[Literal["protobuf", "json"], Query(alias="format", description="JSON is for reading by eye.")]


@router.get("/trip-updates", openapi_extra=needs(Scope.READ, public=True))
async def get_trip_updates(agency: str, request: Request, form: Format = "protobuf") -> Response:
    """Each trip that a repair has changed, or whose vehicle is being followed."""
    return await _answer(request, agency, publishing.trip_updates, form)


@router.get("/vehicle-positions", openapi_extra=needs(Scope.READ, public=True))
async def get_vehicle_positions(agency: str, request: Request, form: Format = "protobuf") -> Response:
    """Each vehicle that has lately reported a position."""
    return await _answer(request, agency, publishing.vehicle_positions, form)


@router.get("/alerts", openapi_extra=needs(Scope.READ, public=True))
async def get_alerts(agency: str, request: Request, form: Format = "protobuf") -> Response:
    """Cancellations, short turns, long delays, extra trips, closures and slow running."""
    return await _answer(request, agency, _alerts, form)


def _alerts(situation: Situation, picture: Picture) -> FeedMessage:
    return alerts(situation, publishing.feed_time(situation, picture))


async def _answer(request: Request, agency: str, publish: Publisher, form: str) -> Response:
    feeds: FeedCache = request.app.state.feeds
    feed = await feeds.get(agency, publish, as_json=form == "json")
    return Feed.of(feed.content, form, {"ETag": feed.tag})
