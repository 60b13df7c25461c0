"""Trips that follow one another along a road, and the periods in which their headway is steady."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day, Pattern
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.optim.arrays import Floats, Longs

Hop = tuple[str, str]
"""From a stop to the next."""

_STEADY = 1 / 3
"""A period goes on while each headway lies within this share of its mean, or within `_ROUNDING`."""
_ROUNDING = 2 * MINUTE


class Service(NamedTuple):
    """One direction of a route, or both where the feed does not tell them apart."""

    route_id: str
    direction: int | None


class Period(NamedTuple):
    start: int
    end: int
    headways: int

    @property
    def even_headway(self) -> float:
        return (self.end - self.start) / self.headways

    def __str__(self) -> str:
        return f"{spoken_time(self.start)}-{spoken_time(self.end)}"


@dataclass(frozen=True, eq=False)
class Line:
    """Its trips may start and end at different stops, so headways are taken at one stop that all of them pass."""

    service: Service
    name: str
    pattern: Pattern
    """That of its most usual course."""
    trips: Longs
    """In the order in which they pass that stop."""
    offsets: Longs
    """From each trip's departure to that stop."""
    periods: tuple[Period, ...]
    """Between them they have every headway, so a line of one trip has none."""

    def passing(self, times: Longs) -> Longs:
        return times[self.trips] + self.offsets

    @property
    def period_after(self) -> list[Period]:
        """The period of each headway."""
        return [period for period in self.periods for _ in range(period.headways)]

    @property
    def even_headways(self) -> Floats:
        return np.array([period.even_headway for period in self.period_after])


def departures(day: Day) -> Longs:
    return np.array([trip.departure for trip in day.trips], np.int64)


def departures_in(day: Day, retimed: Day) -> Longs:
    """Those of the same trips at other times, in the order of `day`."""
    return np.array([retimed.trip_by_id[trip.id].departure for trip in day.trips], np.int64)


def trips_by_service(day: Day) -> dict[Service, list[int]]:
    members = defaultdict(list)
    for number, trip in enumerate(day.trips):
        members[Service(trip.route_id, trip.direction)].append(number)
    return dict(members)


def hops(pattern: Pattern) -> dict[Hop, int]:
    """The call at which each hop first begins, in order."""
    calls: dict[Hop, int] = {}
    for call, hop in enumerate(pairwise(pattern.stop_ids)):
        calls.setdefault(hop, call)
    return calls


def find_lines(day: Day) -> list[Line]:
    """Every trip is in exactly one."""
    return [line for service, trips in trips_by_service(day).items() for line in _lines_of(day, service, trips)]


def _lines_of(day: Day, service: Service, trips: list[int]) -> Iterator[Line]:
    courses = defaultdict(list)
    for number in trips:
        courses[day.patterns[day.trips[number].pattern].stop_ids].append(number)
    patterns = {course: day.patterns[day.trips[members[0]].pattern] for course, members in courses.items()}
    calls = {course: hops(pattern) for course, pattern in patterns.items()}
    while courses:
        usual = max(courses, key=lambda course: len(courses[course]))
        alike = [course for course in courses if _overlap(calls[course], calls[usual]) > 0.5]
        use = Counter({hop: sum(len(courses[one]) for one in alike if hop in calls[one]) for hop in calls[usual]})
        [(busiest, _)] = use.most_common(1)
        passes = [
            (number, day.patterns[day.trips[number].pattern].departures[calls[course][busiest]])
            for course in alike
            if busiest in calls[course]
            for number in courses.pop(course)
        ]
        passes.sort(key=lambda one: (day.trips[one[0]].departure + one[1], one[0]))
        members, offsets = np.array(passes, np.int64).T
        name = f"{day.route_by_id[service.route_id].name} to {day.place_name(usual[-1])}"
        periods = _periods([day.trips[number].departure + offset for number, offset in passes])
        yield Line(service, name, patterns[usual], members, offsets, periods)


def _overlap(one: dict[Hop, int], other: dict[Hop, int]) -> float:
    return len(one.keys() & other.keys()) / min(len(one), len(other))


def _periods(times: list[int]) -> tuple[Period, ...]:
    periods: list[Period] = []
    for earlier, later in pairwise(times):
        even = periods[-1].even_headway if periods else None
        if even is not None and abs(later - earlier - even) <= max(_STEADY * even, _ROUNDING):
            periods[-1] = Period(periods[-1].start, later, periods[-1].headways + 1)
        else:
            periods.append(Period(earlier, later, 1))
    return tuple(periods)
