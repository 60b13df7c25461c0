"""Setting the vehicles up on the board: where they are now, what they may run, and how much charge they have."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from extraboard.core.model.disruptions import Breakdown, DepotClosure
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.core.optim.arrays import Ints, Records, ints
from extraboard.core.optim.dispatch.board import NEVER, NONE, PART_OF_A_TRIP, TRIP, Board, Fleet, fill
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.dispatch.plugs import Plugs
from extraboard.core.optim.dispatch.vehicles import FLEET_JOB, FLEET_VEHICLE, PLUG
from extraboard.core.optim.geography import Geography, Turns

NO_FLEET = Fleet(
    np.zeros(0, FLEET_JOB), np.zeros(0, FLEET_VEHICLE), np.zeros(0, PLUG), np.zeros((0, 0, 0), np.int32), ints([]), 0
)


class Garage:
    def __init__(self, past: Past, geography: Geography) -> None:
        self._past, self._geography, self._day = past, geography, past.facts.day
        self._rules, self._vehicles = past.parent.rules, past.parent.vehicles
        self._pools = sorted({vehicle.pool for vehicle in self._vehicles})
        self._networks = list({id(runs): runs for runs in map(geography.empty_runs, ["", *self._pools])}.values())
        self._types = sorted({vehicle.vehicle_type for vehicle in self._vehicles})
        self.kinds = cache(self._kinds)

    @cached_property
    def turns(self) -> Turns:
        return Turns(self._day, self._rules, self._geography, self._rules.repair.min_layover_minutes)

    @cached_property
    def plugs(self) -> Plugs:
        return Plugs(self._past, self._geography)

    @property
    def deadheads(self) -> Ints:
        return ints([runs.seconds for runs in self._networks])

    def is_towed_in(self, vehicle: Vehicle) -> bool:
        """Whether it has come back from a breakdown at its depot, wherever its last leg ended."""
        legs = self._past.legs[vehicle.id]
        return bool(legs) and self._past.facts.circumstances.towed_in(vehicle.id, legs[-1].end, self._past.now)

    def is_out(self, vehicle: Vehicle) -> bool:
        legs = self._past.legs[vehicle.id]
        return bool(legs) and legs[-1].kind is not LegKind.PULL_IN and not self.is_towed_in(vehicle)

    def free_from(self, vehicle: Vehicle) -> int:
        facts, legs = self._past.facts, self._past.legs[vehicle.id]
        times = [legs[-1].end if legs else -NEVER, facts.immobile_until(vehicle.id) or -NEVER]
        for outage in (held for held in facts.circumstances.every(Breakdown, vehicle.id) if held.ended_by):
            times += [outage.end, self._past.driven_until.get(vehicle.id, -NEVER)]
        return max(times)

    def place(self, board: Board, trips: Mapping[str, int], drivers: Mapping[str | None, int]) -> None:
        """Fill in the vehicles' heads."""
        shut = {held.event.depot_id: held for held in self._past.facts.circumstances.standing(DepotClosure)}
        networks = [id(runs) for runs in self._networks]
        for node, vehicle in enumerate(self._vehicles, len(board.jobs)):
            head, network = board.heads[node], networks.index(id(self._geography.empty_runs(vehicle.pool)))
            fill(head, usable=vehicle.id not in self._past.broken, reserve=vehicle.spare, network=network)
            fill(head, pool=self._pools.index(vehicle.pool), skill=self._bit(vehicle.vehicle_type))
            fill(head, home=self._geography.index[vehicle.depot_id], earliest_begin=-NEVER, latest_end=NEVER)
            fill(head, last_driver=drivers[self._past.driver_of.get(vehicle.id)])
            if closure := shut.get(vehicle.depot_id):
                fill(head, shut_from=closure.start, shut_until=closure.end)
            self._locate(board.states[node], vehicle, trips)

    def _locate(self, state: Records, vehicle: Vehicle, trips: Mapping[str, int]) -> None:
        index, legs, free = self._geography.index, self._past.legs[vehicle.id], self.free_from(vehicle)
        moved = [leg.end for leg in legs if leg.start < leg.end]
        fill(state, driven_until=max([self._past.driven_until.get(vehicle.id, -NEVER), *moved]), free=free)
        is_out = self.is_out(vehicle)
        fill(state, place=index[legs[-1].to_id if is_out else vehicle.depot_id], parked=not is_out, last_trip=NONE)
        if self.is_towed_in(vehicle):
            state["driven_until"] += 1  # Its last driver is no longer with it.
        elif trip := self._last_trip(vehicle):
            last_trip = PART_OF_A_TRIP if trip.cut_short or trip.skips_last else trips[trip.trip_id]
            fill(state, last_trip=last_trip, last_stop=index[trip.to_id], last_arrival=trip.end)

    def _last_trip(self, vehicle: Vehicle) -> Leg | None:
        return next((leg for leg in reversed(self._past.legs[vehicle.id]) if leg.trip_id), None)

    def _bit(self, type_name: str) -> int:
        return 1 << self._types.index(type_name)

    def _kinds(self, route_id: str) -> int:
        """The bits of the types that may run a route."""
        fleet = self._rules.vehicles
        pool = fleet.pool(self._day.route_by_id[route_id])
        return sum(self._bit(name) for name in self._types if fleet.type_named(name).may_run(route_id, pool))

    def fleet(self, jobs: Sequence[Job]) -> Fleet:
        rules = self._rules.vehicles
        if not (rules.has_batteries or rules.interline_groups or self.turns.linked) and rules.max_route_changes is None:
            return NO_FLEET
        table, heads = np.zeros(len(jobs), FLEET_JOB), np.zeros(len(self._vehicles), FLEET_VEHICLE)
        table["continues"] = table["continues_as"] = heads["continues_as"] = heads["route"] = NONE
        nodes = {job.trip_id: node for node, job in enumerate(jobs) if job.kind == TRIP}
        rows = [(node, table[node], trip_id) for trip_id, node in nodes.items()]
        for node, (vehicle, head) in enumerate(zip(self._vehicles, heads, strict=True), len(jobs)):
            head["route_changes"] = self._route_changes(self._past.legs[vehicle.id])
            if last := self._last_trip(vehicle):
                goes_on = not (last.cut_short or vehicle.id in self._past.broken)
                rows.append((node if goes_on else NONE, head, last.trip_id))
        routes: dict[str, int] = defaultdict(lambda: len(routes))
        for node, row, trip_id in rows:
            route_id = self._day.trip_by_id[trip_id].route_id
            fill(row, route=routes[route_id], group=rules.interline_group(route_id))
            if node != NONE and (following := nodes.get(self.turns.linked.get(trip_id, ""))) is not None:
                row["continues_as"], table[following]["continues"] = following, node
        most = NEVER if rules.max_route_changes is None else rules.max_route_changes
        fleet = NO_FLEET._replace(jobs=table, vehicles=heads, most_route_changes=most)
        if not rules.has_batteries:
            return fleet
        table["metres"][list(nodes.values())] = [self.plugs.trip_metres(trip_id) for trip_id in nodes]
        metres = ints([runs.metres for runs in self._networks])
        return fleet._replace(plugs=self.plugs.describe(heads), metres=metres, charger_at=self.plugs.sites.at)

    def _route_changes(self, legs: Iterable[Leg]) -> int:
        routes = (self._day.trip_by_id[leg.trip_id].route_id for leg in legs if leg.trip_id)
        return sum(one != other for one, other in pairwise(routes))
