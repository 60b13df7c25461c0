"""The published feeds, cut down to the routes that a partner may see."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from google.transit.gtfs_realtime_pb2 import FeedEntity, FeedMessage

from extraboard.core.formats.realtime import publishing
from extraboard.core.formats.realtime.alerts import alerts
from extraboard.core.model.live import LiveDay, Picture, Situation


def shared_trip_updates(situation: Situation, picture: Picture, route_ids: Collection[str]) -> FeedMessage:
    feed = publishing.trip_updates(situation, picture)
    return _with(feed, (entity for entity in feed.entity if entity.trip_update.trip.route_id in route_ids))


def shared_positions(situation: Situation, picture: Picture, route_ids: Collection[str]) -> FeedMessage:
    """A vehicle is shown only while it is known to be on a trip of those routes."""
    feed = publishing.vehicle_positions(situation, picture)
    return _with(feed, (entity for entity in feed.entity if entity.vehicle.trip.route_id in route_ids))


def shared_alerts(situation: Situation, picture: Picture, route_ids: Collection[str]) -> FeedMessage:
    """They are worded for a day that has no other trips, so a closure names no stop of another route."""
    days = tuple(own for day in situation.days if (own := _only(day, route_ids)).plan.day.trips)
    feed = alerts(replace(situation, days=days), publishing.feed_time(situation, picture))

    def is_shared(entity: FeedEntity) -> bool:
        return all(about.route_id in route_ids for about in entity.alert.informed_entity if about.route_id)

    return _with(feed, filter(is_shared, feed.entity))


def _only(live: LiveDay, route_ids: Collection[str]) -> LiveDay:
    day = replace(live.plan.day, trips=tuple(trip for trip in live.plan.day.trips if trip.route_id in route_ids))
    return replace(live, plan=replace(live.plan, day=day))


def _with(feed: FeedMessage, entities: Iterable[FeedEntity]) -> FeedMessage:
    return FeedMessage(header=feed.header, entity=entities)
