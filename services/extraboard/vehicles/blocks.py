"""From chains of trips to vehicles, with their pull-outs, deadheads, pull-ins and sessions of charging."""

from collections.abc import Iterator
from itertools import count, pairwise

from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Charge, Leg, LegKind, Vehicle
from extraboard.core.optim.arrays import Records
from extraboard.vehicles.planning.chaining import Chain
from extraboard.vehicles.planning.posing import Posing
from extraboard.vehicles.planning.spells import rests_at_the_ends
from extraboard.vehicles.planning.tables import NONE
from extraboard.vehicles.planning.ways import BEHIND, DEPOT


def lay_out(posing: Posing, chains: list[Chain], ways: Records) -> tuple[Vehicle, ...]:
    """Number the vehicles in order of their first trip, and add each pool's spares."""
    rules, layout = posing.rules, _Layout(posing, ways)
    run = sorted((chain for chain in chains if chain.home != NONE), key=layout.begins)
    spares = rules.vehicles.spare_homes(posing.day, rules.depots, rules.repair.spare_vehicles)
    return (
        *(layout.vehicle(f"V{number}", chain) for number, chain in enumerate(run, 1)),
        *(
            Vehicle(f"spare{number}", home.pool, home.depot_id, spare=True, vehicle_type=home.vehicle_type)
            for number, home in enumerate(spares, 1)
        ),
    )


class _Layout:
    def __init__(self, posing: Posing, ways: Records) -> None:
        self._posing, self._ways, self._taken = posing, ways, set[str]()
        self._departures, self._kinds = posing.departures.tolist(), ways["kind"].tolist()

    def begins(self, chain: Chain) -> tuple[int, int]:
        return self._departures[chain.trips[0]], chain.trips[0]

    def vehicle(self, vehicle_id: str, chain: Chain) -> Vehicle:
        home, blocks = self._posing.homes[chain.home], [[chain.trips[0]]]
        for trip in chain.trips[1:]:
            if self._kinds[trip] == DEPOT:
                blocks.append([])
            blocks[-1].append(trip)
        before, after = rests_at_the_ends(self._posing.tables, chain.home, chain.trips[0], chain.trips[-1])
        legs: list[Leg] = []
        for ordinal, block in enumerate(blocks, 1):
            kept_id = self._posing.day.trips[block[0]].feed_block_id if self._posing.rules.vehicles.keep_blocks else ""
            block_id = self._unused(kept_id or f"{vehicle_id}-{ordinal}")
            legs += self._legs(block_id, chain.home, block, before * (ordinal == 1), after * (ordinal == len(blocks)))
        charges = tuple(self._charges(chain)) if home.kind.battery_kwh else ()
        return Vehicle(vehicle_id, home.pool, home.depot.id, tuple(legs), vehicle_type=home.kind.name, charges=charges)

    def _legs(self, block_id: str, home: int, block: list[int], rest_before: int, rest_after: int) -> Iterator[Leg]:
        """A vehicle leaves the depot as late as it can and returns at once, but for those rests."""
        _, pool, depot, _ = self._posing.homes[home]
        deadhead, trips = self._posing.geography.deadhead, [self._trip(block_id, trip) for trip in block]
        arrives, place_id = trips[0].start - rest_before, trips[0].from_id
        yield Leg(LegKind.PULL_OUT, block_id, depot.id, place_id, arrives - deadhead(depot.id, place_id, pool), arrives)
        yield trips[0]
        for (done, leg), trip in zip(pairwise(trips), block[1:], strict=True):
            if running := deadhead(done.to_id, leg.from_id, pool):
                running = min(running, leg.start - done.end)  # A trusted connection may beat our estimate.
                leaves = leg.start - running if self._kinds[trip] == BEHIND else done.end
                yield Leg(LegKind.DEADHEAD, block_id, done.to_id, leg.from_id, leaves, leaves + running)
            yield leg
        leaves, place_id = trips[-1].end + rest_after, trips[-1].to_id
        yield Leg(LegKind.PULL_IN, block_id, place_id, depot.id, leaves, leaves + deadhead(place_id, depot.id, pool))

    def _trip(self, block_id: str, number: int) -> Leg:
        trip, leaves = self._posing.day.trips[number], self._departures[number]
        arrives = leaves + trip.arrival - trip.departure
        return Leg(LegKind.TRIP, block_id, trip.origin_id, trip.destination_id, leaves, arrives, trip.id)

    def _charges(self, chain: Chain) -> Iterator[Charge]:
        for place, start, end in self._ways[["place", "plug_from", "plug_until"]][list(chain.trips[1:])].tolist():
            if start < end:
                charger = self._posing.rules.vehicles.chargers[self._posing.tables.charger_at[place]]
                yield Charge(charger.place, MINUTE * start, MINUTE * end)

    def _unused(self, name: str) -> str:
        candidates = (f"{name}-{part}" if part > 1 else name for part in count(1))
        self._taken.add(name := next(candidate for candidate in candidates if candidate not in self._taken))
        return name
