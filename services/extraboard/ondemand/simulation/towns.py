"""Where a comparison takes place: the thesis's city, or an agency's own."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

import numpy as np

from extraboard.core.formats.ride_requests import Wish
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.ondemand import Roads, Window
from extraboard.core.model.ondemand_rules import MAX_BUSES, OnDemandBus
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.distances import points_of
from extraboard.ondemand.area import Area
from extraboard.ondemand.methods.kmeans import clusters_of
from extraboard.ondemand.simulation.city import City
from extraboard.ondemand.simulation.demand import RecordedDemand, TimetableDemand
from extraboard.ondemand.simulation.fixed import FixedRoutes
from extraboard.ondemand.simulation.networks import depots_of, loop_routes, timetable_routes
from extraboard.ondemand.simulation.scenario import Call, Scenario

_FEWEST_LOOPS = 4
"""The thesis has one for each of its four depots. Most agencies have a single depot."""


class Town(Protocol):
    def day(self, requests: int, random: np.random.Generator) -> tuple[Scenario, dict[str, FixedRoutes]]:
        """A random day, and each kind of fixed routes that might serve it."""


class ThesisTown:
    """A new city each day."""

    def __init__(self, buses: int) -> None:
        self._buses = buses

    def day(self, requests: int, random: np.random.Generator) -> tuple[Scenario, dict[str, FixedRoutes]]:
        city = City(random, self._buses)
        return city.stream(requests), {"loops": loop_routes(city.roads, city.buses, city.clusters)}


class FeedTown:
    def __init__(self, day: Day, area: Area, fixed: Sequence[str], wishes: Sequence[Wish] = ()) -> None:
        self._area, self._buses, self._fixed = area, tuple(area.buses.values()), fixed
        opens = max(day.trips[0].departure, min(bus.shift.earliest for bus in self._buses))
        closes = min(max(trip.arrival for trip in day.trips), max(bus.shift.latest for bus in self._buses))
        if closes <= opens:
            raise InputError("No trip runs during the on-demand buses' shifts. Change their start or end.")
        self._hours = Window(opens, closes)
        self._demand = RecordedDemand(wishes) if wishes else TimetableDemand(day, area.stops, self._hours)
        self._timetable = timetable_routes(day, area.stops) if "timetable" in fixed else None

    def day(self, requests: int, random: np.random.Generator) -> tuple[Scenario, dict[str, FixedRoutes]]:
        area, wishes = self._area, self._demand.draw(requests, random)
        roads = area.roads({stop for wish in wishes for stop in (wish.origin, wish.destination)})
        calls = (self._call(roads, str(number), wish) for number, wish in enumerate(wishes, 1))
        tolerance = area.rules.window_minutes * MINUTE / 2
        scenario = Scenario(roads, self._buses, self._hours, tuple(calls), tolerance=tolerance)
        routes = {"timetable": self._timetable} if self._timetable else {}
        if "loops" in self._fixed:
            routes["loops"] = loop_routes(roads, self._buses, self._clusters(scenario))
        return scenario, routes

    def _call(self, roads: Roads, name: str, wish: Wish) -> Call:
        """A party that must arrive by a time is ready the longest wait before the last pick-up that would do."""
        area, wait = self._area, self._area.rules.max_wait_minutes * MINUTE
        booked, pickup, dropoff = float(wish.booked), Window(wish.time, wish.time + wait), Window()
        if wish.by_arrival:
            last = wish.time - area.dwell(wish.wheelchairs) - roads.time(wish.origin, wish.destination)
            booked = last - wait if wish.booked == wish.time else booked
            pickup, dropoff = Window(min(max(booked, last - wait), last), last), Window(latest=wish.time)
        ends = wish.origin, wish.destination
        return Call(booked, area.request(roads, name, *ends, pickup, dropoff, wish.riders, wish.wheelchairs))

    def _clusters(self, scenario: Scenario) -> list[Longs]:
        """From one seed, since fixed routes do not change from day to day."""
        index = scenario.roads.index
        stops = [stop for stop in self._area.stops.values() if stop.id in index]
        points, places = points_of(stops), np.array([index[stop.id] for stop in stops])
        points[:, 1] *= math.cos(math.radians(points[:, 0].mean()))
        count = min(len(self._buses), max(_FEWEST_LOOPS, len(depots_of(scenario.roads, self._buses))))
        return [places[cluster] for cluster in clusters_of(points, count, np.random.default_rng(0))]


def with_fleet(day: Day, rules: Rules, buses: int | None) -> Rules:
    """With so many buses like the first that is listed. If none is, as many as the timetable has in service at once."""
    if buses is None and rules.ondemand.buses:
        return rules
    changes = sorted((time, change) for trip in day.trips for time, change in ((trip.departure, 1), (trip.arrival, -1)))
    peak = max(1, *accumulate(change for _, change in changes))
    like = rules.ondemand.buses[0] if rules.ondemand.buses else OnDemandBus(id="bus")
    fleet = (like.model_copy(update={"count": buses or min(peak, MAX_BUSES)}),)
    return rules.model_copy(update={"ondemand": rules.ondemand.model_copy(update={"buses": fleet})})
