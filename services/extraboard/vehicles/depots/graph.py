"""The problem as the kernels read it: every commodity's network in one set of arrays."""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records, ints
from extraboard.core.optim.compiled import kernel
from extraboard.vehicles.depots.contraction import Arcs, contracted
from extraboard.vehicles.depots.links import DEPOT, NOBODY, links_of
from extraboard.vehicles.depots.problem import BARRED, Commodity, Fleet


class Graph(NamedTuple):
    """What it costs to run a trip is charged to each way into it, and a vehicle to its pull-out."""

    tails: Ints
    """By commodity and then by tail, so that one pass over the arcs follows the direction of travel."""
    heads: Ints
    costs: Floats
    first_arc: Longs
    """Of each commodity, and one past the last."""
    nodes: int
    may_run: Flags
    """By commodity and trip, as are the next two."""
    pull_out: Floats
    pull_in: Floats
    omission: Floats
    counted: Flags
    """By limit and commodity."""
    most: Longs

    @property
    def trips(self) -> int:
        return len(self.omission)

    def arcs(self, commodity: int) -> Arcs:
        own = slice(*self.first_arc[commodity : commodity + 2])
        return self.tails[own], self.heads[own], self.costs[own]

    def vehicles(self, links: Records) -> Floats:
        """How many each commodity sends out."""
        pull_outs = links[links["before"] == DEPOT]
        return np.bincount(pull_outs["commodity"], pull_outs["flow"], len(self.may_run)).astype(float)

    def room(self, links: Records) -> Longs:
        """The vehicles that each limit still allows beside these whole ones."""
        room: Longs = self.most - self.counted @ self.vehicles(links).astype(np.int64)
        return room

    def omissions(self, left: Flags) -> Records:
        trips = np.flatnonzero(left)
        return links_of(NOBODY, trips, trips, self.omission[trips])

    def part(self, trips: Longs, most: Longs, commodities: Longs | None = None) -> Graph:
        """The problem of these trips and commodities alone, numbered as listed. The trips come in rising order."""
        commodities = np.arange(len(self.may_run)) if commodities is None else commodities
        chosen, number = np.zeros(self.trips, bool), np.zeros(self.trips, np.int32)
        chosen[trips], number[trips] = True, np.arange(len(trips))
        arcs = _stacked([contracted(self.arcs(each), self.nodes, chosen, number) for each in commodities], len(trips))
        cells = np.ix_(commodities, trips)
        by_trip = self.may_run[cells], self.pull_out[cells], self.pull_in[cells], self.omission[trips]
        return Graph(*arcs, *by_trip, self.counted[:, commodities], most)

    def listing(self, links: Records) -> Graph:
        """The problem with no connections but these."""
        links = links[(links["commodity"] != NOBODY) & (links["before"] != DEPOT) & (links["after"] != DEPOT)]
        links = links[np.lexsort((links["before"], links["commodity"]))]
        first_arc = np.searchsorted(links["commodity"], np.arange(len(self.first_arc)))
        tails, heads, costs = ints(links["before"]), ints(links["after"]), links["cost"].copy()
        return self._replace(tails=tails, heads=heads, costs=costs, first_arc=first_arc, nodes=self.trips)


def graph_of(fleet: Fleet) -> Graph:
    """Raises ValueError if the problem is not as `Fleet` describes it."""
    count, commodities = fleet.trips, fleet.commodities
    counted = np.zeros((len(fleet.limits), len(commodities)), bool)
    for row, limit in zip(counted, fleet.limits, strict=True):
        if limit.most < 0 or not set(limit.commodities) <= set(range(len(commodities))):
            raise ValueError(f"{limit} is negative, or names a commodity that does not exist")
        row[list(limit.commodities)] = True
    most = np.array([min(limit.most, count) for limit in fleet.limits], np.int64)
    may_run = np.zeros((len(commodities), count), bool)
    pull_out, pull_in = np.zeros((2, *may_run.shape))
    networks = []
    for number, commodity in enumerate(commodities):
        running = np.zeros(count, np.int64) if commodity.running is None else commodity.running
        if any(len(array) != count for array in (commodity.may_run, commodity.pull_out, commodity.pull_in, running)):
            raise ValueError(f"commodity {number} does not have one entry for each of the {count} trips")
        may_run[number] = commodity.may_run & most[counted[:, number]].all()
        pull_out[number] = _unless_barred(commodity.pull_out) + commodity.vehicle_cost + running
        pull_in[number] = _unless_barred(commodity.pull_in)
        networks.append(_in_order(commodity, may_run[number], running))
    return Graph(*_stacked(networks, count), may_run, pull_out, pull_in, fleet.omission.astype(float), counted, most)


def _stacked(networks: list[Arcs], trips: int) -> tuple[Ints, Ints, Floats, Longs, int]:
    none = ints([]), ints([]), np.zeros(0)
    tails, heads, costs = (np.concatenate(part) for part in zip(none, *networks, strict=True))
    first_arc = np.cumsum([0, *(len(network[0]) for network in networks)])
    return tails, heads, costs, first_arc, int(max(trips, tails.max(initial=-1) + 1, heads.max(initial=-1) + 1))


def _unless_barred(costs: Longs) -> Floats:
    return np.where(costs < BARRED, costs, np.inf)


def _in_order(commodity: Commodity, may_run: Flags, running: Longs) -> Arcs:
    (tails, heads, costs), count = commodity.network, len(may_run)
    if (np.minimum(tails, heads) < 0).any() or ((heads >= count) & (heads <= tails)).any():
        raise ValueError("an arc has a negative node, or leads from a waiting point to an earlier one")
    usable = np.append(may_run, True)
    kept = np.flatnonzero(usable[np.minimum(tails, count)] & usable[np.minimum(heads, count)])
    kept = kept[np.argsort(tails[kept], kind="stable")]
    tails, heads = ints(tails[kept]), ints(heads[kept])
    nodes = int(max(tails.max(initial=0), heads.max(initial=0))) + 1
    if len(in_travel_order(tails, heads, nodes)) < nodes:
        raise ValueError("the connections form a cycle, so a trip could follow itself")
    return tails, heads, costs[kept] + np.append(running, 0.0)[np.minimum(heads, count)]


@kernel
def in_travel_order(tails: Ints, heads: Ints, nodes: int) -> Longs:
    """The nodes, each after all that lead to it (Kahn, 1962). Those of a cycle are missing. Arcs come by tail."""
    entering, first, free = np.zeros(nodes, np.int64), np.zeros(nodes + 1, np.int64), np.zeros(nodes, np.int64)
    for arc in range(len(tails)):
        entering[heads[arc]] += 1
        first[tails[arc] + 1] += 1
    found = taken = 0
    for node in range(nodes):
        first[node + 1] += first[node]
        if entering[node] == 0:
            free[found], found = node, found + 1
    while taken < found:
        for arc in range(first[free[taken]], first[free[taken] + 1]):
            entering[heads[arc]] -= 1
            if entering[heads[arc]] == 0:
                free[found], found = heads[arc], found + 1
        taken += 1
    return free[:found]
