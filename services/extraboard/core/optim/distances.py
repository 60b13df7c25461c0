"""Distances on the ground: between points, along trips, and along the network of a guided mode."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from extraboard.core.model.day import Day, Stop
from extraboard.core.model.rules import Rules
from extraboard.core.optim.arrays import Flags, Floats, Ints, ints

_EARTH_RADIUS_METRES = 6_371_000


def great_circle_metres(start: Floats, end: Floats) -> Floats:
    """Between points whose last axis holds latitude and longitude in degrees. The other axes broadcast."""
    (lat, lon), (to_lat, to_lon) = np.moveaxis(np.radians(start), -1, 0), np.moveaxis(np.radians(end), -1, 0)
    haversine = np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    metres: Floats = 2 * _EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


def points_of(stops: Sequence[Stop]) -> Floats:
    return np.array([(stop.lat, stop.lon) for stop in stops]).reshape(-1, 2)


def same_places(metres: Floats, station_ids: Sequence[str], rules: Rules) -> Flags:
    """Which pairs of places need no travel between them."""
    station = np.array(station_ids)
    same: Flags = (metres <= rules.travel.same_place_metres) | ((station[:, None] == station) & (station != ""))
    return same


def call_metres(day: Day, rules: Rules) -> list[Ints]:
    """For each pattern, the metres from its first call to each. The last is a trip's length."""
    lengths = []
    for pattern in day.patterns:
        points = points_of([day.stop_by_id[stop_id] for stop_id in pattern.stop_ids])
        hops = np.rint(great_circle_metres(points[:-1], points[1:]) * rules.travel.route_detour)
        lengths.append(ints(np.append(0, np.cumsum(hops))))
    return lengths


def network_metres(day: Day, rules: Rules, route_type: int, stop_ids: Sequence[str]) -> Floats:
    """The shortest ways between the depots and these stops, in that order, along the routes of one route_type.

    Track runs both ways between a trip's consecutive stops, and between stops that count as the same place. A depot
    has a spur to the nearest stop of each separate network, and no way leads through it. No way is infinite.
    """
    used = {trip.pattern for trip in day.trips if day.route_by_id[trip.route_id].route_type == route_type}
    hops = {hop for pattern in used for hop in pairwise(day.patterns[pattern].stop_ids)}
    stops = [day.stop_by_id[stop_id] for stop_id in sorted({stop_id for hop in hops for stop_id in hop})]
    number, points = {stop.id: index for index, stop in enumerate(stops)}, points_of(stops)
    direct = great_circle_metres(points[:, None], points)
    joined = same_places(direct, [stop.station_id for stop in stops], rules)
    joined[[number[one] for one, _ in hops], [number[other] for _, other in hops]] = True
    track = defaultdict(list)
    for one, other in zip(*np.nonzero(joined | joined.T), strict=True):
        track[int(one)].append((int(other), round(direct[one, other] * rules.travel.route_detour)))

    first, served = len(rules.depots), [place for place, stop_id in enumerate(stop_ids) if stop_id in number]
    nodes, places = [number[stop_ids[place]] for place in served], first + ints(served)
    along = np.array([_shortest_from(node, track, len(stops)) for node in nodes]).reshape(len(nodes), len(stops))
    metres = np.full((first + len(stop_ids),) * 2, np.inf)
    metres[np.ix_(places, places)] = along[:, nodes]
    for index, depot in enumerate(rules.depots):
        spur = great_circle_metres(np.array([depot.lat, depot.lon]), points)
        junction = np.where(np.isfinite(along), spur, np.inf).argmin(axis=1)
        way = np.rint(spur[junction] * rules.travel.detour) + along[np.arange(len(nodes)), junction]
        metres[index, places] = metres[places, index] = way
    return metres


def _shortest_from(source: int, track: dict[int, list[tuple[int, int]]], count: int) -> list[float]:
    """Dijkstra's method."""
    least, frontier = [np.inf] * count, [(0, source)]
    while frontier:
        metres, node = heapq.heappop(frontier)
        if metres < least[node]:
            least[node] = metres
            for neighbour, length in track[node]:
                if metres + length < least[neighbour]:
                    heapq.heappush(frontier, (metres + length, neighbour))
    return least
