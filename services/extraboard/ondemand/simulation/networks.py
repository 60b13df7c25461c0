"""The two kinds of fixed routes: a feed's own timetable, and the thesis's loops."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import count, pairwise

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.ondemand import Bus, Roads
from extraboard.core.optim.arrays import Longs, Records, ints
from extraboard.core.optim.distances import great_circle_metres, points_of
from extraboard.ondemand.methods.kmeans import loops_through
from extraboard.ondemand.simulation.fixed import FixedRoutes, Lap
from extraboard.ondemand.simulation.scanning import HOP, NEVER, WALK

WALK_METRES = 400
"""The longest walk between two stops, as the crow flies."""
_METRES_A_SECOND = 1.0
"""As the crow flies too: about 4.7 km/h along the streets."""
_CHANGE_SECONDS = 60


def timetable_routes(day: Day, zone: Collection[str]) -> FixedRoutes:
    """Every vehicle has room. Only the driving to or from a stop of the zone counts as bus time."""
    stops = {stop.id: number for number, stop in enumerate(day.stops)}
    shapes, driving = [], []
    for pattern in day.patterns:
        calls = np.arange(len(pattern.stop_ids))
        hops, numbers = np.zeros(len(calls) - 1, HOP), [stops[stop_id] for stop_id in pattern.stop_ids]
        hops["start"], hops["end"], hops["seats"], hops["wheelchairs"] = numbers[:-1], numbers[1:], NEVER, NEVER
        hops["departure"], hops["arrival"] = pattern.departures[:-1], pattern.arrivals[1:]
        hops["boards"] = ~np.isin(calls[:-1], pattern.no_boarding)
        hops["alights"] = ~np.isin(calls[1:], pattern.no_alighting)
        inside = [one in zone or other in zone for one, other in pairwise(pattern.stop_ids)]
        shapes.append(hops)
        driving.append(float((hops["arrival"] - hops["departure"])[inside].sum()))
    runs = [_run(shapes[trip.pattern], run, trip.departure) for run, trip in enumerate(day.trips)]
    laps = [Lap(run, trip.departure, trip.arrival, driving[trip.pattern]) for run, trip in enumerate(day.trips)]
    points, walks = points_of(day.stops), []
    for point in points:
        metres = great_circle_metres(point, points)
        near = np.flatnonzero(metres <= WALK_METRES).tolist()
        walks.append([(end, round(metres[end] / _METRES_A_SECOND)) for end in near])
    return _routes(stops, runs, laps, walks, _CHANGE_SECONDS)


def loop_routes(roads: Roads, buses: Sequence[Bus], clusters: Sequence[Longs]) -> FixedRoutes:
    """The buses are dealt out to the loops and spaced evenly. Each runs as many laps as its shift and range allow."""
    seconds = ints(np.ceil(roads.times))
    loops = loops_through(clusters, depots_of(roads, buses), seconds)
    runs, laps = [], []
    for run, bus in enumerate(buses):
        rank, which = divmod(run, len(loops))
        loop = loops[which]
        times = np.cumsum([0, *seconds[loop[:-1], loop[1:]]])
        hops = np.zeros(len(loop) - 1, HOP)
        hops["start"], hops["end"], hops["departure"], hops["arrival"] = loop[:-1], loop[1:], times[:-1], times[1:]
        hops["seats"], hops["wheelchairs"], hops["boards"], hops["alights"] = bus.seats, bus.wheelchairs, True, True
        length = sum(roads.distance(roads.stops[one], roads.stops[other]) for one, other in pairwise(loop))
        duration = max(int(times[-1]), _CHANGE_SECONDS)
        for start in _lap_starts(bus, duration, length, duration * rank // len(buses[which :: len(loops)])):
            runs.append(_run(hops, run, start))
            laps.append(Lap(run, start, start + duration, float(times[-1])))
    return _routes(roads.index, runs, laps, [[(stop, 0)] for stop in range(len(roads.stops))], change=0)


def depots_of(roads: Roads, buses: Sequence[Bus]) -> list[int]:
    return sorted({roads.index[depot] for bus in buses for depot in (bus.start, *bus.ends)})


def _lap_starts(bus: Bus, duration: int, length: float, offset: int) -> Iterator[int]:
    first = math.ceil(bus.shift.earliest) + offset
    for laps in count(1):
        if first + laps * duration > min(bus.shift.latest, first + bus.longest_route) or laps * length > bus.range:
            return
        yield first + (laps - 1) * duration


def _run(shape: Records, run: int, start: int) -> Records:
    hops = shape.copy()
    hops["run"] = run
    hops["departure"] += start
    hops["arrival"] += start
    return hops


def _routes(
    stops: dict[str, int], runs: list[Records], laps: list[Lap], walks: list[list[tuple[int, int]]], change: int
) -> FixedRoutes:
    hops = np.concatenate([np.zeros(0, HOP), *runs], dtype=HOP)
    hops = hops[np.lexsort((hops["arrival"], hops["departure"]))]
    flat = np.array([walk for each in walks for walk in each], WALK)
    return FixedRoutes(stops, hops, laps, flat, ints(np.cumsum([0, *map(len, walks)])), change)
