"""The routes that publish the plans in force as GTFS-Realtime."""

from typing import Annotated, Literal

from fastapi import Query, Response
from google.protobuf.json_format import MessageToJson
from google.transit.gtfs_realtime_pb2 import FeedMessage

from extraboard.core.formats.realtime import publishing
from extraboard.core.formats.realtime.alerts import alerts
from extraboard.core.runtime.access import Scope
from extraboard.gateway.guard import needs
from extraboard.gateway.live import LiveState
from extraboard.gateway.routing import new_router


class _Feed(Response):
    media_type = "application/x-protobuf"


router = new_router("Realtime", prefix="/gtfs-rt", default_response_class=_Feed)

_Format = Annotated[Literal["protobuf", "json"], Query(alias="format", description="JSON is for reading by eye.")]


@router.get("/trip-updates", openapi_extra=needs(Scope.READ, public=True))
def get_trip_updates(agency: str, live: LiveState, form: _Format = "protobuf") -> Response:
    """Each trip that a repair has changed, or whose vehicle is being followed."""
    return _answer(publishing.trip_updates(*live.of(agency)), form)


@router.get("/vehicle-positions", openapi_extra=needs(Scope.READ, public=True))
def get_vehicle_positions(agency: str, live: LiveState, form: _Format = "protobuf") -> Response:
    """Each vehicle that has lately reported a position."""
    return _answer(publishing.vehicle_positions(*live.of(agency)), form)


@router.get("/alerts", openapi_extra=needs(Scope.READ, public=True))
def get_alerts(agency: str, live: LiveState, form: _Format = "protobuf") -> Response:
    """Cancellations, short turns, long delays, extra trips, closures and slow running."""
    situation, picture = live.of(agency)
    return _answer(alerts(situation, publishing.feed_time(situation, picture)), form)


def _answer(feed: FeedMessage, form: str) -> Response:
    if form == "json":
        return Response(MessageToJson(feed, preserving_proto_field_name=True), media_type="application/json")
    return _Feed(feed.SerializeToString())
