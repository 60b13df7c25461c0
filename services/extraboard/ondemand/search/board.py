"""Requests, buses and routes, kept both as plain data and in the kernels' tables."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from extraboard.core.model.ondemand import Action, Bus, Problem, Request, Route, Visit
from extraboard.core.optim.arrays import Ints
from extraboard.ondemand.search.insertion import insert
from extraboard.ondemand.search.tables import BUS, CALL, NODE, NONE, RIDER, Tables
from extraboard.ondemand.search.timing import refresh_buses

type Order = list[tuple[str, Action]]
type Snapshot = tuple[Ints, Ints]

_PROMISED = 100_000
"""A promised rider outweighs all those who have no promise."""
_ACTIONS = Action.PICKUP, Action.DROPOFF


class Board:
    """Begins with the problem's buses and no requests. What is written to it has passed `screening`."""

    def __init__(self, problem: Problem) -> None:
        self.roads, self.now = problem.roads, problem.now
        self.requests: dict[str, Request] = {}
        self.buses: dict[str, Bus] = {}
        self._slots: dict[str, int] = {}
        self._riders: dict[int, str] = {}
        self._free: list[int] = []
        self.rows: dict[str, int] = {}
        self._names: list[str] = []
        self._depots: dict[tuple[str, ...], int] = {}
        times = np.require(self.roads.times, np.float64, ["C", "W"])
        distances = times if self.roads.distances is None else np.require(self.roads.distances, np.float64, ["C", "W"])
        homeward, records = np.zeros((0, len(times))), (np.zeros(0, kind) for kind in (NODE, RIDER, BUS))
        nodes, riders, buses = records
        routes = np.zeros((0, 2), np.int32), np.zeros((0, 2), CALL), np.zeros(2, np.int32), np.zeros(2, CALL)
        self.tables = Tables(times, distances, homeward, homeward, nodes, riders, buses, *routes)
        self._add_slots(len(problem.requests) + len(problem.buses) + 1)
        for bus in problem.buses:
            self.write_bus(bus)

    def write_request(self, request: Request, carrier: Bus | None = None) -> None:
        """Add a request, or change one. If it is in a route, that needs a `refresh`."""
        if request.id not in self._slots:
            self._slots[request.id] = self._take_slot()
        slot, index, dwell = self._slots[request.id], self.roads.index, request.dwell
        self.requests[request.id], self._riders[slot] = request, request.id
        (boards_from, boards_by), (alights_from, alights_by) = request.windows
        span, origin = request.longest_ride + dwell, request.origin
        pinned = request.promise.bus if request.promise else None
        if carrier:  # It boards at once where the bus is, and its ride so far becomes a deadline.
            alights_by = min(alights_by, carrier.aboard[request.id] + request.longest_ride)
            boarding, span, origin, pinned = (-math.inf, math.inf, 0.0), math.inf, carrier.start, carrier.id
        else:
            boarding = max(boards_from, alights_from - span), min(boards_by, alights_by - dwell), dwell
            alights_by = min(alights_by, boards_by + span)
        nodes, riders, seats, wheelchairs = self.tables.nodes, self.tables.riders, request.seats, request.wheelchairs
        nodes[2 * slot] = *boarding, math.inf, index[origin], seats, wheelchairs, 0
        nodes[2 * slot + 1] = alights_from, alights_by, dwell, span, index[request.destination], -seats, -wheelchairs, 0
        weight, row = _PROMISED if request.promise or carrier else 1, NONE if pinned is None else self.rows[pinned]
        riders[slot] = weight, riders["bus"][slot], row, carrier is not None

    def demote(self, request: str) -> None:
        """Until it is next written, the search may not serve this rider at the cost of a promised one."""
        self.tables.riders["weight"][self._slots[request]] = 1

    def forget_request(self, request: str) -> None:
        """It must be in no route."""
        slot = self._slots.pop(request)
        del self.requests[request], self._riders[slot]
        self.tables.riders[slot] = 0, NONE, NONE, False
        self._free.append(slot)

    def write_bus(self, bus: Bus) -> bool:
        """Add a bus, or change one. Says whether its route is feasible."""
        if bus.id not in self.rows:
            self._add_row(bus.id)
        self.buses[bus.id], row, end = bus, self.rows[bus.id], ~self._homeward(bus.ends)
        t, span = self.tables, bus.longest_route if bus.out_since is None else math.inf
        first, free = t.orders[row, 0], max(self.now, bus.ready, bus.shift.earliest)
        t.nodes[first] = free, math.inf, 0, math.inf, self.roads.index[bus.start], 0, 0, 0
        t.nodes[first + 1] = -math.inf, deadline(bus), 0, span, end, 0, 0, 0
        t.buses[row] = bus.range, 0, t.buses["size"][row], bus.seats, bus.wheelchairs
        for rider in bus.aboard:
            if rider in self.requests:
                self.write_request(self.requests[rider], bus)
        return self.refresh(bus.id)

    def forget_bus(self, bus: str) -> None:
        self.write_order(bus, [])
        self.tables.buses[self.rows.pop(bus)] = 0
        del self.buses[bus]

    def set_clock(self, now: float) -> None:
        t, self.now = self.tables, now
        t.nodes["earliest"][t.orders[:, 0]] = np.maximum(t.nodes["earliest"][t.orders[:, 0]], now)
        refresh_buses(t, 0, len(t.buses))

    def refresh(self, bus: str) -> bool:
        return refresh_buses(self.tables, self.rows[bus], self.rows[bus] + 1)

    def order(self, bus: str) -> Order:
        row = self.rows[bus]
        nodes = self.tables.orders[row, 1 : self.tables.buses["size"][row] - 1].tolist()
        return [(self._riders[node // 2], _ACTIONS[node % 2]) for node in nodes]

    def write_order(self, bus: str, order: Iterable[tuple[str, Action]]) -> bool:
        """Give the bus these visits in place of its own. Says whether they are feasible."""
        nodes = [2 * self._slots[request] + (action == Action.DROPOFF) for request, action in order]
        self.make_room(len(nodes))
        t, row = self.tables, self.rows[bus]
        t.riders["bus"][t.orders[row, : t.buses["size"][row]] // 2] = NONE
        t.orders[row, 1 : len(nodes) + 2] = [*nodes, t.orders[row, 0] + 1]
        t.buses["size"][row] = len(nodes) + 2
        return self.refresh(bus)

    def bus_of(self, request: str) -> str | None:
        row = self.tables.riders["bus"][self._slots[request]]
        return None if row == NONE else self._names[row]

    def has_place(self, request: str) -> bool:
        self.make_room(2)
        return insert(self.tables, self._slots[request], False) != NONE

    def place(self, request: str) -> str | None:
        """Put a rider where it adds least driving, and name the bus."""
        self.make_room(2)
        if (row := insert(self.tables, self._slots[request], True)) == NONE:
            return None
        self.refresh(self._names[row])
        return self._names[row]

    def unplace(self, request: str) -> bool:
        """Says whether the rest of its route is feasible, as it is unless a detour is quicker than the direct way."""
        bus = self.bus_of(request)
        return bus is None or self.write_order(bus, [visit for visit in self.order(bus) if visit[0] != request])

    def times(self, bus: str) -> list[float]:
        """The earliest time of each visit, and then of the end."""
        row = self.rows[bus]
        return list(self.tables.calls["early"][row, 1 : self.tables.buses["size"][row]].tolist())

    def departures(self) -> dict[str, float]:
        """When each bus must leave for its first visit, or with none for its depot."""
        t = self.tables
        due = np.where(t.buses["size"] > 2, t.calls["early"][:, 1], t.calls["late"][:, 1]) - t.calls["leg"][:, 0]
        return {bus: float(due[row]) for bus, row in self.rows.items()}

    def route(self, name: str) -> Route | None:
        """With each visit as early as it can be. None for a bus that has nowhere to go."""
        bus, (*times, arrives), visits = self.buses[name], self.times(name), []
        for (rider, action), time in zip(self.order(name), times, strict=True):
            request = self.requests[rider]
            visits.append(
                Visit(rider, action, request.origin if action == Action.PICKUP else request.destination, time)
            )
        if not visits and (not bus.ends or bus.start in bus.ends):
            return None
        last = visits[-1].stop if visits else bus.start
        end = min(bus.ends or (last,), key=lambda depot: self.roads.time(last, depot))
        first, due = (visits[0].stop, times[0]) if visits else (end, arrives)
        return Route(name, due - self.roads.time(bus.start, first), tuple(visits), end, arrives)

    @property
    def standing(self) -> tuple[int, float]:
        """The weight of the unserved and the driving time. Less is better."""
        riders = self.tables.riders
        return int(riders["weight"][riders["bus"] == NONE].sum()), float(self.tables.buses["driving"].sum())

    @property
    def mean_leg(self) -> float:
        """The scale of the costs. With nothing to drive yet, the longest leg that there is."""
        driving, calls = self.standing[1], int(self.tables.buses["size"].sum()) - len(self.buses)
        return driving / calls if driving else float(self.tables.times.max()) or 1.0

    def snapshot(self) -> Snapshot:
        return self.tables.orders.copy(), self.tables.buses["size"].copy()

    def restore(self, snapshot: Snapshot) -> None:
        """Take the routes of this board, or of one that was given the same buses and requests in the same order."""
        orders, sizes = snapshot
        self.make_room(int(sizes.max(initial=0)) - int(self.tables.buses["size"].max(initial=0)))
        t = self.tables
        width = min(orders.shape[1], t.orders.shape[1])
        t.orders[:, :width], t.buses["size"], t.riders["bus"] = orders[:, :width], sizes, NONE
        refresh_buses(t, 0, len(t.buses))

    def make_room(self, nodes: int) -> None:
        """Let the longest order grow by this many."""
        t = self.tables
        if (lacking := int(t.buses["size"].max(initial=2)) + nodes - t.orders.shape[1]) > 0:
            self._grow(lacking + 16, -1, "orders", "calls", "trial_order", "trial_calls")

    def _grow(self, by: int, axis: int, *names: str) -> None:
        grown: dict[str, Any] = {}
        for name in names:
            table = getattr(self.tables, name)
            shape = list(table.shape)
            shape[axis] += by
            grown[name] = np.zeros(shape, table.dtype)
            grown[name][tuple(map(slice, table.shape))] = table
        self.tables = self.tables._replace(**grown)

    def _add_slots(self, count: int) -> None:
        first = len(self.tables.riders)
        self._grow(count, 0, "riders")
        self._grow(2 * count, 0, "nodes")
        self.tables.riders["bus"][first:] = NONE
        self._free += reversed(range(first, first + count))

    def _take_slot(self) -> int:
        if not self._free:
            self._add_slots(len(self.tables.riders) // 2 + 1)
        return self._free.pop()

    def _add_row(self, bus: str) -> None:
        self.rows[bus], slot = len(self._names), self._take_slot()
        self._names.append(bus)
        self._grow(1, 0, "buses", "orders", "calls")
        self.tables.orders[-1, :2], self.tables.buses["size"][-1] = (2 * slot, 2 * slot + 1), 2

    def _homeward(self, depots: tuple[str, ...]) -> int:
        if depots not in self._depots:
            self._depots[depots] = len(self._depots)
            self._grow(1, 0, "homeward", "homeward_distances")
            if depots:
                t, columns = self.tables, np.array([self.roads.index[depot] for depot in depots])
                nearest = np.arange(len(t.times)), columns[t.times[:, columns].argmin(axis=1)]
                t.homeward[-1], t.homeward_distances[-1] = t.times[nearest], t.distances[nearest]
        return self._depots[depots]


def deadline(bus: Bus) -> float:
    """When the bus must have ended, as far as that is settled."""
    return bus.shift.latest if bus.out_since is None else min(bus.shift.latest, bus.out_since + bus.longest_route)
