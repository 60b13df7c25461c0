"""Random incidents. They are drawn from the timetable alone, so that any plan of the day meets the same ones.

An incident names trips, and strikes whichever vehicle or driver has the first of them when its time comes.
"""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate

from extraboard.core.model import disruptions as events
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.disruptions import Event, Report, SubjectKind, withdrawal_of
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, MINUTE

MIX: Mapping[str, float] = {
    "delay": 38,
    "vehicle_delay": 6,
    "cancel": 4,
    "extra_trip": 4,
    "breakdown": 7,
    "absence": 5,
    "driver_late": 4,
    "closure": 4,
    "slowdown": 4,
    "depot_closure": 1,
    "lock": 3,
    "assignment": 3,
    "overrun": 2,
    "vehicle_back": 4,
    "driver_back": 2,
    "correction": 5,
    "withdrawal": 4,
}
"""How many of a hundred incidents are of each kind. These are assumed, and are no agency's record."""

_SEQUELS = {
    "vehicle_back": (("breakdown",), 30, 180),
    "driver_back": (("absence",), 30, 120),
    "correction": (("delay",), 1, 4),
    "withdrawal": (("cancel", "extra_trip", "closure", "slowdown", "lock", "driver_late", "breakdown"), 2, 10),
}
"""The kinds that each follows, and by how many minutes at the least and the most."""
_UNDER_WAY = "delay", "breakdown", "absence", "overrun"
"""These strike a trip under way. The others strike one that is soon to leave."""
_CHOICES = 6


@dataclass(frozen=True)
class Mishap:
    at: int
    kind: str
    trips: tuple[Trip, ...]
    """The others stand in where the first is cancelled, or already has this trouble."""
    seed: int

    def choices(self, plan: Plan) -> Iterator[Report]:
        for trip in self.trips:
            if trip.id in plan.runs:
                yield Report(self.at, (_Victim(plan, trip, self.at, random.Random(self.seed)).event(self.kind),))


@dataclass(frozen=True)
class Sequel:
    """Later news of whatever was reported at the time `since`."""

    at: int
    kind: str
    since: int
    seed: int

    def choices(self, plan: Plan) -> Iterator[Report]:
        for repair in plan.repairs:
            for report in repair.disruption.reports:
                if report.at == self.since:
                    yield Report(self.at, self._news(report.events[0]))

    def _news(self, cause: Event) -> tuple[Event, ...]:
        rng = random.Random(self.seed)
        match self.kind, cause:
            case "vehicle_back", events.Breakdown(vehicle_id):
                return (events.VehicleBack(vehicle_id, at_depot=rng.random() < 0.5),)
            case "driver_back", events.Absence(duty_id):
                return (events.DriverBack(duty_id),)
            case "correction", events.Delay() as delay:
                return withdrawal_of(delay), replace(delay, seconds=_lateness(rng))
        return (withdrawal_of(cause),)


def draw(day: Day, count: int, seed: int | str, mix: Mapping[str, float] = MIX) -> list[Mishap | Sequel]:
    """A day's incidents in order, no two in one minute. They are as dense as the service is."""
    rng, taken = random.Random(seed), set[int]()

    def free_minute(time: int) -> int:
        time -= time % MINUTE
        while time in taken:
            time += MINUTE
        taken.add(time)
        return time

    def mishap(kind: str) -> Mishap:
        trip = rng.choice(day.trips)
        if kind in _UNDER_WAY:
            at = free_minute(rng.randint(trip.departure, trip.arrival) + MINUTE)
            others = [other for other in day.trips if other.departure < at < other.arrival]
        else:
            at = free_minute(max(0, trip.departure - rng.randint(15, 45) * MINUTE))
            others = [other for other in day.trips if 10 * MINUTE < other.departure - at < HOUR]
        others = [other for other in rng.sample(others, min(len(others), _CHOICES)) if other != trip]
        return Mishap(at, kind, (trip, *others), rng.getrandbits(32))

    kinds = _in_proportion(mix, count, rng)
    open_cases = [mishap(kind) for kind in kinds if kind not in _SEQUELS]
    incidents: list[Mishap | Sequel] = [*open_cases]
    for kind in (kind for name in _SEQUELS for kind in kinds if kind == name):
        follows, soonest, latest = _SEQUELS[kind]
        if causes := [case for case in open_cases if case.kind in follows]:
            open_cases.remove(cause := rng.choice(causes))
            at = free_minute(cause.at + rng.randint(soonest, latest) * MINUTE)
            incidents.append(Sequel(at, kind, cause.at, rng.getrandbits(32)))
        else:
            incidents.append(mishap("delay"))
    return sorted(incidents, key=lambda incident: incident.at)


def _in_proportion(mix: Mapping[str, float], count: int, rng: random.Random) -> list[str]:
    """Systematic sampling: each kind gets its share of the count, rounded up or down by chance."""
    bounds, start = list(zip(mix, accumulate(mix.values()), strict=True)), rng.random()
    marks = (bounds[-1][1] * (start + number) / count for number in range(count))
    return [next(kind for kind, bound in bounds if mark < bound) for mark in marks]


def _lateness(rng: random.Random) -> int:
    """Half of all delays are within about 9 minutes, and one in ten passes 20."""
    return MINUTE * min(60, max(2, round(rng.lognormvariate(2.2, 0.65))))


class _Victim:
    """A trip, with the vehicle and the driver that it has now."""

    def __init__(self, plan: Plan, trip: Trip, at: int, rng: random.Random) -> None:
        self._plan, self._trip, self._at, self._rng = plan, trip, at, rng
        self._vehicle, self._leg = plan.runs[trip.id]
        self._duty_id = plan.drivers.get((self._vehicle.id, self._leg), "")

    def event(self, kind: str) -> Event:
        trip, vehicle, duty_id, rng = self._trip, self._vehicle, self._duty_id, self._rng
        makers: dict[str, Callable[[], Event]] = {
            "delay": lambda: events.Delay(trip.id, _lateness(rng)),
            "vehicle_delay": lambda: events.VehicleDelay(vehicle.id, _lateness(rng)),
            "cancel": lambda: events.Cancel(trip.id),
            "extra_trip": self._extra_trip,
            "breakdown": lambda: events.Breakdown(vehicle.id),
            "absence": lambda: events.Absence(duty_id),
            "driver_late": lambda: events.DriverLate(duty_id, self._in(20, 75)),
            "closure": self._closure,
            "slowdown": lambda: events.Slowdown(trip.route_id, rng.randint(10, 40), until=self._in(45, 120)),
            "depot_closure": lambda: events.DepotClosure(vehicle.depot_id, until=self._in(15, 45)),
            "lock": self._lock,
            "assignment": self._assignment,
            "overrun": lambda: events.Overrun(duty_id, "max_overtime_minutes", 30 * MINUTE, "simulate", "simulated"),
        }
        return makers[kind]()

    def _in(self, least: int, most: int) -> int:
        return self._at + self._rng.randint(least, most) * MINUTE

    def _extra_trip(self) -> Event:
        departure = max(self._at, self._trip.departure) + self._rng.randint(3, 12) * MINUTE
        return events.ExtraTrip(f"extra-{self._at // MINUTE}", self._trip.id, departure)

    def _closure(self) -> Event:
        stop_ids = self._plan.day.patterns[self._trip.pattern].stop_ids
        first = self._rng.randrange(len(stop_ids))
        closure = events.Closure(stop_ids[first], until=self._in(30, 120))
        stretch = replace(closure, to_stop_id=stop_ids[min(first + 2, len(stop_ids) - 1)], route_id=self._trip.route_id)
        detour = self._rng.randint(2, 8) * MINUTE
        return self._rng.choice((closure, replace(stretch, detour_seconds=detour), replace(stretch, blocked=True)))

    def _lock(self) -> Event:
        ids = {SubjectKind.TRIP: self._trip.id, SubjectKind.VEHICLE: self._vehicle.id, SubjectKind.DUTY: self._duty_id}
        return events.Lock(*self._rng.choice(list(ids.items())))

    def _assignment(self) -> Event:
        """A hold of a minute or two, as for a connection."""
        departure = self._plan.departure(self._leg) + self._rng.randint(1, 2) * MINUTE
        return events.Assignment(self._trip.id, departure=departure)
