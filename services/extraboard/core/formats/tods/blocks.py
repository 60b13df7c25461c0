"""An agency's own blocks as vehicles. Where its files give no empty leg, one is estimated."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter

from extraboard.core.formats.ids import unused
from extraboard.core.formats.tods.overlay import EmptyTrip
from extraboard.core.formats.tods.reading import Assignment
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.fleet import Depot
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.core.optim.geography import Geography

_PERIOD = attrgetter("start", "end")
_LONGEST = 24 * HOUR


class Fleet:
    def __init__(self, day: Day, rules: Rules, empty_trips: Sequence[EmptyTrip]) -> None:
        """The empty trips lie between depots and stops of the day."""
        self._day, self._rules, self._depots = day, rules, {depot.id: depot for depot in rules.depots}
        self._geography = Geography(day, rules, (end for one in empty_trips for end in (one.from_id, one.to_id)))
        self._empty = defaultdict(list)
        for trip in empty_trips:
            self._empty[trip.block_id].append(trip)
        self.estimated: set[Leg] = set()

    def vehicles(self, blocks: Mapping[str, list[Trip]], assigned: Mapping[str, Assignment]) -> tuple[Vehicle, ...]:
        """A block that is assigned to no vehicle has one of its own, under its id. The rules' spares come last."""
        taken, work = {one.vehicle_id for one in assigned.values()}, defaultdict(list)
        known = {name: self._known_legs(name, blocks.get(name, [])) for name in (*blocks, *self._empty)}
        for block_id in sorted(known, key=lambda name: _PERIOD(known[name][0])):
            if block_id in blocks or block_id in assigned:
                work[assigned[block_id].vehicle_id if block_id in assigned else unused(block_id, taken)].append(
                    block_id
                )
        in_use = [
            self._vehicle(vehicle_id, [known[name] for name in names], assigned.get(names[0]))
            for vehicle_id, names in work.items()
            if any(name in blocks for name in names)
        ]
        in_use.sort(key=lambda vehicle: next(leg.start for leg in vehicle.legs if leg.trip_id))
        homes = self._rules.vehicles.spare_homes(self._day, self._rules.depots, self._rules.repair.spare_vehicles)
        spares = (
            Vehicle(unused(f"spare{number}", taken), home.pool, home.depot_id, (), True, home.vehicle_type)
            for number, home in enumerate(homes, 1)
        )
        return *in_use, *spares

    def _known_legs(self, block_id: str, trips: Iterable[Trip]) -> list[Leg]:
        legs = [
            Leg(LegKind.TRIP, block_id, trip.origin_id, trip.destination_id, trip.departure, trip.arrival, trip.id)
            for trip in trips
        ]
        for one in self._empty.get(block_id, ()):
            homeward = LegKind.PULL_IN if one.to_id in self._depots else LegKind.DEADHEAD
            kind = LegKind.PULL_OUT if one.from_id in self._depots else homeward
            legs.append(Leg(kind, block_id, one.from_id, one.to_id, one.start, one.end))
        return sorted(legs, key=lambda leg: (*_PERIOD(leg), list(LegKind).index(leg.kind)))

    def _vehicle(self, vehicle_id: str, blocks: list[list[Leg]], assigned: Assignment | None) -> Vehicle:
        known = [leg for block in blocks for leg in block]
        routes = [self._day.route_by_id[self._day.trip_by_id[leg.trip_id].route_id] for leg in known if leg.trip_id]
        pool, route_ids = self._rules.vehicles.pool(routes[0]), [route.id for route in routes]
        kinds = self._rules.vehicles.types_of(pool, route_ids)
        kind = max(kinds, key=lambda kind: (sum(kind.may_run(name, pool) for name in route_ids), not kind.battery_kwh))

        def remoteness(depot: Depot) -> tuple[bool, int]:
            ways = (depot.id, known[0].from_id), (known[-1].to_id, depot.id)
            return not depot.houses(pool, kind), sum(self._geography.deadhead(*way) for way in ways)

        named = (end for leg in known for end in (leg.from_id, leg.to_id) if end in self._depots)
        depot_id = next(named, None) or min(self._rules.depots, key=remoteness).id
        legs = tuple(self._completed(known, depot_id, pool))
        vehicle_type, charges = (assigned.vehicle_type, assigned.charges) if assigned else ("", ())
        return Vehicle(vehicle_id, pool, depot_id, legs, vehicle_type=vehicle_type or kind.name, charges=charges)

    def _completed(self, known: list[Leg], depot_id: str, pool: str) -> Iterator[Leg]:
        def estimate(kind: LegKind, near: Leg, from_id: str, to_id: str, most: int = _LONGEST) -> Leg:
            """A pull-out arrives as the leg near it starts. Any other leaves as that ends."""
            seconds = min(self._geography.deadhead(from_id, to_id, pool), most)
            start = near.start - seconds if kind is LegKind.PULL_OUT else near.end
            self.estimated.add(leg := Leg(kind, near.block_id, from_id, to_id, start, start + seconds))
            return leg

        for before, leg in pairwise([None, *known, None]):
            was_out = before is not None and before.kind is not LegKind.PULL_IN
            is_out = leg is not None and leg.kind is not LegKind.PULL_OUT
            room = max(0, leg.start - before.end) if before and leg else _LONGEST
            if before and leg and was_out and is_out:
                if room and self._geography.deadhead(before.to_id, leg.from_id, pool):
                    yield estimate(LegKind.DEADHEAD, before, before.to_id, leg.from_id, room)
            elif before and was_out:
                yield estimate(LegKind.PULL_IN, before, before.to_id, depot_id, room)
            elif leg and is_out:
                yield estimate(LegKind.PULL_OUT, leg, depot_id, leg.from_id, room)
            if leg:
                yield leg
