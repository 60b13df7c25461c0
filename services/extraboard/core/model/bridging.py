"""The riders whom a repair leaves without a trip, and the offer to carry them by on-demand bus."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property

from extraboard.core.model.day import Stop, Trip
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE

_LOOP_SHARE = 0.25
"""A stretch is a loop if it ends nearer to its start than this share of its farthest stop's distance."""


@dataclass(frozen=True, slots=True)
class Stranding:
    trip_id: str
    from_stop: str
    to_stop: str
    time: int
    """When the riders should have left."""
    until: int
    """The latest pick-up that is of use to them."""
    riders: int
    next_time: int | None
    """When the next trip that can take them leaves."""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.trip_id, self.from_stop, self.to_stop


class BridgeState(StrEnum):
    """Asked, approved and withdrawing wait for the on-demand service. Only a booked bridge holds seats."""

    ASKED = auto()
    OFFERED = auto()
    REFUSED = auto()
    APPROVED = auto()
    BOOKED = auto()
    WITHDRAWING = auto()
    WITHDRAWN = auto()


@dataclass(frozen=True, slots=True)
class Bridge:
    id: str
    revision_id: str
    state: BridgeState
    stranding: Stranding
    cause: str
    """Who is stranded, in words."""
    outcome: str = ""
    """What the buses do about it, in words."""
    carried: int = 0
    booking_ids: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return f"{self.cause} {self.outcome}".strip()


def stranded(plan: Plan) -> list[Stranding]:
    """Over the whole day, in order of time. There are none where no bus could be asked."""
    rules = plan.rules.ondemand
    if not (rules.buses and rules.bridging.enabled and plan.repairs):
        return []
    return sorted(_Survey(plan).strandings(), key=lambda one: one.time)


def newly_stranded(plan: Plan, before: Plan, now: int) -> list[Stranding]:
    """Those whom a bus can still help."""
    found = [one for one in stranded(plan) if now <= one.until]
    known = {one.key for one in stranded(before)} if found else set()
    return [one for one in found if one.key not in known]


class _Survey:
    """Nobody counts who rides from where to where, so a trip's riders are taken to ride to its end."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._day, self._rules = plan, plan.day, plan.rules.ondemand.bridging
        self._gap = self._rules.gap_minutes * MINUTE
        self._boardings = {row.trip_id: row.boardings for row in plan.rules.repair.boardings}

    def strandings(self) -> Iterator[Stranding]:
        for trip in self._day.trips:
            for first, due in self._left_waiting(trip):
                listed = self._boardings.get(trip.id, self._boardings.get(trip.feed_id, self._rules.riders))
                for origin, destination, time, riders in self._rides(trip, first, due, math.ceil(listed)):
                    following = self._next_departure(origin, destination, time)
                    if following is None or following - time >= self._gap:
                        until = min(time + self._rules.max_wait_minutes * MINUTE, following or math.inf)
                        yield Stranding(trip.id, origin.id, destination.id, time, int(until), riders, following)

    def _left_waiting(self, trip: Trip) -> Iterator[tuple[int, int]]:
        """Each call from which the trip fails its riders, and when they expected to leave it."""
        due, run = self._plan.due(trip.id), self._plan.runs.get(trip.id)
        if run is None or run[1].skips_first or run[1].start - due >= self._gap:
            yield 0, due
        if run and (last := self._last_call(trip)) < len(self._day.patterns[trip.pattern].stop_ids) - 1:
            yield last, run[1].end

    def _last_call(self, trip: Trip) -> int:
        """Of a trip that runs."""
        leg, pattern = self._plan.runs[trip.id][1], self._day.patterns[trip.pattern]
        if not leg.cut_short:
            return len(pattern.stop_ids) - 1 - leg.skips_last
        ran = leg.end - self._plan.departure(leg)
        calls = [call for call, stop_id in enumerate(pattern.stop_ids) if stop_id == leg.to_id]
        return min(calls, key=lambda call: abs(pattern.arrivals[call] - ran), default=0)

    def _rides(self, trip: Trip, first: int, due: int, riders: int) -> Iterator[tuple[Stop, Stop, int, int]]:
        """From that call to the end, between stops that are open. A loop is one ride out and another back."""
        pattern = self._day.patterns[trip.pattern]
        times = {call: due + offset - pattern.departures[first] for call, offset in enumerate(pattern.departures)}
        closures = self._plan.circumstances.closed_calls(self._day, trip)
        closed = {call for held, calls in closures for call in calls if held.covers(times[call])}
        if len(calls := [call for call in range(first, len(times)) if call not in closed]) < 2:
            return
        stops = {call: self._day.stop_by_id[pattern.stop_ids[call]] for call in calls}
        away = {call: _degrees_apart(stops[calls[0]], stop) for call, stop in stops.items()}
        start, farthest, end = calls[0], max(calls, key=away.__getitem__), calls[-1]
        is_loop = away[end] < _LOOP_SHARE * away[farthest]
        for begins, ends in ((start, farthest), (farthest, end)) if is_loop else ((start, end),):
            first_calls: dict[str, int] = {}
            for call in (call for call in calls if begins <= call < ends):
                first_calls.setdefault(_place(stops[call]), call)
            boardings = [call for place, call in first_calls.items() if place != _place(stops[ends])]
            for call, party in _shared(riders, boardings, self._rules.pick_up_stops):
                yield stops[call], stops[ends], times[call], party

    def _next_departure(self, origin: Stop, destination: Stop, time: int) -> int | None:
        """Of a trip on any route that calls at one and then at the other."""
        departures = []
        for pattern, boards in self._calls[_place(origin)]:
            alights = [call for other, call in self._calls[_place(destination)] if other == pattern and call > boards]
            for trip in self._running[pattern] if alights else ():
                leg = self._plan.runs[trip.id][1]
                if leg.skips_first <= boards and alights[0] <= self._last_call(trip):
                    departures.append(self._plan.departure(leg) + self._day.patterns[pattern].departures[boards])
        return min((departure for departure in departures if departure >= time), default=None)

    @cached_property
    def _calls(self) -> dict[str, list[tuple[int, int]]]:
        """At each place, as a pattern and the number of its call."""
        calls = defaultdict(list)
        for number, pattern in enumerate(self._day.patterns):
            for call, stop_id in enumerate(pattern.stop_ids):
                calls[_place(self._day.stop_by_id[stop_id])].append((number, call))
        return calls

    @cached_property
    def _running(self) -> dict[int, list[Trip]]:
        by_pattern = defaultdict(list)
        for trip in self._day.trips:
            if trip.id in self._plan.runs:
                by_pattern[trip.pattern].append(trip)
        return by_pattern


def _shared(riders: int, calls: list[int], most: int) -> Iterator[tuple[int, int]]:
    """Evenly spaced calls from the first, each with its share of the riders. The earlier ones get any that are over."""
    count = min(most, len(calls), riders)
    for number in range(count):
        yield calls[number * len(calls) // count], riders // count + (number < riders % count)


def _place(stop: Stop) -> str:
    return stop.station_id or stop.id


def _degrees_apart(one: Stop, other: Stop) -> float:
    return math.hypot(one.lat - other.lat, (one.lon - other.lon) * math.cos(math.radians(one.lat)))
