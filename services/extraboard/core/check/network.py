"""The checker's own account of the day: its places, the times between them, and the feed's connections."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from extraboard.core.check.tracks import Tracks
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.fleet import Charger, DeadheadTime, Terminal
from extraboard.core.model.links import stay_seated
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE

_EARTH_RADIUS_METRES = 6_371_000
_KEPT_NETWORKS = 4
NEVER = 10**7
"""The seconds of an empty run that has no way."""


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
        whole = rules.vehicles.keep_stay_seated and all(trip.route_id in self._pools for trip in day.trips)
        self.continuations = stay_seated(day, rules.vehicles) if whole else {}
        """The trip that must follow each on its vehicle."""
        continuing, group = set(self.continuations.values()), rules.vehicles.interline_group
        self.feed_successors = {
            trip.id: following
            for block in day.feed_blocks.values()
            for trip, following in pairwise(block)
            if trip.arrival <= following.departure and self.pool(trip) == self.pool(following)
            if group(trip.route_id) == group(following.route_id)
            if trip.id not in self.continuations and following.id not in continuing
        }
        """The trip that follows each in the feed's own block, where one vehicle can run both."""
        self.trusted_successors = {trip_id: day.trip_by_id[next_id] for trip_id, next_id in self.continuations.items()}
        """The trip for which the timetable's gap after each is always enough."""
        self.trusted_successors |= self.feed_successors if rules.vehicles.trust_feed_connections else {}
        guided = (route for route in day.routes if rules.vehicles.is_guided(route))
        self._guided = {self._pools[route.id]: route.route_type for route in guided}
        self._runs = {(row.from_id, row.to_id): row for row in rules.travel.deadhead_times}
        self.relief_stops = frozenset(self._meant_by(rules.relief.stops))
        self._canteens = self._meant_by(rules.crew.canteens)
        self._times = {(row.from_id, row.to_id): row.minutes * MINUTE for row in rules.travel.driver_times}
        allowances = rules.crew.allowances
        self._sign_on = {one.place: one.sign_on_minutes for one in allowances if one.sign_on_minutes is not None}
        self._sign_off = {one.place: one.sign_off_minutes for one in allowances if one.sign_off_minutes is not None}
        self.deadhead = cache(self._deadhead)
        self.empty_metres = cache(self._empty_metres)
        self.course_metres = cache(self._course_metres)
        self.charger_at = cache(lambda place_id: self._site_at(place_id, rules.vehicles.chargers))
        self.terminal_at = cache(lambda place_id: self._site_at(place_id, rules.vehicles.terminals))
        self._tracks = cache(self._tracks_of)
        self.apart = cache(self._apart)
        self.turn = cache(self._turn)
        self.transfer = cache(self._transfer)
        self.can_rest = cache(self._can_rest)
        self.canteens_between = cache(self._canteens_between)

    def pool(self, trip: Trip) -> str | None:
        return self._pools.get(trip.route_id)

    def _deadhead(self, from_id: str, to_id: str, pool: str = "") -> int:
        """Seconds for an empty vehicle of the pool."""
        if (km := self._empty_km(from_id, to_id, pool)) is None:
            return NEVER
        if row := self._own_run(from_id, to_id):
            return MINUTE * max(math.ceil(row.minutes), self.apart(from_id, to_id))
        return MINUTE * math.ceil(km / self._rules.travel.deadhead_kmh * 60)

    def _empty_metres(self, from_id: str, to_id: str, pool: str) -> int:
        """Where there is no way, as by road."""
        row, km = self._own_run(from_id, to_id), self._empty_km(from_id, to_id, pool)
        if row and row.km is not None:
            return round(1000 * row.km) if self.deadhead(from_id, to_id, pool) else 0
        return round(1000 * ((self._empty_km(from_id, to_id, "") or 0) if km is None else km))

    def _empty_km(self, from_id: str, to_id: str, pool: str) -> float | None:
        direct = self._metres(from_id, to_id)
        if pool not in self._guided or not direct:
            return direct / 1000 * self._rules.travel.detour
        metres = self._tracks(self._guided[pool]).metres(from_id, to_id, [depot.id for depot in self._rules.depots])
        return None if metres is None else metres / 1000

    def _own_run(self, from_id: str, to_id: str) -> DeadheadTime | None:
        ways = self._ways(from_id, to_id) if self._runs and from_id != to_id else []
        return next((self._runs[way] for way in ways if way in self._runs), None)

    def _tracks_of(self, route_type: int) -> Tracks:
        day, detour = self._day, self._rules.travel.detour
        routes = {route.id for route in day.routes if route.route_type == route_type}
        used = {trip.pattern for trip in day.trips if trip.route_id in routes}
        return Tracks(
            (pattern.stop_ids for number, pattern in enumerate(day.patterns) if number in used),
            self._apart,
            along=lambda one_id, other_id: self._course_metres((one_id, other_id)),
            spur=lambda depot_id, stop_id: round(self._great_circle(depot_id, stop_id) * detour),
        )

    def _course_metres(self, stop_ids: tuple[str, ...]) -> int:
        """The length of a trip that calls at these."""
        return sum(round(self._great_circle(*hop) * self._rules.travel.route_detour) for hop in pairwise(stop_ids))

    def planned_layover(self, trip_id: str) -> int:
        """The least minutes that a first plan leaves after a trip."""
        fleet = self._rules.vehicles
        if not (fleet.layovers or fleet.layover_share) or (trip := self._day.trip_by_id.get(trip_id)) is None:
            return fleet.min_layover_minutes
        places = ("", *self._names(trip.destination_id))
        own = (one for one in fleet.layovers if one.place in places and one.route in ("", trip.route_id))
        minutes, share = next(
            ((one.minutes, one.share) for one in own), (fleet.min_layover_minutes, fleet.layover_share)
        )
        return max(minutes, math.ceil(share * (trip.arrival - trip.departure) / MINUTE - 5e-7))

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
        following = self.trusted_successors.get(trip_id)
        if following is None or following.id != next_id:
            return None
        return following.departure - self._day.trip_by_id[trip_id].arrival

    def _turn(self, trip_id: str, next_id: str, layover_minutes: int) -> int:
        """The least seconds between two trips on one vehicle."""
        trip, following = self._day.trip_by_id.get(trip_id), self._day.trip_by_id.get(next_id)
        if trip is None or following is None:
            return 0
        usual = self.deadhead(trip.destination_id, following.origin_id, self.pool(trip) or "")
        usual += layover_minutes * MINUTE
        trusted = self.trusted_gap(trip_id, next_id)
        return usual if trusted is None else min(usual, trusted)

    def _transfer(self, from_id: str, to_id: str) -> int:
        """Seconds by road for a driver without a vehicle."""
        if from_id == to_id:
            return 0
        for row in self._ways(from_id, to_id):
            if row in self._times:
                return self._times[row]
        return self._seconds(from_id, to_id, self._rules.travel.driver_kmh)

    def _ways(self, from_id: str, to_id: str) -> list[tuple[str, str]]:
        """The rows of a user's table that may speak of a journey, with the one that counts most first."""
        ways = [(start, end) for end, start in product(self._names(to_id), self._names(from_id)) if start != end]
        return [*ways, *((end, start) for start, end in ways)]

    def _site_at[Site: (Charger, Terminal)](self, place_id: str, sites: Sequence[Site]) -> Site | None:
        """The first that names the place, or else the first that counts as the same place."""
        named = (site for site in sites if site.place in self._names(place_id))
        near = (site for site in sites if any(not self.apart(one, place_id) for one in self._meant_by([site.place])))
        return next(named, None) or next(near, None)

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
        metres = self._great_circle(one_id, other_id)
        return metres if metres > self._rules.travel.same_place_metres else 0

    def _great_circle(self, one_id: str, other_id: str) -> float:
        one, other = self.places.get(one_id), self.places.get(other_id)
        if one is None or other is None:
            return 0
        across = math.cos(one.lat) * math.cos(other.lat) * _haversine(other.lon - one.lon)
        half_chord = math.sqrt(min(1.0, abs(_haversine(other.lat - one.lat) + across)))
        return 2 * _EARTH_RADIUS_METRES * math.asin(half_chord)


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
