"""How long vehicles and drivers take between the places where work begins and ends."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.fleet import DeadheadTime
from extraboard.core.model.links import stay_seated
from extraboard.core.model.rules import DriverTime, Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.arrays import Floats, Ints, ints
from extraboard.core.optim.distances import great_circle_metres, network_metres, same_places

NO_WAY = 10_000_000
"""The seconds between two places that a vehicle's network does not join. A few of them still add up in 32 bits."""


class EmptyRuns(NamedTuple):
    """From each place to each, for the vehicles of one pool."""

    seconds: Ints
    metres: Ints
    """Where there is no way, as by road."""


class Geography:
    """Numbers the depots, then the terminals and other stops that matter, and holds the seconds between them."""

    def __init__(self, day: Day, rules: Rules, further_ids: Iterable[str] = ()) -> None:
        self._day, self._rules = day, rules
        ends = {end for trip in day.trips for end in (trip.origin_id, trip.destination_id)}
        listed = {*rules.relief.stops, *rules.crew.canteens, *(group.base for group in rules.crew.groups)}
        listed.update(site.place for sites in (rules.vehicles.chargers, rules.vehicles.terminals) for site in sites)
        ends.update(stop.id for stop in day.stops if not listed.isdisjoint((stop.id, stop.station_id)))
        self.further_ids = (set(further_ids) - ends) & day.stop_by_id.keys()
        """The stops that matter only to this caller."""
        ends |= self.further_ids
        stops = [day.stop_by_id[stop_id] for stop_id in sorted(ends & day.stop_by_id.keys())]
        self.ids: list[str] = [depot.id for depot in rules.depots] + [stop.id for stop in stops]
        self.index = {place_id: number for number, place_id in enumerate(self.ids)}
        self.depots = ints(range(len(rules.depots)))
        self.depot_ids = self.ids[: len(rules.depots)]
        self._stations = defaultdict(list)
        for number, stop in enumerate(stops, len(rules.depots)):
            self._stations[stop.station_id].append(number)

        points = np.array([(depot.lat, depot.lon) for depot in rules.depots] + [(stop.lat, stop.lon) for stop in stops])
        metres = great_circle_metres(points[:, None], points)
        self.same = same_places(metres, [""] * len(rules.depots) + [stop.station_id for stop in stops], rules)
        """For each pair of places, whether they count as one."""
        self._road_km = np.where(self.same, 0, metres / 1000 * rules.travel.detour)
        self._by_road = self._empty_runs(self._road_km)
        self.deadheads = self._by_road.seconds
        """By road. `empty_runs` has those of each pool."""
        guided = (route for route in day.routes if rules.vehicles.is_guided(route))
        self._network_of = {rules.vehicles.pool(route): route.route_type for route in guided}
        self._by_network: dict[int, EmptyRuns] = {}
        self.walks = ints(MINUTE * np.ceil(self._road_km / rules.travel.driver_kmh * 60))
        self.least_gaps = np.zeros(len(self.ids), np.int32)
        """For each place, between two spells there."""
        for row, pairs in self._entries(rules.travel.driver_times):
            if row.from_id == row.to_id:
                self.least_gaps[self.named(row.from_id)] = MINUTE * row.minutes
            else:
                self.walks[pairs] = MINUTE * row.minutes
        np.fill_diagonal(self.walks, 0)

    def named(self, name: str) -> list[int]:
        """The places that a setting means by a depot's, a stop's or a station's id."""
        return [self.index[name]] if name in self.index else self._stations.get(name, [])

    def empty_runs(self, pool: str) -> EmptyRuns:
        """Pools that use the same roads or the same network get the same object."""
        if (route_type := self._network_of.get(pool)) is None:
            return self._by_road
        if route_type not in self._by_network:
            metres = network_metres(self._day, self._rules, route_type, self.ids[len(self.depots) :])
            self._by_network[route_type] = self._empty_runs(np.where(self.same, 0, metres / 1000))
        return self._by_network[route_type]

    def _empty_runs(self, km: Floats) -> EmptyRuns:
        """The user's table replaces the estimates, but opens no way and keeps places that lie apart a minute apart."""
        no_way = np.isinf(km)
        minutes, km = np.ceil(km / self._rules.travel.deadhead_kmh * 60), np.where(no_way, self._road_km, km)
        estimated = km.copy()
        for row, pairs in self._entries(self._rules.travel.deadhead_times):
            if row.from_id != row.to_id:
                minutes[pairs] = np.maximum(math.ceil(row.minutes), ~self.same[pairs])
                km[pairs] = estimated[pairs] if row.km is None else row.km
        np.fill_diagonal(minutes, 0)
        seconds = ints(np.where(no_way, NO_WAY, MINUTE * minutes))
        return EmptyRuns(seconds, ints(np.rint(1000 * km) * (seconds > 0)))

    def _entries[R: (DriverTime, DeadheadTime)](self, rows: Sequence[R]) -> Iterator[tuple[R, Any]]:
        """Each row with the index of its pairs of places.

        Later entries overwrite earlier ones, so the way back comes first, and stations before their stops.
        """
        back = [(row.to_id, row.from_id, row) for row in rows]
        for entries in (back, [(row.from_id, row.to_id, row) for row in rows]):
            for from_id, to_id, row in sorted(entries, key=lambda way: (way[1] in self.index, way[0] in self.index)):
                if from_id in self.index and to_id in self.index:
                    yield row, (self.index[from_id], self.index[to_id])
                elif (starts := self.named(from_id)) and (ends := self.named(to_id)):
                    yield row, np.ix_(starts, ends)

    def numbers(self, place_ids: Iterable[str]) -> Ints:
        return ints([self.index[place_id] for place_id in place_ids])

    def deadhead(self, from_id: str, to_id: str, pool: str = "") -> int:
        """The seconds that an empty vehicle of the pool needs; by road, if none is named."""
        return int(self.empty_runs(pool).seconds[self.index[from_id], self.index[to_id]])

    def walk(self, from_id: str, to_id: str) -> int:
        """The seconds that a driver needs without a vehicle."""
        return int(self.walks[self.index[from_id], self.index[to_id]])


def places_of(vehicles: Iterable[Vehicle]) -> set[str]:
    """Where their legs begin and end, which after a repair need not be at terminals."""
    return {place_id for vehicle in vehicles for leg in vehicle.legs for place_id in (leg.from_id, leg.to_id)}


class Turns:
    """The time that a vehicle needs between two trips."""

    def __init__(self, day: Day, rules: Rules, geography: Geography, layover_minutes: int | None = None) -> None:
        """A repair gives its one layover. With none, those of [vehicles] hold, which differ from trip to trip."""
        self._day, self._geography, self._fleet = day, geography, rules.vehicles
        self._planning = layover_minutes is None
        self.layover = MINUTE * (rules.vehicles.min_layover_minutes if layover_minutes is None else layover_minutes)
        self._pool = {route.id: rules.vehicles.pool(route) for route in day.routes}
        self.linked = stay_seated(day, rules.vehicles) if rules.vehicles.keep_stay_seated else {}
        """The trip that must follow each on its vehicle, where there is one."""
        continuing = set(self.linked.values())
        pairs = [
            (first, second)
            for block in (day.feed_blocks.values() if rules.vehicles.trust_feed_connections else ())
            for first, second in pairwise(block)
            if first.arrival <= second.departure and self.may_share(first, second)
            if first.id not in self.linked and second.id not in continuing
        ]
        pairs += [(day.trip_by_id[first], day.trip_by_id[second]) for first, second in self.linked.items()]
        self.trusted = {(first.id, second.id): second.departure - first.arrival for first, second in pairs}
        """The timetable's gap, which is always enough, for the linked trips and the feed's own connections."""

    def may_share(self, first: Trip, second: Trip) -> bool:
        """Whether the two are of one pool and one of the interline groups."""
        one, other, group = first.route_id, second.route_id, self._fleet.interline_group
        return one == other or (self._pool[one] == self._pool[other] and group(one) == group(other))

    def layover_after(self, trip: Trip) -> int:
        if not self._planning:
            return self.layover
        minutes, share = self._fleet.min_layover_minutes, self._fleet.layover_share
        stop = self._day.stop_by_id[trip.destination_id]
        for entry in self._fleet.layovers:
            if entry.place in ("", stop.id, stop.station_id) and entry.route in ("", trip.route_id):
                minutes, share = entry.minutes, entry.share
                break
        return MINUTE * max(minutes, math.ceil(round(share * (trip.arrival - trip.departure) / MINUTE, 6)))

    def needed(self, first_id: str, second_id: str) -> int:
        first, second = self._day.trip_by_id[first_id], self._day.trip_by_id[second_id]
        usual = self._geography.deadhead(first.destination_id, second.origin_id, self._pool[first.route_id])
        usual += self.layover_after(first)
        return min(usual, self.trusted.get((first_id, second_id), usual))
