"""Planning a day's vehicles."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count, pairwise
from typing import NamedTuple

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Outcome, Status, VehiclesResult
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.geography import Geography, Turns
from extraboard.vehicles.blocks import lay_out, nearest_depot, round_trip_fits, split_at_depot
from extraboard.vehicles.first_fit import first_fit
from extraboard.vehicles.flow import chain_trips

_HURRIED = "Time ran out before the least fleet was found, so these blocks may use more vehicles. Raise the time limit."


class _Working(NamedTuple):
    """One vehicle's blocks, before it has a name."""

    pool: str
    depot_id: str
    blocks: list[list[Trip]]


def plan_vehicles(
    day: Day,
    rules: Rules,
    give_up: Callable[[], bool] = lambda: False,
    start: Plan | None = None,
    departures: Mapping[str, int] = {},
) -> VehiclesResult:
    """`departures` are those that the timetabling stage chose. Turns are still trusted as in the feed."""
    planner = _Planner(day, rules, give_up, start)
    planner.day = day.retimed(departures)
    if not rules.vehicles.keep_blocks:
        workings = list(planner.least_fleet(planner.day.trips))
        least = Outcome(Status.OPTIMAL, len(workings), len(workings))
        hurried = Outcome(Status.OUT_OF_TIME, len(workings), notes=(_HURRIED,))
        return VehiclesResult(hurried if planner.hurried else least, planner.vehicles(workings))
    if not day.feed_blocks:
        raise InputError(
            f"No trip on {day.date} has a block_id, so there are no blocks to keep. Plan without keeping them."
        )
    workings = planner.share_vehicles(planner.kept_blocks())
    return VehiclesResult(
        Outcome(Status.FEASIBLE, len(workings), notes=tuple(planner.notes)), planner.vehicles(workings)
    )


class _Planner:
    def __init__(self, day: Day, rules: Rules, give_up: Callable[[], bool], start: Plan | None) -> None:
        self.day, self.rules, self.give_up, self.hurried = day, rules, give_up, False
        self.geography = Geography(day, rules)
        self.turns = Turns(day, rules, self.geography)
        self.pool_of = {route.id: rules.vehicles.pool(route) for route in day.routes}
        self.notes: list[str] = []
        fleet = start.revision(0).vehicles if start else ()
        self.earlier = [
            pair for vehicle in fleet for pair in pairwise(leg.trip_id for leg in vehicle.legs if leg.trip_id)
        ]

    def least_fleet(self, trips: Iterable[Trip]) -> Iterator[_Working]:
        pools, max_wait = defaultdict(list), self.rules.vehicles.max_wait_minutes * MINUTE
        for trip in trips:
            pools[self.pool_of[trip.route_id]].append(trip)
        for pool, members in pools.items():
            chains = (
                None
                if self.hurried
                else chain_trips(members, self.geography, self.turns, max_wait, self.earlier, self.give_up)
            )
            self.hurried = chains is None
            for chain in chains or first_fit(members, self.geography, self.turns):
                depot_id = nearest_depot(chain[0], chain[-1], self.geography)
                yield _Working(pool, depot_id, split_at_depot(chain, depot_id, self.geography, max_wait))

    def kept_blocks(self) -> list[list[Trip]]:
        """The feed's blocks, cut wherever the rules forbid a connection, and new ones for the trips that have none."""
        blocks, cut = [], []
        for block_id, trips in self.day.feed_blocks.items():
            blocks.append([trips[0]])
            for first, second in pairwise(trips):
                if not self._may_follow(first, second):
                    blocks.append([])
                    cut.append(f"block {block_id} before trip {second.id}")
                blocks[-1].append(second)
        if cut:
            self.notes.append(
                f"The feed's blocks were cut at {len(cut)} connection(s) that overlap, mix pools or leave too little "
                f"time to turn: {', '.join(cut[:3])}{' and others' if len(cut) > 3 else ''}."
            )
        if loose := [trip for trip in self.day.trips if not trip.feed_block_id]:
            self.notes.append(f"{len(loose)} trip(s) have no block in the feed, and were given new blocks.")
        return blocks + [block for working in self.least_fleet(loose) for block in working.blocks]

    def share_vehicles(self, blocks: list[list[Trip]]) -> list[_Working]:
        """Give each block, as it pulls out, a vehicle that is back at the depot, or else a new one."""
        homes = [(nearest_depot(block[0], block[-1], self.geography), block) for block in blocks]
        homes.sort(key=lambda home: home[1][0].departure - self.geography.deadhead(home[0], home[1][0].origin_id))
        workings: list[_Working] = []
        for depot_id, block in homes:
            for working in workings:
                last = working.blocks[-1][-1]
                is_back = working.depot_id == depot_id and round_trip_fits(last, block[0], depot_id, self.geography)
                if is_back and self._may_follow(last, block[0]):
                    working.blocks.append(block)
                    break
            else:
                workings.append(_Working(self.pool_of[block[0].route_id], depot_id, [block]))
        return workings

    def _may_follow(self, first: Trip, second: Trip) -> bool:
        in_time = second.departure - first.arrival >= self.turns.needed(first.id, second.id)
        return in_time and self.pool_of[first.route_id] == self.pool_of[second.route_id]

    def vehicles(self, workings: list[_Working]) -> tuple[Vehicle, ...]:
        """Number the vehicles in order of their first trip, and add each pool's spares."""
        vehicles, taken = [], set[str]()
        for number, working in enumerate(sorted(workings, key=lambda working: working.blocks[0][0].departure), 1):
            legs = []
            for ordinal, block in enumerate(working.blocks, 1):
                kept_id = block[0].feed_block_id if self.rules.vehicles.keep_blocks else ""
                block_id = _unused(kept_id or f"V{number}-{ordinal}", taken)
                legs += lay_out(block_id, block, working.depot_id, self.geography)
            vehicles.append(Vehicle(f"V{number}", working.pool, working.depot_id, tuple(legs)))
        pools = sorted({working.pool for working in workings})
        spares = [pool for pool in pools for _ in range(self.rules.repair.spare_vehicles)]
        depot_id = self.rules.depots[0].id
        return (*vehicles, *(Vehicle(f"spare{n}", pool, depot_id, spare=True) for n, pool in enumerate(spares, 1)))


def _unused(name: str, taken: set[str]) -> str:
    candidates = (f"{name}-{part}" if part > 1 else name for part in count(1))
    taken.add(name := next(candidate for candidate in candidates if candidate not in taken))
    return name
