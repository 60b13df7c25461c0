"""Finds the trip that a report names, and its course."""

import datetime as dt
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from google.transit.gtfs_realtime_pb2 import TripDescriptor

from extraboard.core.formats.realtime.reading import text_of
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.disruptions import ExtraTrip
from extraboard.core.model.live import LiveDay, Situation
from extraboard.core.model.times import HOUR, MINUTE, parse_time
from extraboard.telemetry.course import Course, Plane
from extraboard.telemetry.tally import Reason, UnmatchedError

_EXTRA = (TripDescriptor.ADDED, TripDescriptor.NEW, TripDescriptor.DUPLICATED)
_AROUND = 12 * HOUR
"""Further from its times than this, a report is of another day's run of the trip."""
_HEADWAY_SLACK = 10 * MINUTE


class Run(NamedTuple):
    day: LiveDay
    trip: Trip


class Network:
    """What the revisions of one day have in common."""

    def __init__(self, day: LiveDay) -> None:
        self._day: Day = day.plan.first.day
        self.references = day.references
        self.plane = Plane(self._day.stops[0].lat, self._day.stops[0].lon)
        self._courses: dict[tuple[int, str], Course] = {}

    def course(self, trip: Trip) -> Course:
        key = trip.pattern, self.references.shape_ids.get(trip.feed_id, "")
        if key not in self._courses:
            pattern, shape = self._day.patterns[trip.pattern], self.references.shapes.get(key[1], ((), ()))
            stops = [self.place(stop_id) for stop_id in pattern.stop_ids]
            self._courses[key] = Course(pattern, stops, list(map(self.plane.point, *shape, strict=False)))
        return self._courses[key]

    def place(self, stop_id: str) -> complex:
        stop = self._day.stop_by_id[stop_id]
        return self.plane.point(stop.lat, stop.lon)

    @cached_property
    def instances(self) -> dict[str, list[Trip]]:
        """Of each frequency."""
        found = defaultdict(list)
        for trip in self._day.trips:
            if trip.template_id:
                found[trip.template_id].append(trip)
        return dict(found)

    @cached_property
    def departures(self) -> dict[tuple[str, int], list[Trip]]:
        """By route and time."""
        found = defaultdict(list)
        for trip in self._day.trips:
            found[trip.route_id, trip.departure].append(trip)
        return dict(found)


class Networks:
    def __init__(self) -> None:
        self._networks: dict[dt.date, Network] = {}

    def __getitem__(self, day: LiveDay) -> Network:
        network = self._networks.get(day.date)
        if network is None or network.references is not day.references:
            recent = {date: kept for date, kept in self._networks.items() if abs((date - day.date).days) <= 2}
            self._networks = recent | {day.date: (network := Network(day))}
        return network

    def find(self, descriptor: TripDescriptor, at: int, situation: Situation) -> Run:
        """Of the days that have the trip, the one whose run is nearest in time. Raises UnmatchedError if none has.

        Feeds disagree on the start_date of a trip after midnight, so it counts only to rule out another day's run.
        """
        name = text_of(descriptor.trip_id)
        runs = [Run(day, trip) for day in situation.days for trip in self._candidates(day, name, descriptor)]
        if not runs:
            if descriptor.schedule_relationship in _EXTRA:
                raise UnmatchedError(Reason.ADDED_TRIP, name)
            raise UnmatchedError(Reason.OTHER_DAY if _is_elsewhen(descriptor, situation) else Reason.UNKNOWN_TRIP, name)
        run = min(runs, key=lambda one: _apart(one, at)) if len(runs) > 1 else runs[0]
        stated = _date(descriptor)
        if stated and stated != run.day.date and (stated - run.day.date).days != run.trip.departure // (24 * HOUR):
            run = next((other for other in runs if other.day.date == stated), run)
            if run.day.date != stated:
                raise UnmatchedError(Reason.OTHER_DAY, f"{name} on {stated}")
        if not stated and _apart(run, at) > _AROUND:
            raise UnmatchedError(Reason.OTHER_DAY, name)
        return run

    def _candidates(self, day: LiveDay, name: str, descriptor: TripDescriptor) -> list[Trip]:
        if trip := day.plan.day.trip_by_id.get(name):
            return [trip]
        network, start = self[day], _start(descriptor)
        if name:
            extras = (day.plan.day.trip_by_id[held.event.trip_id] for held in day.plan.circumstances.every(ExtraTrip))
            instances = [*network.instances.get(name, ()), *(trip for trip in extras if trip.template_id == name)]
            if start is None or not instances:
                return instances
            nearest = min(instances, key=lambda one: abs(one.departure - start))
            return [nearest] if abs(nearest.departure - start) <= _HEADWAY_SLACK else []
        trips = network.departures.get((text_of(descriptor.route_id), -1 if start is None else start), [])
        if descriptor.HasField("direction_id"):
            trips = [trip for trip in trips if trip.direction in (None, descriptor.direction_id)]
        return trips if len(trips) == 1 else []


def _apart(run: Run, at: int) -> int:
    time = at - run.day.origin
    return max(0, run.trip.departure - time, time - run.trip.arrival)


def _is_elsewhen(descriptor: TripDescriptor, situation: Situation) -> bool:
    return (stated := _date(descriptor)) is not None and situation.day(stated) is None


def _date(descriptor: TripDescriptor) -> dt.date | None:
    if text := descriptor.start_date:
        with suppress(ValueError):
            return dt.date.fromisoformat(text_of(text))
    return None


def _start(descriptor: TripDescriptor) -> int | None:
    with suppress(ValueError):
        return parse_time(text_of(descriptor.start_time))
    return None
