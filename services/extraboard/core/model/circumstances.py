"""What all the reports so far add up to, and what that means for a trip."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.disruptions import (
    Absence,
    Breakdown,
    Closure,
    Delay,
    DepotClosure,
    Disruption,
    DriverBack,
    DriverLate,
    Event,
    Overrun,
    Slowdown,
    VehicleBack,
    VehicleDelay,
    Withdrawal,
    subject,
    topic,
)
from extraboard.core.model.times import MINUTE

FOREVER = 1 << 28


@dataclass(frozen=True, slots=True)
class Held[E: Event]:
    """An event, and the period in which it holds."""

    event: E
    at: int
    start: int
    end: int
    ended_by: Event | None = None
    """The later event that withdrew, ended or replaced it."""

    def covers(self, time: int) -> bool:
        return self.start <= time < self.end


class Circumstances:
    def __init__(self, disruptions: Iterable[Disruption]) -> None:
        self._about: dict[tuple[str, str], list[Held[Event]]] = defaultdict(list)
        for disruption in disruptions:
            events = [(report.at, event) for report in disruption.reports for event in report.events]
            for at, event in sorted(events, key=lambda pair: (pair[0], not isinstance(pair[1], Withdrawal))):
                self._take(at, event)
        self._of_type: dict[type, list[Held[Event]]] = defaultdict(list)
        for held in (held for history in self._about.values() for held in history):
            self._of_type[type(held.event)].append(held)
        self._has_detours = any(held.event.detour_seconds for held in self.every(Closure))
        self.changes_running = bool(self.every(Slowdown) or self.every(Closure))
        """Whether any trip's stops or running time may differ from the timetable's."""

    def _take(self, at: int, event: Event) -> None:
        history = self._about[subject(event)]
        for number, held in enumerate(history):
            if held.ended_by is None and _ends(event, held.event):
                history[number] = replace(held, end=max(held.start, min(held.end, at)), ended_by=event)
        history.append(Held(event, at, *_period(at, event)))

    def every[K: Event](self, kind: type[K], name: str | None = None) -> list[Held[K]]:
        """All that were ever reported, or all about the subject of this name."""
        found: list[Held[K]] = self._of_type.get(kind, [])  # type: ignore[assignment]
        return found if name is None else [held for held in found if subject(held.event)[1] == name]

    def standing[K: Event](self, kind: type[K], name: str | None = None) -> list[Held[K]]:
        """Those that nothing has withdrawn, ended or replaced."""
        return [held for held in self.every(kind, name) if held.ended_by is None]

    def about(self, what: tuple[str, str]) -> list[Held[Event]]:
        """All that was ever reported about a subject."""
        return self._about.get(what, [])

    def withdrawn_by(self, withdrawal: Withdrawal) -> list[Held[Event]]:
        """What it would withdraw."""
        history = self._about.get(subject(withdrawal), [])
        return [held for held in history if held.ended_by is None and held.event.type == withdrawal.of]

    def delays(self) -> dict[str, int]:
        """The seconds of all the delays that stand, by trip."""
        total: dict[str, int] = defaultdict(int)
        for held in self.standing(Delay):
            total[held.event.trip_id] += held.event.seconds
        return dict(total)

    def away(self, duty_id: str) -> list[Held[Absence | DriverLate]]:
        """When the driver can begin nothing."""
        return [*self.every(Absence, duty_id), *self.every(DriverLate, duty_id)]

    def towed_in(self, vehicle_id: str, after: int, before: int) -> bool:
        """Whether the vehicle came back from a breakdown at its depot between two times."""
        return any(
            isinstance(held.ended_by, VehicleBack) and held.ended_by.at_depot and after <= held.start <= before
            for held in self.every(Breakdown, vehicle_id)
        )

    def closed_calls(self, day: Day, trip: Trip) -> Iterator[tuple[Held[Closure], list[int]]]:
        """Each closure on the trip's way, whatever its period, with the numbers of the calls that it closes."""
        for held in self.every(Closure):
            closure = held.event
            if held.start < held.end and closure.route_id in ("", trip.route_id):
                calls, others = (calls_at(day, trip, name) for name in (closure.stop_id, closure.to_stop_id))
                if closure.to_stop_id:
                    pairs = [sorted((one, other)) for one in calls for other in others]
                    first, last = min(pairs, key=lambda pair: pair[1] - pair[0], default=(0, -1))
                    calls = list(range(first, last + 1))
                if calls:
                    yield held, calls

    def running_time(self, day: Day, trip: Trip, skips_first: int = 0, skips_last: int = 0) -> int:
        """The timetable's, with what slow running and detours add. Those go by the timetable too, in whole minutes."""
        pattern, (start, end) = day.patterns[trip.pattern], day.timetabled(trip, skips_first, skips_last)
        if not self.changes_running:
            return end - start
        extra = sum(
            max(0, min(end, held.end) - max(start, held.start)) * held.event.percent / 100
            for held in self.every(Slowdown, trip.route_id)
        )
        passed = range(skips_first + 1, len(pattern.stop_ids) - 1 - skips_last)
        for held, calls in self.closed_calls(day, trip) if self._has_detours else ():
            if any(call in passed and held.covers(trip.departure + pattern.arrivals[call]) for call in calls):
                extra += held.event.detour_seconds
        return end - start + MINUTE * math.ceil(round(extra / MINUTE, 6))


def calls_at(day: Day, trip: Trip, name: str) -> list[int]:
    """The numbers of a trip's calls at a stop or a station."""
    stops = (day.stop_by_id.get(stop_id) for stop_id in day.patterns[trip.pattern].stop_ids if name)
    return [number for number, stop in enumerate(stops) if stop and name in (stop.id, stop.station_id)]


def _period(at: int, event: Event) -> tuple[int, int]:
    match event:
        case Closure() | Slowdown() | DepotClosure():
            return at if event.start is None else max(at, event.start), FOREVER if event.until is None else event.until
        case DriverLate():
            return at, event.until
        case VehicleDelay():
            return at, at + event.seconds
    return at, FOREVER


def _ends(new: Event, old: Event) -> bool:
    """Both are about one subject."""
    match new:
        case Withdrawal():
            return old.type == new.of
        case VehicleBack():
            return isinstance(old, Breakdown)
        case DriverBack() | DriverLate() | Absence():
            return isinstance(old, Absence | DriverLate)
        case Closure() | Slowdown() | DepotClosure() | Overrun():
            return type(old) is type(new) and topic(old) == topic(new)
    return False
