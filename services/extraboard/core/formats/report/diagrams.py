"""A time-distance diagram of each route, after Ibry and Marey."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from xml.etree.ElementTree import Element

import numpy as np

from extraboard.core.formats.report.drawing import drawing, label, legend, shape
from extraboard.core.formats.report.markup import section, tag
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.times import HOUR, MINUTE, spoken_duration, spoken_time
from extraboard.core.optim.distances import great_circle_metres, points_of
from extraboard.core.optim.transfers.nodes import Node, find_nodes

_Course = tuple[str, ...]
_Times = Mapping[str, int]
"""The departure of each trip that runs."""

_ACROSS_THE_ROAD = 150
"""Stops within so many metres are one place on the axis, so that both directions share it."""
_FITS = 0.4
"""A course is drawn on an axis that has this share of its calls."""
_PIXELS_A_MINUTE, _HEIGHT, _TOP, _NAMES_WIDTH, _NAME_LENGTH = 1.6, 240, 26, 230, 26
_LINE_HEIGHT = 20


@dataclass
class _Axis:
    course: _Course
    metres: list[float]
    calls: dict[_Course, list[tuple[int, int]]] = field(default_factory=dict)
    """For each course that is drawn on it, some of its calls, each with the call of the axis at the same place."""

    def y(self, call: int) -> float:
        return _TOP + _HEIGHT * self.metres[call] / max(self.metres[-1], 1)


def diagrams_section(day: Day, before: _Times, after: _Times, names: tuple[str, str]) -> Element:
    nodes, trips = find_nodes(day, _ACROSS_THE_ROAD), defaultdict(list)
    for trip in day.trips:
        trips[trip.route_id].append(trip)
    routes: list[Element] = []
    for route in sorted(day.routes, key=lambda route: (len(route.name), route.name)):
        own = trips[route.id]
        moved = sum(before.get(trip.id) != after.get(trip.id) for trip in own)
        drawn = (_diagram(day, axis, own, before, after) for axis in _axes(day, own, nodes))
        summary = tag("summary", f"Route {route.name}", tag("span", f" {moved:,} of {len(own):,} trips changed"))
        routes.append(tag("details", summary, *drawn, **({} if routes else {"open": ""})))
    return section("routes", "Routes", legend(before=f"{names[0]}, where it differs", after=names[1]), *routes)


def _axes(day: Day, trips: list[Trip], nodes: Mapping[str, Node]) -> Iterator[_Axis]:
    """The course with most calls in the day gives the first. Those that lie elsewhere get another."""
    use = Counter(day.patterns[trip.pattern].stop_ids for trip in trips)
    left = sorted(use, key=lambda course: -use[course] * len(course))
    while left:
        points = points_of([day.stop_by_id[stop_id] for stop_id in left[0]])
        axis = _Axis(left[0], [0, *np.cumsum(great_circle_metres(points[:-1], points[1:])).tolist()])
        for course in left:
            matches = _matches([nodes[stop_id] for stop_id in course], [nodes[stop_id] for stop_id in axis.course])
            if len(matches) >= max(2, _FITS * len(course)):
                axis.calls[course] = _thinned(matches, axis)
        left = [course for course in left if course not in axis.calls]
        yield axis


def _matches(course: list[Node], axis: list[Node]) -> list[tuple[int, int]]:
    """The calls that the two have in common, whichever way round gives more."""
    found = []
    for calls in (range(len(axis)), range(len(axis))[::-1]):
        blocks = SequenceMatcher(None, course, [axis[call] for call in calls], autojunk=False).get_matching_blocks()
        found.append([(block.a + step, calls[block.b + step]) for block in blocks for step in range(block.size)])
    return max(found, key=len)


def _thinned(matches: list[tuple[int, int]], axis: _Axis) -> list[tuple[int, int]]:
    kept = matches[:1]
    for match in matches[1:-1]:
        if abs(axis.y(match[1]) - axis.y(kept[-1][1])) >= _LINE_HEIGHT:
            kept.append(match)
    return [*kept, matches[-1]]


def _diagram(day: Day, axis: _Axis, trips: list[Trip], before: _Times, after: _Times) -> Element:
    trips = [trip for trip in trips if day.patterns[trip.pattern].stop_ids in axis.calls]
    times = [(trip, timetable.get(trip.id, trip.departure)) for trip in trips for timetable in (before, after)]
    first = min(time for _, time in times) // HOUR
    last = max(time + trip.arrival - trip.departure for trip, time in times) // HOUR + 1

    def x(time: int) -> float:
        return _LINE_HEIGHT + (time - first * HOUR) / MINUTE * _PIXELS_A_MINUTE

    def path(trip: Trip, departure: int, style: str, *children: Element) -> Element:
        pattern = day.patterns[trip.pattern]
        points = (
            f"{x(departure + offset):.0f},{axis.y(place):.0f}"
            for call, place in axis.calls[pattern.stop_ids]
            for offset in dict.fromkeys((pattern.arrivals[call], pattern.departures[call]))
        )
        return tag("polyline", *children, class_=style, points=" ".join(points))

    width, height, parts, names = x(last * HOUR) + _LINE_HEIGHT, _TOP + _HEIGHT + 10, [], []
    for time in range(first * HOUR, last * HOUR + 1, HOUR):
        parts.append(shape("line", "grid", x1=x(time), x2=x(time), y1=_TOP, y2=_TOP + _HEIGHT))
        parts.append(label(spoken_time(time), x(time), _TOP - 10))
    *named, end = (call for _, call in axis.calls[axis.course])
    for call in (*(call for call in named if axis.y(end) - axis.y(call) >= _LINE_HEIGHT), end):
        parts.append(shape("line", "grid", x1=0, x2=width, y1=axis.y(call), y2=axis.y(call)))
        name = day.place_name(axis.course[call])
        name = name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 1]}…"
        names.append(label(name, _NAMES_WIDTH - 56, axis.y(call) + 4, "end"))
        names.append(label(f"{axis.metres[call] / 1000:.1f} km", _NAMES_WIDTH - 4, axis.y(call) + 4, "end"))
    parts += (path(t, before[t.id], "before") for t in trips if t.id in before and before[t.id] != after.get(t.id))
    parts += (path(t, after[t.id], "after", _hint(t, before, after)) for t in trips if t.id in after)
    title = f"Trips between {day.place_name(axis.course[0])} and {day.place_name(axis.course[-1])}"
    sheet = tag("div", drawing(title, width, height, *parts), tabindex="0", role="group", aria_label=title)
    return tag("div", drawing("Stops", _NAMES_WIDTH, height, *names), sheet, class_="diagram")


def _hint(trip: Trip, before: _Times, after: _Times) -> Element:
    shift = after[trip.id] - before.get(trip.id, after[trip.id])
    moved = f", {spoken_duration(abs(shift))} {'later' if shift > 0 else 'earlier'}" if shift else ""
    return tag("title", f"Trip {trip.id} leaves at {spoken_time(after[trip.id])}{moved}")
