"""The checker's own account of the day: its places, the times between them, and the feed's connections."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE

_EARTH_RADIUS_METRES = 6_371_000
_KEPT_NETWORKS = 4


class _Place(NamedTuple):
    lat: float
    lon: float
    """Both in radians."""
    station_id: str


class Network:
    """An unknown place is no distance from any other, so that one bad id is one violation."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self._day, self._rules = day, rules
        listed = [(stop.id, stop.lat, stop.lon, stop.station_id) for stop in day.stops]
        listed += [(depot.id, depot.lat, depot.lon, "") for depot in rules.depots]
        self.places = {
            place_id: _Place(math.radians(lat), math.radians(lon), station_id)
            for place_id, lat, lon, station_id in listed
            if math.isfinite(lat) and math.isfinite(lon)
        }
        self._pools = {route_id: rules.vehicles.pool(route) for route_id, route in day.route_by_id.items()}
        self.feed_successors = {
            trip.id: following
            for block in day.feed_blocks.values()
            for trip, following in pairwise(block)
            if trip.arrival <= following.departure and self.pool(trip) == self.pool(following)
        }
        """The trip that follows each in the feed's own block, where one vehicle can run both."""
        self.relief_stops = frozenset(self._meant_by(rules.relief.stops))
        self._canteens = self._meant_by(rules.crew.canteens)
        self._times = {(row.from_id, row.to_id): row.minutes * MINUTE for row in rules.travel.driver_times}
        allowances = rules.crew.allowances
        self._sign_on = {one.place: one.sign_on_minutes for one in allowances if one.sign_on_minutes is not None}
        self._sign_off = {one.place: one.sign_off_minutes for one in allowances if one.sign_off_minutes is not None}
        self.deadhead = cache(self._deadhead)
        self.apart = cache(self._apart)
        self.turn = cache(self._turn)
        self.transfer = cache(self._transfer)
        self.can_rest = cache(self._can_rest)
        self.canteens_between = cache(self._canteens_between)

    def pool(self, trip: Trip) -> str | None:
        return self._pools.get(trip.route_id)

    def _deadhead(self, from_id: str, to_id: str) -> int:
        """Seconds for an empty vehicle."""
        return self._seconds(from_id, to_id, self._rules.travel.deadhead_kmh)

    def least_gap(self, left_id: str, reached_id: str) -> int:
        """Seconds between two spells, whatever the travel."""
        rows = ((name, name) for name in self._names(left_id) if left_id == reached_id)
        return next((self._times[row] for row in rows if row in self._times), 0)

    def sign_on(self, place_id: str) -> int:
        return self._allowance(self._sign_on, place_id, self._rules.crew.sign_on_minutes)

    def sign_off(self, place_id: str) -> int:
        return self._allowance(self._sign_off, place_id, self._rules.crew.sign_off_minutes)

    def _apart(self, one_id: str, other_id: str) -> bool:
        return self._metres(one_id, other_id) > 0

    def trusted_gap(self, trip_id: str, next_id: str) -> int | None:
        """The timetable's gap between two trips, if the rules accept it however short it is."""
        following = self.feed_successors.get(trip_id)
        if following is None or following.id != next_id or not self._rules.vehicles.trust_feed_connections:
            return None
        return following.departure - self._day.trip_by_id[trip_id].arrival

    def _turn(self, trip_id: str, next_id: str, layover_minutes: int) -> int:
        """The least seconds between two trips on one vehicle."""
        trip, following = self._day.trip_by_id.get(trip_id), self._day.trip_by_id.get(next_id)
        if trip is None or following is None:
            return 0
        usual = self.deadhead(trip.destination_id, following.origin_id) + layover_minutes * MINUTE
        trusted = self.trusted_gap(trip_id, next_id)
        return usual if trusted is None else min(usual, trusted)

    def _transfer(self, from_id: str, to_id: str) -> int:
        """Seconds by road for a driver without a vehicle."""
        if from_id == to_id:
            return 0
        ways = [(start, end) for end, start in product(self._names(to_id), self._names(from_id)) if start != end]
        for row in (*ways, *((end, start) for start, end in ways)):
            if row in self._times:
                return self._times[row]
        return self._seconds(from_id, to_id, self._rules.travel.driver_kmh)

    def _can_rest(self, place_id: str) -> bool:
        return not self._rules.crew.canteens or any(not self.transfer(place_id, one) for one in self._canteens)

    def _canteens_between(self, from_id: str, to_id: str) -> list[str]:
        """Those that make the least travel."""
        travel = {one: self.transfer(from_id, one) + self.transfer(one, to_id) for one in self._canteens}
        least = min(travel.values(), default=0)
        return [one for one, seconds in travel.items() if seconds == least]

    def _allowance(self, listed: dict[str, int], place_id: str, usual: int) -> int:
        return MINUTE * next((listed[name] for name in self._names(place_id) if name in listed), usual)

    def _names(self, place_id: str) -> tuple[str, ...]:
        """The ids by which a setting may list the place: its own, then its station's."""
        place = self.places.get(place_id)
        return (place_id, place.station_id) if place and place.station_id else (place_id,)

    def _meant_by(self, listed: Iterable[str]) -> list[str]:
        names = set(listed)
        return [place_id for place_id in self.places if not names.isdisjoint(self._names(place_id))]

    def _seconds(self, from_id: str, to_id: str, kmh: float) -> int:
        hours = self._metres(from_id, to_id) / 1000 * self._rules.travel.detour / kmh
        return math.ceil(hours * 60) * MINUTE

    def _metres(self, one_id: str, other_id: str) -> float:
        """The great-circle distance, or 0 between two that count as the same place."""
        one, other = self.places.get(one_id), self.places.get(other_id)
        if one is None or other is None or one is other or one.station_id == other.station_id != "":
            return 0
        across = math.cos(one.lat) * math.cos(other.lat) * _haversine(other.lon - one.lon)
        half_chord = math.sqrt(min(1.0, abs(_haversine(other.lat - one.lat) + across)))
        metres = 2 * _EARTH_RADIUS_METRES * math.asin(half_chord)
        return metres if metres > self._rules.travel.same_place_metres else 0


@dataclass(frozen=True, eq=False)
class _Setting:
    """Equal only for the very same day and rules, which cannot change. Comparing their contents would be slow."""

    day: Day
    rules: Rules

    def __hash__(self) -> int:
        return id(self.day)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Setting) and self.day is other.day and self.rules is other.rules


def network_of(day: Day, rules: Rules) -> Network:
    """The revisions of a day share one. It holds nothing that comes from a plan."""
    return _kept_network(_Setting(day, rules))


@lru_cache(_KEPT_NETWORKS)
def _kept_network(setting: _Setting) -> Network:
    return Network(setting.day, setting.rules)


def _haversine(angle: float) -> float:
    return math.sin(angle / 2) ** 2
