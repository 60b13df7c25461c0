"""Stating a day and its rules as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.fleet import Depot, VehicleType
from extraboard.core.model.links import stay_seated
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.model.work import Leg
from extraboard.core.optim import fleet
from extraboard.core.optim.arrays import Flags, Ints, Longs, Records, ints
from extraboard.core.optim.distances import call_metres
from extraboard.core.optim.geography import NO_WAY, Geography, Turns
from extraboard.vehicles.planning.drivers import habits_of, relief_seconds
from extraboard.vehicles.planning.tables import HOME, NONE, TRIP, Prices, Tables

MINUTE_PRICE = 300
"""About that of the dearest minute."""
_TIE, _EARLIER, _SEATED = 1, 8 * MINUTE_PRICE, 100 * MINUTE_PRICE
"""What it is worth to keep a connection of the feed's blocks, of an earlier plan, and of the feed's transfers."""
_DEAREST_DRIVER = 10 * MINUTE_PRICE
"""For a minute. Any more could outweigh a fault, or a trip left out."""
_TOP_SPEED, _MOST_ROUTE_CHANGES = 30, 100
"""Metres in a second, and changes in a day: more than any vehicle averages."""


class Home(NamedTuple):
    fleet: int
    pool: str
    depot: Depot
    kind: VehicleType


class Cap(NamedTuple):
    """A depot's capacity or a type's count."""

    subject: Depot | VehicleType
    most: int


class Posing:
    """Trips go by their place in `Day.trips`, wherever they are moved to."""

    def __init__(self, day: Day, rules: Rules, departures: Mapping[str, int] = {}, start: Plan | None = None) -> None:
        self.day, self.rules, self.geography = day, rules, Geography(day, rules)
        self.turns = Turns(day, rules, self.geography)
        self.number = {trip.id: number for number, trip in enumerate(day.trips)}
        self.notes: list[str] = []
        vehicles = rules.vehicles
        self._fleet_of = {route.id: (vehicles.pool(route), vehicles.interline_group(route.id)) for route in day.routes}
        self._fleets = sorted({self._fleet_of[trip.route_id] for trip in day.trips})
        runs = {pool: self.geography.empty_runs(pool) for pool, _ in self._fleets}
        self._networks = list({id(one): one for one in runs.values()}.values())
        self._network_of = {pool: list(map(id, self._networks)).index(id(one)) for pool, one in runs.items()}
        self.homes = list(self._homes())
        self.caps = [Cap(depot, depot.capacity) for depot in rules.depots if depot.capacity is not None]
        self.caps += [Cap(kind, kind.count) for kind in vehicles.types if kind.count is not None]
        trips = self._trips(departures)
        self.serves = self._serves(trips)
        """By home and trip, whatever a battery's range."""
        earlier = list(self._connections(start.first)) if start else []
        self.carries_on = 2 * len(earlier) > len(trips)
        """Most trips have a connection in an earlier plan, whose duties are a better guide than any estimate."""
        self.stayed_out = np.zeros(len(trips), bool)
        """By trip, whether the earlier plan came to it without a visit to the depot."""
        self.stayed_out[[self.number[leg.trip_id] for before, leg in earlier if before.block_id == leg.block_id]] = True
        self.tables = self._tables(trips, [(before.trip_id, leg.trip_id) for before, leg in earlier])

    @property
    def departures(self) -> Ints:
        return ints(self.tables.trips["departure"])

    @property
    def depends_on_whole_days(self) -> bool:
        """Whether some rule is beyond a flow, which sees one connection at a time."""
        fleet = self.rules.vehicles
        return fleet.has_batteries or bool(fleet.terminals) or fleet.max_route_changes is not None

    def runs(self, trips: Iterable[int]) -> list[list[int]]:
        """The trips in the smallest runs that must stay together."""
        table = self.tables.trips
        runs = [[trip] for trip in trips if table["must_follow"][trip] == NONE]
        for run in runs:
            while (following := int(table["must_precede"][run[-1]])) != NONE:
                run.append(following)
        return runs

    def seated_bonus(self, trips: Longs, most: int) -> int:
        """What so many of the stay-seated transfers after these trips are worth, of those that may be given up."""
        seated = self.tables.preferred[trips, -1]
        optional = (seated != NONE) & (seated != self.tables.trips["must_precede"][trips])
        return _SEATED * min(most, int(optional.sum()))

    def shifted(self, minutes: Ints) -> Posing:
        twin, trips = copy(self), self.tables.trips.copy()
        for time in ("departure", "arrival", "ready"):
            trips[time] += MINUTE * minutes
        twin.tables = self.tables._replace(trips=trips)
        return twin

    def _connections(self, plan: Plan) -> Iterator[tuple[Leg, Leg]]:
        for vehicle in plan.vehicles:
            pairs = pairwise(leg for leg in vehicle.legs if leg.trip_id)
            yield from (pair for pair in pairs if all(leg.trip_id in self.number for leg in pair))

    def _homes(self) -> Iterator[Home]:
        vehicles = self.rules.vehicles
        routes = vehicles.routes_by_pool(self.day)
        for number, (pool, _) in enumerate(self._fleets):
            for kind in vehicles.types_of(pool, routes[pool]):
                yield from (Home(number, pool, depot, kind) for depot in self.rules.depots if depot.houses(pool, kind))

    def _trips(self, departures: Mapping[str, int]) -> Records:
        day, trips = self.day, np.zeros(len(self.day.trips), TRIP)
        route_number = {route.id: number for number, route in enumerate(day.routes)}
        fleet_number = {key: number for number, key in enumerate(self._fleets)}
        lengths = [int(metres[-1]) for metres in call_metres(day, self.rules)]
        trips["origin"] = self.geography.numbers(trip.origin_id for trip in day.trips)
        trips["destination"] = self.geography.numbers(trip.destination_id for trip in day.trips)
        trips["departure"] = [departures.get(trip.id, trip.departure) for trip in day.trips]
        trips["arrival"] = trips["departure"] + ints([trip.arrival - trip.departure for trip in day.trips])
        layovers = ints([self.turns.layover_after(trip) for trip in day.trips])
        trips["ready"] = np.maximum(trips["arrival"] + layovers, trips["departure"] + 1)
        trips["metres"] = [lengths[trip.pattern] for trip in day.trips]
        trips["route"] = [route_number[trip.route_id] for trip in day.trips]
        trips["fleet"] = [fleet_number[self._fleet_of[trip.route_id]] for trip in day.trips]
        trips["network"] = ints([self._network_of[pool] for pool, _ in self._fleets])[trips["fleet"]]
        trips["relief"] = relief_seconds(day, self.rules, self.geography)
        trips["trusted"] = trips["must_precede"] = trips["must_follow"] = NONE
        for (first, second), gap in self.turns.trusted.items():
            trips["trusted"][self.number[first]], trips["trusted_gap"][self.number[first]] = self.number[second], gap
        for first, second in self.turns.linked.items():
            self._join(trips, self.day.trip_by_id[first], self.day.trip_by_id[second])
        if self.rules.vehicles.keep_blocks:
            self._keep_blocks(trips)
        return trips

    def _join(self, trips: Records, first: Trip, second: Trip) -> bool:
        """Put the two on one vehicle, if it can make the connection and neither is promised to another trip."""
        one, other = self.number[first.id], self.number[second.id]
        in_time = trips["departure"][other] - trips["arrival"][one] >= self.turns.needed(first.id, second.id)
        is_free = trips["must_precede"][one] == trips["must_follow"][other] == NONE
        if in_time and is_free and self.turns.may_share(first, second):
            trips["must_precede"][one], trips["must_follow"][other] = other, one
        return bool(trips["must_precede"][one] == other)

    def _keep_blocks(self, trips: Records) -> None:
        if not self.day.feed_blocks:
            raise InputError(
                f"No trip on {self.day.date} has a block_id, so there are no blocks to keep. Plan without keeping them."
            )
        trips["in_kept_block"] = [bool(trip.feed_block_id) for trip in self.day.trips]
        cut = [
            f"block {block_id} before trip {second.id}"
            for block_id, block in self.day.feed_blocks.items()
            for first, second in pairwise(block)
            if not self._join(trips, first, second)
        ]
        if cut:
            self.notes.append(
                f"The feed's blocks were cut at {len(cut)} connection(s) that overlap, mix pools or leave too little "
                f"time to turn: {', '.join(cut[:3])}{' and others' if len(cut) > 3 else ''}."
            )
        if loose := (~trips["in_kept_block"]).sum():
            self.notes.append(f"{loose} trip(s) have no block in the feed, and were given new blocks.")

    def _serves(self, trips: Records) -> Flags:
        serves = np.zeros((len(self.homes), len(trips)), bool)
        for row, home in zip(serves, self.homes, strict=True):
            row[:] = fleet.may_run(self.day, self.rules, home.pool, home.kind)[trips["route"]]
            row &= trips["fleet"] == home.fleet
        return serves

    def _tables(self, trips: Records, earlier: list[tuple[str, str]]) -> Tables:
        seconds = ints([runs.seconds for runs in self._networks])
        prices = self._prices(np.ptp([trips["departure"], trips["ready"]]) + 2 * seconds[seconds < NO_WAY].max())
        batteries = fleet.batteries(self.rules, [home.kind for home in self.homes])
        chargers, terminals = fleet.chargers(self.rules, self.geography), fleet.terminals(self.rules, self.geography)
        counted = [cap.subject in (home.depot, home.kind) for cap in self.caps for home in self.homes]
        reasons = list(self.turns.trusted), earlier, list(stay_seated(self.day, self.rules.vehicles).items())
        return Tables(
            trips=trips,
            homes=self._home_rows(prices.scale, batteries),
            may_run=self.serves & (np.outer(batteries.per_metre, trips["metres"]) <= batteries.usable[:, None]),
            preferred=ints(np.transpose([self._successors(pairs) for pairs in reasons])),
            bonus=np.array([_TIE, _EARLIER, _SEATED], float),
            seconds=seconds,
            metres=ints([runs.metres for runs in self._networks]),
            charger_at=chargers.at,
            terminal_at=ints(np.where(terminals.at == NONE, NONE, terminals.at + len(chargers.room))),
            room=ints(np.append(chargers.room, terminals.room)),
            charge_per_second=batteries.per_second,
            counted=np.array(counted, bool).reshape(len(self.caps), len(self.homes)),
            prices=prices,
            habits=habits_of(self.rules),
        )

    def _successors(self, pairs: Sequence[tuple[str, str]]) -> Ints:
        successors = np.full(len(self.number), NONE, np.int32)
        for first, second in pairs:
            successors[self.number[first]] = self.number[second]
        return successors

    def _vehicle_cost(self, kind: VehicleType) -> float:
        return self.rules.vehicles.vehicle_cost if kind.vehicle_cost is None else kind.vehicle_cost

    def _prices(self, span: int) -> Prices:
        costs = self.rules.vehicles
        km = costs.empty_km_cost + max((home.kind.km_cost for home in self.homes), default=0)
        vehicle = max((self._vehicle_cost(home.kind) for home in self.homes), default=0)
        running = costs.empty_minute_cost + km * self.rules.travel.deadhead_kmh * MINUTE / HOUR
        minute = max(running, costs.standing_minute_cost, costs.route_change_cost / 60, vehicle / 10_000)
        scale = MINUTE_PRICE / (minute or 1)
        standing = scale * costs.standing_minute_cost / MINUTE
        if standing >= 0.1:
            scale, standing = scale * max(1, round(standing)) / standing, max(1, round(standing))
        empty, change = scale * costs.empty_minute_cost / MINUTE, scale * costs.route_change_cost
        second = max(1, standing + empty + scale * km / 1000 * _TOP_SPEED)
        dearest_day = (span + HOUR) * second + scale * vehicle + _MOST_ROUTE_CHANGES * change
        driver = 0 if self.carries_on else min(scale * costs.driver_minute_cost, _DEAREST_DRIVER) / MINUTE
        return Prices(*map(float, (scale, standing, empty, change, driver, dearest_day)))

    def _home_rows(self, scale: float, batteries: fleet.Batteries) -> Records:
        rows = np.zeros(len(self.homes), HOME)
        rows["depot"] = self.geography.numbers(home.depot.id for home in self.homes)
        rows["network"] = [self._network_of[home.pool] for home in self.homes]
        rows["vehicle_price"] = [scale * self._vehicle_cost(home.kind) for home in self.homes]
        rows["service_metre_price"] = [scale * home.kind.km_cost / 1000 for home in self.homes]
        rows["empty_metre_price"] = rows["service_metre_price"] + scale * self.rules.vehicles.empty_km_cost / 1000
        rows["usable"], rows["per_metre"] = batteries.usable, batteries.per_metre
        return rows
