"""How long vehicles and drivers take between the places where work begins and ends."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.rules import DriverTime, Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Floats, Ints, ints

_EARTH_RADIUS_METRES = 6_371_000


class Geography:
    """Numbers the depots, then the terminals and other stops that matter, and holds the seconds between them."""

    def __init__(self, day: Day, rules: Rules, further_ids: Iterable[str] = ()) -> None:
        ends = {end for trip in day.trips for end in (trip.origin_id, trip.destination_id)}
        listed = {*rules.relief.stops, *rules.crew.canteens, *(group.base for group in rules.crew.groups)}
        ends.update(stop.id for stop in day.stops if not listed.isdisjoint((stop.id, stop.station_id)))
        self.further_ids = (set(further_ids) - ends) & day.stop_by_id.keys()
        """The stops that matter only to this caller."""
        ends |= self.further_ids
        stops = [day.stop_by_id[stop_id] for stop_id in sorted(ends & day.stop_by_id.keys())]
        self.ids: list[str] = [depot.id for depot in rules.depots] + [stop.id for stop in stops]
        self.index = {place_id: number for number, place_id in enumerate(self.ids)}
        self.depots = ints(range(len(rules.depots)))
        self.depot_ids = self.ids[: len(rules.depots)]

        points = [(depot.lat, depot.lon) for depot in rules.depots] + [(stop.lat, stop.lon) for stop in stops]
        metres = _great_circle_metres(np.radians(points))
        station = np.array([""] * len(rules.depots) + [stop.station_id for stop in stops])
        same = (metres <= rules.travel.same_place_metres) | ((station[:, None] == station) & (station != ""))
        road_km = np.where(same, 0, metres / 1000 * rules.travel.detour)
        self.deadheads = ints(MINUTE * np.ceil(road_km / rules.travel.deadhead_kmh * 60))
        self.walks = ints(MINUTE * np.ceil(road_km / rules.travel.driver_kmh * 60))
        self.least_gaps = np.zeros(len(self.ids), np.int32)
        """For each place, between two spells there."""
        self._stations = defaultdict(list)
        for number, stop in enumerate(stops, len(rules.depots)):
            self._stations[stop.station_id].append(number)
        self._take_driver_times(rules.travel.driver_times)

    def named(self, name: str) -> list[int]:
        """The places that a setting means by a depot's, a stop's or a station's id."""
        return [self.index[name]] if name in self.index else self._stations.get(name, [])

    def _take_driver_times(self, rows: Sequence[DriverTime]) -> None:
        """Later entries overwrite earlier ones, so the way back comes first, and stations before their stops."""
        back = [(row.to_id, row.from_id, row.minutes) for row in rows]
        for entries in (back, [(row.from_id, row.to_id, row.minutes) for row in rows]):
            for from_id, to_id, minutes in sorted(
                entries, key=lambda row: (row[1] in self.index, row[0] in self.index)
            ):
                if from_id == to_id:
                    self.least_gaps[self.named(from_id)] = MINUTE * minutes
                else:
                    self.walks[np.ix_(ints(self.named(from_id)), ints(self.named(to_id)))] = MINUTE * minutes
        np.fill_diagonal(self.walks, 0)

    def numbers(self, place_ids: Iterable[str]) -> Ints:
        return ints([self.index[place_id] for place_id in place_ids])

    def deadhead(self, from_id: str, to_id: str) -> int:
        return int(self.deadheads[self.index[from_id], self.index[to_id]])

    def walk(self, from_id: str, to_id: str) -> int:
        """The seconds that a driver needs without a vehicle."""
        return int(self.walks[self.index[from_id], self.index[to_id]])


def _great_circle_metres(points: Floats) -> Floats:
    lat, lon = points[:, :1], points[:, 1:]
    haversine = np.sin((lat - lat.T) / 2) ** 2 + np.cos(lat) * np.cos(lat.T) * np.sin((lon - lon.T) / 2) ** 2
    metres: Floats = 2 * _EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


class Turns:
    """The time that a vehicle needs between two trips."""

    def __init__(self, day: Day, rules: Rules, geography: Geography, layover_minutes: int) -> None:
        self._day, self._geography, self.layover = day, geography, layover_minutes * MINUTE
        pool = {route.id: rules.vehicles.pool(route) for route in day.routes}
        self.trusted = {
            (first.id, second.id): second.departure - first.arrival
            for block in (day.feed_blocks.values() if rules.vehicles.trust_feed_connections else ())
            for first, second in pairwise(block)
            if first.arrival <= second.departure and pool[first.route_id] == pool[second.route_id]
        }
        """The timetable's gap, which is always enough, for each connection that the feed's own blocks make."""

    def needed(self, first_id: str, second_id: str) -> int:
        first, second = self._day.trip_by_id[first_id], self._day.trip_by_id[second_id]
        usual = self._geography.deadhead(first.destination_id, second.origin_id) + self.layover
        return min(usual, self.trusted.get((first_id, second_id), usual))
