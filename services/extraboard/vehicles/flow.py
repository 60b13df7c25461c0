"""The least fleet for one pool, by minimum-cost flow on a time-space network (Kliewer, Mellouli and Suhl, 2006).

Each trip frees a vehicle at its arrival and needs one at its departure. Vehicles wait in lines: one for those that
have arrived at a stop, one for those about to leave a stop, and one at each depot. Only the last arrival that can
make a departure needs an arc to it, so the network never lists all pairs of trips.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from extraboard.core.model.day import Trip
from extraboard.core.optim.arrays import Ints, Longs, ints
from extraboard.core.optim.geography import Geography, Turns
from extraboard.vehicles.simplex import min_cost_flow

_STANDING, _RUNNING = 4, 5
"""The cost of a second. Both are paid; running empty burns fuel too."""
_KEPT = 600 * _STANDING
"""What it is worth to keep a connection of an earlier plan."""


def chain_trips(
    trips: Sequence[Trip],
    geography: Geography,
    turns: Turns,
    max_wait: int,
    earlier: Iterable[tuple[str, str]],
    give_up: Callable[[], bool],
) -> list[list[Trip]] | None:
    """The trips of each vehicle: fewest vehicles, then least empty running and standing. None if it gave up.

    `earlier` lists the connections of an earlier plan, which are kept where a change gains little.
    """
    network = _Network(trips, geography, turns, max_wait)
    network.favour(earlier, turns, max_wait)
    if (before := network.predecessors(give_up)) is None:
        return None
    after = {earlier: later for later, earlier in before.items()}
    chains = [[first] for first in range(len(trips)) if first not in before]
    for chain in chains:
        while chain[-1] in after:
            chain.append(after[chain[-1]])
    return [[trips[number] for number in chain] for chain in chains]


class _Network:
    """Nodes are numbered in the direction of travel: arrivals, then the lines, then departures and the garage."""

    def __init__(self, trips: Sequence[Trip], geography: Geography, turns: Turns, max_wait: int) -> None:
        self.trips, self.deadheads = trips, geography.deadheads
        self.origin = geography.numbers(trip.origin_id for trip in trips)
        self.destination = geography.numbers(trip.destination_id for trip in trips)
        self.departure = ints([trip.departure for trip in trips])
        self.arrival = ints([trip.arrival for trip in trips])
        # The extra second keeps a trip of no length from following itself.
        self.ready = np.maximum(self.arrival + turns.layover, self.departure + 1)

        count = len(trips)
        self.arrivals = np.arange(count)
        self.departures = self.arrivals + (3 + len(geography.depots)) * count
        self.garage = (4 + len(geography.depots)) * count
        self.arcs: list[Longs] = []

        self._add_trusted(turns)
        self.by_depot: list[Any] = []
        """For each depot and trip, when the trip's vehicle could leave that depot again."""
        for depot in geography.depots:
            self._add_depot_line(depot, (2 + depot) * count, max(max_wait + 1, turns.layover))
        self._add_stop_lines(count, (2 + len(geography.depots)) * count)
        self._add_garage(geography.depots)

    def _add(self, tails: Any, heads: Any, costs: Any) -> None:
        self.arcs.append(np.array(np.broadcast_arrays(tails, heads, costs), np.int64))

    def _add_line(self, first_node: int, places: Ints, times: Ints, rate: int) -> tuple[Any, Any]:
        """A node for each trip, joined in order of time at each place. Gives the trips in line, and their nodes."""
        order = np.lexsort((times, places))
        nodes = first_node + np.arange(len(order))
        joined = np.diff(places[order]) == 0
        self._add(nodes[:-1][joined], nodes[1:][joined], rate * np.diff(times[order])[joined])
        return order, nodes

    def _add_trusted(self, turns: Turns) -> None:
        number = {trip.id: index for index, trip in enumerate(self.trips)}
        known = [(number[u], number[v], turns.needed(u, v)) for u, v in turns.trusted if u in number and v in number]
        made = [(u, v) for u, v, needed in known if self.departure[v] - self.arrival[u] >= needed]
        first, second = ints(made).reshape(-1, 2).T
        gap = self.departure[second] - self.arrival[first]
        running = np.minimum(gap, self.deadheads[self.destination[first], self.origin[second]])
        # One unit cheaper, so that the agency's own connection wins a tie.
        self._add(first, self.departures[second], _RUNNING * running + _STANDING * (gap - running) - 1)

    def favour(self, connections: Iterable[tuple[str, str]], turns: Turns, max_wait: int) -> None:
        number = {trip.id: index for index, trip in enumerate(self.trips)}
        known = [(number[u], number[v]) for u, v in connections if u in number and v in number]
        legal = [
            (u, v)
            for u, v in known
            if u < v and self.departure[v] - self.arrival[u] >= turns.needed(self.trips[u].id, self.trips[v].id)
        ]
        first, second = ints(legal).reshape(-1, 2).T
        here, there, gap = self.destination[first], self.origin[second], self.departure[second] - self.arrival[first]
        depots, running = slice(len(self.by_depot)), np.minimum(gap, self.deadheads[here, there])
        round_trip = (self.deadheads[here, depots] + self.deadheads[depots, there].T).min(axis=1)
        goes_in = (gap - running > max_wait) & (round_trip <= gap)
        cost = np.where(goes_in, _RUNNING * round_trip, _RUNNING * running + _STANDING * (gap - running))
        self._add(first, self.departures[second], cost - _KEPT)

    def _add_depot_line(self, depot: int, first_node: int, least_stay: int) -> None:
        inward, outward = self.deadheads[:, depot], self.deadheads[depot]
        # Places that count as the same can make the way round by the depot shorter than the direct one.
        shortcut = np.max(self.deadheads - inward[:, None] - outward, axis=1).clip(min=0)
        leaves = self.departure - outward[self.origin]
        order, nodes = self._add_line(first_node, np.zeros_like(leaves), leaves, rate=0)
        self._add(nodes, self.departures[order], _RUNNING * outward[self.origin[order]])
        may_leave = self.arrival + (inward + shortcut)[self.destination] + least_stay
        self.by_depot.append(may_leave)
        joins = np.searchsorted(leaves[order], may_leave)
        in_time = joins < len(order)
        self._add(self.arrivals[in_time], nodes[joins[in_time]], _RUNNING * inward[self.destination[in_time]])

    def _add_stop_lines(self, first_arrived: int, first_leaving: int) -> None:
        arrived, arrived_nodes = self._add_line(first_arrived, self.destination, self.ready, _STANDING)
        self._add(arrived, arrived_nodes, _STANDING * (self.ready - self.arrival)[arrived])
        leaving, leaving_nodes = self._add_line(first_leaving, self.origin, self.departure, _STANDING)
        self._add(leaving_nodes, self.departures[leaving], 0)
        source, ready = self.destination[arrived], self.ready[arrived]
        may_leave = np.array(self.by_depot)[:, arrived]
        for stop in np.unique(self.origin):
            here = self.origin[leaving] == stop
            times, running = self.departure[leaving[here]], self.deadheads[source, stop]
            catches = np.searchsorted(times, ready + running)
            last_chance = np.append((np.diff(catches) != 0) | (np.diff(source) != 0), True)
            last_chance &= catches < len(times)
            # A wait long enough for a stay at the depot is served by the depot's line.
            by_depot = (may_leave + self.deadheads[: len(may_leave), stop, None]).min(axis=0)
            last_chance &= times[catches.clip(max=len(times) - 1)] < by_depot
            catches, running = catches[last_chance], running[last_chance]
            standing = times[catches] - ready[last_chance] - running
            self._add(
                arrived_nodes[last_chance], leaving_nodes[here][catches], _RUNNING * running + _STANDING * standing
            )

    def _add_garage(self, depots: Ints) -> None:
        """Where vehicles come from. One costs more than all the empty time that any answer can have."""
        longest = int(self.ready.max() - self.departure.min() + 2 * self.deadheads.max())
        self.vehicle_cost = _RUNNING * longest * (len(self.trips) + 1)
        nearest = _RUNNING * self.deadheads[depots].min(axis=0).astype(np.int64)
        self._add(self.arrivals, self.garage, nearest[self.destination])
        self._add(self.garage, self.departures, self.vehicle_cost + nearest[self.origin])

    def predecessors(self, give_up: Callable[[], bool]) -> dict[int, int] | None:
        """Solve, then follow the vehicles through the lines to learn which trip comes before which."""
        supply = np.zeros(self.garage + 1, np.int64)
        supply[self.arrivals], supply[self.departures] = 1, -1
        tails, heads, costs = np.concatenate(self.arcs, axis=1)
        flows = min_cost_flow(tails, heads, costs, supply, 2 * self.vehicle_cost, give_up)
        if flows is None:
            return None
        used = np.flatnonzero((flows > 0) & (tails != self.garage) & (heads != self.garage))
        used = used[np.lexsort((-heads[used], tails[used]))]  # At each node, those who leave the line go first.

        waiting = defaultdict(list, {number: [number] for number in range(len(self.trips))})
        before = {}
        for tail, head, flow in zip(tails[used].tolist(), heads[used].tolist(), flows[used].tolist(), strict=True):
            line, later = waiting[tail], head - int(self.departures[0])
            if later >= 0:
                # Any vehicle in the line costs the same. One that stays on its route is easier to run.
                route_id = self.trips[later].route_id
                before[later] = next((number for number in line if self.trips[number].route_id == route_id), line[0])
                line.remove(before[later])
            else:
                waiting[head] += line[:flow]
                del line[:flow]
        return before
