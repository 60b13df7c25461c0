"""A fleet that drives a plan, meets with mishaps, and reports as real ones do. Times are service time."""

import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto

from google.transit.gtfs_realtime_pb2 import FeedMessage, TripDescriptor

from extraboard.core.formats.realtime.descriptors import describe, new_feed
from extraboard.core.model.live import LiveDay
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg, LegKind
from extraboard.telemetry.network import Network

_STEP = 5
_CRAWL = 0.25
"""The share of its usual speed that a vehicle makes in a jam."""
_TRAFFIC, _MEMORY = 0.15, 2 * MINUTE
"""How much the pace wanders, and for how long it stays about the same."""
_HURRY, _MOST_EARLY = 0.05, MINUTE


class Trouble(StrEnum):
    JAM = auto()
    STALL = auto()
    NO_SHOW = auto()
    """The vehicle neither moves nor reports."""
    CANCELLATION = auto()


@dataclass(frozen=True, slots=True)
class Mishap:
    trouble: Trouble
    subject_id: str
    """A planned vehicle or, for a cancellation, a trip."""
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Noise:
    """The metres by which a position is off, and the chance of each fault in a report."""

    metres: float = 8
    lost: float = 0.02
    repeated: float = 0.02
    jump: float = 0.003
    no_trip: float = 0.03


@dataclass(slots=True)
class Bus:
    id: str
    vehicle_id: str
    leg: int = 0
    done: float | None = None
    """The timetable's seconds of that leg that it has driven. None until it sets off."""
    pace: float = 0
    last: bytes = b""


class Simulator:
    def __init__(
        self, day: LiveDay, time: int, seed: int = 0, mishaps: Iterable[Mishap] = (), noise: Noise | None = None
    ) -> None:
        self.day, self.time, self.mishaps, self._noise = day, time, list(mishaps), noise or Noise()
        """The day may be replaced by a repair of it, which the fleet then follows."""
        self._network, self._random = Network(day), random.Random(seed)
        self.buses = {one.id: Bus(f"{1001 + number}", one.id) for number, one in enumerate(day.plan.vehicles)}
        for bus in self.buses.values():
            bus.leg = sum(leg.end <= time for leg in day.plan.vehicle_by_id[bus.vehicle_id].legs)
            if (leg := self.leg_of(bus)) and leg.start < time:
                bus.done = max(0, self._length(leg) - (leg.end - time))

    def leg_of(self, bus: Bus) -> Leg | None:
        legs = self.day.plan.vehicle_by_id[bus.vehicle_id].legs
        return legs[bus.leg] if bus.leg < len(legs) else None

    def delay(self, bus: Bus) -> float:
        """The truth: how much later than planned it would end its leg, at the timetable's pace from here."""
        leg = self.leg_of(bus)
        if leg is None:
            return 0
        return max(self.time, leg.start if bus.done is None else 0) + self._length(leg) - (bus.done or 0) - leg.end

    def advance(self, seconds: int) -> None:
        end = self.time + seconds
        while self.time < end:
            step, troubles = min(_STEP, end - self.time), self._troubles()
            self.time += step
            for bus in self.buses.values():
                self._drive(bus, step, troubles.get(bus.vehicle_id))

    def report(self, buses: Iterable[Bus] | None = None) -> FeedMessage:
        """Positions, and the operator's cancellations."""
        feed, troubles = new_feed(self.day.origin + self.time), self._troubles()
        for bus in self.buses.values() if buses is None else buses:
            if troubles.get(bus.vehicle_id) is not Trouble.NO_SHOW and self._random.random() >= self._noise.lost:
                self._report(bus, feed)
        for name, trouble in troubles.items():
            if trouble is Trouble.CANCELLATION:
                trip = describe(self.day, self.day.plan.day.trip_by_id[name])
                trip.schedule_relationship = TripDescriptor.CANCELED
                feed.entity.add(id=f"cancelled {name}", trip_update={"trip": trip})
        return feed

    def _troubles(self) -> dict[str, Trouble]:
        return {one.subject_id: one.trouble for one in self.mishaps if one.start <= self.time < one.end}

    def _length(self, leg: Leg) -> int:
        if not leg.trip_id:
            return leg.end - leg.start
        day = self.day.plan.day
        start, end = day.timetabled(day.trip_by_id[leg.trip_id], leg.skips_first, leg.skips_last)
        return end - start

    def _drive(self, bus: Bus, step: int, trouble: Trouble | None) -> None:
        leg = self.leg_of(bus)
        if leg is None or leg.cut_short or trouble in (Trouble.STALL, Trouble.NO_SHOW) or self.time < leg.start:
            return
        bus.pace += self._random.gauss(0, _TRAFFIC * math.sqrt(2 * step / _MEMORY)) - bus.pace * step / _MEMORY
        delay = self.delay(bus)
        pace = _CRAWL if trouble else 1 + bus.pace + _HURRY * (delay > 0)
        done = (bus.done or 0) + step * max(0, pace if delay > -_MOST_EARLY else min(1, pace))
        bus.leg, bus.done = (bus.leg + 1, None) if done >= self._length(leg) else (bus.leg, done)

    def _report(self, bus: Bus, feed: FeedMessage) -> None:
        leg, chance, noise = self.leg_of(bus), self._random.random, self._noise
        if leg is None or (leg.kind is LegKind.PULL_OUT and self.time < leg.start):
            return
        entity = feed.entity.add(id=bus.id)
        if bus.last and chance() < noise.repeated:
            entity.vehicle.ParseFromString(bus.last)
            return
        error = complex(self._random.gauss(0, noise.metres), self._random.gauss(0, noise.metres))
        point = self._point(leg, bus.done or 0) + error * (500 if chance() < noise.jump else 1)
        report = entity.vehicle
        report.position.latitude, report.position.longitude = self._network.plane.degrees(point)
        report.vehicle.id, report.timestamp = bus.id, feed.header.timestamp
        if leg.trip_id and chance() >= noise.no_trip:
            report.trip.CopyFrom(describe(self.day, self.day.plan.day.trip_by_id[leg.trip_id]))
        bus.last = report.SerializeToString()

    def _point(self, leg: Leg, done: float) -> complex:
        if leg.trip_id:
            course = self._network.course(self.day.plan.day.trip_by_id[leg.trip_id])
            return course.point(course.along(course.pattern.departures[leg.skips_first] + done))
        depots = {depot.id: self._network.plane.point(depot.lat, depot.lon) for depot in self.day.plan.rules.depots}
        start, end = (
            depots[name] if name in depots else self._network.place(name) for name in (leg.from_id, leg.to_id)
        )
        return start + (end - start) * min(1, done / max(1, leg.end - leg.start))
