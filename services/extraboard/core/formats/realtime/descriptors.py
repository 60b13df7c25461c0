"""What the published feeds have in common: the header, and how they name a trip."""

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor

from extraboard.core.model.day import Trip
from extraboard.core.model.disruptions import ExtraTrip
from extraboard.core.model.live import LiveDay
from extraboard.core.model.times import format_time


def new_feed(now: int) -> FeedMessage:
    header = FeedHeader(gtfs_realtime_version="2.0", incrementality=FeedHeader.FULL_DATASET, timestamp=now)
    return FeedMessage(header=header)


def original(day: LiveDay, trip: Trip) -> Trip:
    """The static feed's trip that an extra one copies, or else the trip itself."""
    while extras := day.plan.circumstances.every(ExtraTrip, trip.id):
        trip = day.plan.day.trip_by_id[extras[0].event.like_trip_id]
    return trip


def describe(day: LiveDay, trip: Trip) -> TripDescriptor:
    """An extra trip is a copy with an id of its own or, on a headway-based service, just one more instance."""
    like = original(day, trip)
    if like.feed_id in day.references.headway_based:
        name, relationship = like.feed_id, TripDescriptor.UNSCHEDULED
    elif like is trip:
        name, relationship = trip.feed_id, TripDescriptor.SCHEDULED
    else:
        name, relationship = trip.id, TripDescriptor.DUPLICATED
    is_doubtful = trip.id in day.references.dwelling and not trip.template_id
    return TripDescriptor(
        trip_id=name,
        route_id=trip.route_id,
        direction_id=trip.direction,
        start_date=f"{day.date:%Y%m%d}",
        start_time=None if is_doubtful else format_time(trip.departure),
        schedule_relationship=relationship,
    )
