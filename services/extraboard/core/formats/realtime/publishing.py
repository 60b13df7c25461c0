"""Trip updates and vehicle positions for the plans in force. A trip of which nothing is known has no entity."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor, TripUpdate, VehicleDescriptor

from extraboard.core.formats.realtime.calls import Call, predict, unserved
from extraboard.core.formats.realtime.descriptors import describe, new_feed, original
from extraboard.core.model.day import Pattern, Trip
from extraboard.core.model.forecast import leading, slips
from extraboard.core.model.live import LiveDay, Picture, Sighting, Situation, Unit
from extraboard.core.model.plan import TripStatus
from extraboard.core.model.times import MINUTE

_Update = TripUpdate.StopTimeUpdate
_LINGER = MINUTE
"""A call stays in the feed for this long after it was due."""
_MARGIN_DEGREES = 0.01
"""A vehicle further than this outside the network is of no use to riders."""


def feed_time(situation: Situation, picture: Picture) -> int:
    """A replay may run ahead of the clock."""
    return max(situation.clock, picture.at)


def trip_updates(situation: Situation, picture: Picture) -> FeedMessage:
    feed = new_feed(now := feed_time(situation, picture))
    updates = [update for day in situation.days for update in _Day(day, picture, now).updates()]
    # Readers that keep one trip for each vehicle, or the reverse, keep the last. That must agree with the positions.
    for _, name, update in sorted(updates, key=lambda entry: (entry[0], entry[2].vehicle.id)):
        feed.entity.add(id=name, trip_update=update)
    return feed


def vehicle_positions(situation: Situation, picture: Picture) -> FeedMessage:
    feed = new_feed(now := feed_time(situation, picture))
    days = [_Day(day, picture, now) for day in situation.days]
    trips = {seen.unit_id: (day, seen) for day in days for seen in day.sightings.values() if seen.unit_id}
    for unit in sorted(picture.units, key=lambda one: one.id):
        if not any(day.is_fresh(unit.at) and day.live.is_near(unit.lat, unit.lon, _MARGIN_DEGREES) for day in days):
            continue
        place = {"latitude": unit.lat, "longitude": unit.lon, "bearing": unit.bearing, "speed": unit.speed}
        entity = feed.entity.add(id=unit.id, vehicle={"vehicle": _name(unit), "position": place})
        entity.vehicle.timestamp = min(unit.at, now)
        if unit.on_course and unit.id in trips:
            day, seen = trips[unit.id]
            named = describe(day.live, trip := day.plan.day.trip_by_id[seen.trip_id])
            # Older readers take a copy's id for a mistake. Its trip update names the vehicle.
            if named.schedule_relationship != TripDescriptor.DUPLICATED and day.ahead(trip):
                entity.vehicle.trip.CopyFrom(named)
    return feed


def _name(unit: Unit) -> VehicleDescriptor:
    return VehicleDescriptor(id=unit.id, label=unit.label or None)


class _Day:
    def __init__(self, live: LiveDay, picture: Picture, now: int) -> None:
        self.live, self.plan, self._now, self._time = live, live.plan, now, now - live.origin
        self.sightings: dict[str, Sighting] = {
            seen.trip_id: seen
            for seen in picture.sightings
            if seen.date == live.date and self.is_fresh(seen.at) and seen.trip_id in self.plan.runs
        }
        self._units = {unit.id: unit for unit in picture.units}
        linked = sorted((unit for unit in picture.units if unit.date == live.date), key=lambda unit: unit.at)
        self._linked = {unit.vehicle_id: unit for unit in linked}

    def is_fresh(self, at: int) -> bool:
        return self._now - at <= self.plan.rules.telemetry.silent_seconds

    @cached_property
    def _slips(self) -> dict[str, int]:
        """For the coming trips of the vehicles that are being followed."""
        chains = (list(slips(self.plan, seen))[1:] for seen in leading(self.plan, self.sightings.values()).values())
        return {leg.trip_id: slip for chain in chains for leg, slip in chain if leg.trip_id}

    def updates(self) -> Iterator[tuple[bool, str, TripUpdate]]:
        """Each with whether a position names it, and its entity's id."""
        for trip in self.plan.day.trips:
            if update := self._update(trip):
                seen = self.sightings.get(trip.id)
                update.timestamp = min(seen.at, self._now) if seen else self._now
                unit = self._units.get(seen.unit_id) if seen else None
                is_copy = update.trip.schedule_relationship == TripDescriptor.DUPLICATED
                yield bool(unit and unit.on_course and not is_copy), f"{self.live.date}/{trip.id}", update

    def ahead(self, trip: Trip) -> list[Call]:
        """The calls that are still to come, or that are made early and would be."""
        seen = self.sightings.get(trip.id)
        calls = predict(self.plan, trip, seen, 0 if seen else self._slips.get(trip.id, 0))
        offsets = self.plan.day.patterns[trip.pattern].departures
        due = (trip.departure + offset + max(0, call.delay) for call, offset in zip(calls, offsets, strict=True))
        first = next((number for number, time in enumerate(due) if time + _LINGER >= self._time), len(calls))
        return calls[first:]

    def _update(self, trip: Trip) -> TripUpdate | None:
        if trip.id not in self.plan.runs:
            return self._cancellation(trip)
        vehicle, leg = self.plan.runs[trip.id]
        is_live = trip.id in self.sightings or trip.id in self._slips
        if not is_live and max(leg.end, trip.arrival + leg.start - trip.departure) + _LINGER < self._time:
            return None
        if is_live or self.plan.status(trip.id) is not TripStatus.PLANNED or unserved(self.plan, trip, leg):
            return self._prediction(trip, calls) if (calls := self.ahead(trip)) else None
        if (first := self.plan.first.runs.get(trip.id)) and first[0].id == vehicle.id:
            return None
        update = self._begin(trip)  # Only its vehicle has changed.
        _add_call(update, *self._calling(trip), 0).schedule_relationship = _Update.NO_DATA
        return (
            update
            if update.trip.schedule_relationship == TripDescriptor.SCHEDULED
            else self._prediction(trip, self.ahead(trip))
        )

    def _cancellation(self, trip: Trip) -> TripUpdate | None:
        """An extra trip that does not run after all simply leaves the feed."""
        if trip.arrival + _LINGER < self._time or original(self.live, trip) is not trip:
            return None
        update = TripUpdate(trip=describe(self.live, trip))
        update.trip.schedule_relationship = TripDescriptor.CANCELED
        return update

    def _begin(self, trip: Trip) -> TripUpdate:
        vehicle_id, seen = self.plan.runs[trip.id][0].id, self.sightings.get(trip.id)
        unit = self._units.get(seen.unit_id if seen else "") or self._linked.get(vehicle_id)
        own = describe(self.live, trip)
        update = TripUpdate(trip=own, vehicle=_name(unit) if unit else VehicleDescriptor(id=vehicle_id))
        if own.schedule_relationship == TripDescriptor.DUPLICATED:
            update.trip.CopyFrom(describe(self.live, original(self.live, trip)))
            update.trip.schedule_relationship = TripDescriptor.DUPLICATED
            update.trip.ClearField("start_date")  # With it, this would read as a second update of the original.
            copy = update.trip_properties
            copy.trip_id, copy.start_date, copy.start_time = own.trip_id, own.start_date, own.start_time
        return update

    def _prediction(self, trip: Trip, calls: list[Call]) -> TripUpdate:
        update = self._begin(trip)
        is_unscheduled = update.trip.schedule_relationship == TripDescriptor.UNSCHEDULED
        pattern, sequences = self._calling(trip)
        departure = self.live.origin + trip.departure
        update.MergeFromString(_stop_times(pattern, sequences, departure, is_unscheduled, tuple(calls)))
        if is_unscheduled and any(call.is_skipped for call in calls):
            update.trip.ClearField("schedule_relationship")  # An unscheduled trip may have no other kind of call.
            for stop in update.stop_time_update:
                if stop.schedule_relationship == _Update.UNSCHEDULED:
                    stop.ClearField("schedule_relationship")
        return update

    def _calling(self, trip: Trip) -> tuple[Pattern, tuple[int, ...]]:
        return self.plan.day.patterns[trip.pattern], self.live.sequences(original(self.live, trip))


@lru_cache(maxsize=4096)
def _stop_times(
    pattern: Pattern, sequences: tuple[int, ...], departure: int, is_unscheduled: bool, calls: tuple[Call, ...]
) -> bytes:
    """A TripUpdate with only these calls. They are most of a feed's cost, and few change from one feed to the next."""
    update, latest = TripUpdate(), 0
    for call in calls:
        stop = _add_call(update, pattern, sequences, call.number)
        if call.is_skipped:
            stop.schedule_relationship = _Update.SKIPPED
            continue
        stop.schedule_relationship = _Update.UNSCHEDULED if is_unscheduled else _Update.SCHEDULED
        latest += 1  # Times must rise from stop to stop, even where a timetable in minutes has two alike.
        for event, offsets in ((stop.arrival, pattern.arrivals), (stop.departure, pattern.departures)):
            due = departure + offsets[call.number]
            event.time = latest = max(latest, due + call.delay)
            if not is_unscheduled:
                event.delay = latest - due
    return update.SerializePartialToString()


def _add_call(update: TripUpdate, pattern: Pattern, sequences: tuple[int, ...], number: int) -> _Update:
    stop_ids = pattern.stop_ids
    is_repeat = bool(sequences and stop_ids[number - 1] == stop_ids[number] and update.stop_time_update)
    return update.stop_time_update.add(
        stop_sequence=sequences[number] if sequences else None, stop_id=None if is_repeat else stop_ids[number]
    )
