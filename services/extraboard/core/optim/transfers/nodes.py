"""Stops between which riders can walk, and the calls that trips make at them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day, Pattern
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.distances import great_circle_metres, points_of


@dataclass(frozen=True, eq=False)
class Node:
    id: str
    """That of its busiest stop."""
    name: str
    stop_ids: frozenset[str]


class Calls(NamedTuple):
    """Some trips at one node, in order of time. A trip that comes twice is listed twice."""

    trips: Longs
    offsets: Longs
    """From each trip's departure."""
    stop_ids: tuple[str, ...]

    def at(self, times: Longs) -> Longs:
        return times[self.trips] + self.offsets


def find_nodes(day: Day, walk_metres: float) -> dict[str, Node]:
    """The node of each stop and station. The busiest stops gather those near them, so none runs along a road."""
    use: Counter[str] = Counter()
    for pattern, trips in Counter(trip.pattern for trip in day.trips).items():
        use.update(dict.fromkeys(day.patterns[pattern].stop_ids, trips))
    stops = sorted(day.stops, key=lambda stop: (-use[stop.id], stop.id))
    points, stations = points_of(stops), defaultdict(list)
    for number, stop in enumerate(stops):
        stations[stop.station_id].append(number)
    free, nodes = np.ones(len(stops), bool), dict[str, Node]()
    for number, stop in enumerate(stops):
        if not free[number]:
            continue
        near = free & (great_circle_metres(points[number], points) <= walk_metres)
        station_ids = {stops[other].station_id for other in np.flatnonzero(near)} - {""}
        near[[other for station_id in station_ids for other in stations[station_id]]] = True
        free &= ~near
        node = Node(stop.id, day.place_name(stop.id), frozenset(stops[other].id for other in np.flatnonzero(near)))
        nodes |= dict.fromkeys((*station_ids, *node.stop_ids), node)
    return nodes


def calls_at(day: Day, trips: Iterable[int], node: Node, arriving: bool, every_call: bool = False) -> Calls:
    """Where riders can first alight on each visit to the node or, if not `arriving`, where they can last board."""
    visits: dict[int, list[tuple[int, str]]] = {}
    found: list[tuple[int, int, int, str]] = []
    for number in trips:
        trip = day.trips[number]
        if trip.pattern not in visits:
            visits[trip.pattern] = list(_visits(day.patterns[trip.pattern], node, arriving, every_call))
        found += ((trip.departure + offset, number, offset, stop_id) for offset, stop_id in visits[trip.pattern])
    found.sort()
    numbers, offsets = (np.array([call[column] for call in found], np.int64) for column in (1, 2))
    return Calls(numbers, offsets, tuple(call[3] for call in found))


def _visits(pattern: Pattern, node: Node, arriving: bool, every_call: bool) -> Iterator[tuple[int, str]]:
    """Nobody arrives on a trip at the node where it starts, nor leaves on one at the node where it ends."""
    stop_ids = pattern.stop_ids
    if node.stop_ids.isdisjoint(stop_ids):
        return
    end, closed = (0, pattern.no_alighting) if arriving else (len(stop_ids) - 1, pattern.no_boarding)
    visits = groupby(range(len(stop_ids)), key=lambda call: (stop_ids[call] in node.stop_ids, every_call and call))
    for (inside, _), group in visits:
        visit = list(group)
        if inside and end not in visit and (calls := [call for call in visit if call not in closed]):
            call = calls[0] if arriving else calls[-1]
            yield (pattern.arrivals if arriving else pattern.departures)[call], stop_ids[call]
