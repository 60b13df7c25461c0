"""The linear relaxation over links, which are priced and never listed (after Löbel, 1998).

Each trip is entered once and left once, by the same commodity, and pull-outs count towards the limits.
"""

import copy
import math

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records, ints
from extraboard.core.optim.compiled import kernel
from extraboard.vehicles.depots import multipliers, pricing
from extraboard.vehicles.depots.graph import Graph
from extraboard.vehicles.depots.links import DEPOT, LINK, NOBODY, renumbered
from extraboard.vehicles.depots.multipliers import Rows

_SWEEPS = 100
"""In a round, between two pricings."""
_LINKS_PER_ROW = 1.5
_MOST_URGE, _FINITE = 1e6, 1e18
_BALANCE_WEIGHT, _LIMIT_WEIGHT = 2.0, 0.1
"""The penalties of those rows beside that of covering a trip. A limit's row is light because so many links share it."""


class _Layout:
    """Rows: entering each trip, leaving it, each commodity's balance at it, the limits, the tallies, and an idle one.

    A commodity's pull-outs add to its first tally. A column takes the count from there to a limit and the next tally.
    """

    def __init__(self, graph: Graph) -> None:
        trips, commodities = graph.trips, len(graph.may_run)
        self.balances = slice(2 * trips, (2 + commodities) * trips)
        self.limits = slice(self.balances.stop, self.balances.stop + len(graph.most))
        members = np.argwhere(graph.counted.T).tolist()
        idle = self.limits.stop + len(members)
        self.first_tally = ints(np.full(commodities, idle))
        columns = [(row, idle, idle, idle) for row in range(self.limits.start, self.limits.stop)]
        for tally, (commodity, limit) in enumerate(members, self.limits.stop):
            columns.append((self.limits.start + limit, self.first_tally[commodity], idle, tally))
            self.first_tally[commodity] = tally
        self.counters: Rows = np.array(columns, np.uint32).reshape(-1, 4)
        """The columns that are not links: each limit's slack, then those between tallies."""
        self.wanted, self.weight = np.zeros(idle + 1), np.full(idle + 1, _LIMIT_WEIGHT)
        self.wanted[: 2 * trips], self.wanted[self.limits] = 1, graph.most
        self.weight[: 2 * trips], self.weight[self.balances], self.weight[idle] = 1, _BALANCE_WEIGHT, 0


class Relaxation:
    def __init__(self, graph: Graph, start: Records, limits: Limits) -> None:
        self.graph, self.links, self.limits, self._layout = graph, start.copy(), limits, _Layout(graph)
        self.allowed: Flags = graph.may_run.copy()
        """A search narrows this."""
        self.bound = -math.inf
        """No schedule within `allowed` costs less."""
        self.value = -math.inf
        """The relaxation's likely optimum, which is nearer than the bound while it is not yet solved."""
        pull_outs = np.abs(graph.pull_out[np.isfinite(graph.pull_out)])
        self.vehicle_cost = float(pull_outs.mean()) if len(pull_outs) else 0
        self.scale = max(1, _spread(start), self.vehicle_cost / 2000)
        """How much the choice of one link typically matters."""
        self._duals, self._counts = np.zeros(len(self._layout.wanted)), np.zeros(len(self._layout.counters))
        self._penalty, self._urge, self._unmet = 3 * self.scale, max(1, self.vehicle_cost / self.scale / 5), math.inf
        self._below = math.inf
        """The reduced cost up to which links are held."""

    def copy(self) -> Relaxation:
        twin = copy.copy(self)
        twin.links, twin.allowed, twin._duals = self.links.copy(), self.allowed.copy(), self._duals.copy()
        return twin

    def part(self, trips: Longs, most: Longs, start: Records) -> Relaxation:
        """The relaxation of these trips alone, starting from the present duals and from `start`, their schedule."""
        number = np.full(self.graph.trips, DEPOT - 1)
        number[trips] = np.arange(len(trips))
        part = Relaxation(self.graph.part(trips, most), renumbered(start, number), self.limits)
        by_trip = self._duals[: self._layout.limits.start].reshape(-1, self.graph.trips)
        part._duals = np.append(by_trip[:, trips], self._duals[self._layout.limits.start :])
        vehicles = part.graph.vehicles(start)[np.nonzero(self.graph.counted.T)[0]]
        part._counts = np.append(part.graph.room(start), vehicles)
        part.scale, part._penalty, part._below, part._urge = self.scale, self.scale, self._below, 1
        return part

    def solve(self, tolerance: float, rounds: int, cutoff: float = math.inf) -> None:
        """Until the error is this share of a typical link's cost for each trip, or the bound passes the cutoff."""
        self._price()
        self._penalty = min(self._penalty, 3 * self.scale * self._urge)
        for _ in range(rounds):
            if self.bound > cutoff or self.limits.reached:
                return
            unmet = self._sweep()
            slack = self._price()
            if slack + self._urge * self.scale * unmet <= tolerance * self.scale * self.graph.trips:
                return
            self._balance(unmet, slack)

    def shares(self) -> Floats:
        """How much of each trip each commodity runs."""
        links = self.links[(self.links["commodity"] != NOBODY) & (self.links["after"] != DEPOT)]
        cells = links["commodity"].astype(np.int64) * self.graph.trips + links["after"]
        return np.bincount(cells, links["flow"], self.allowed.size).astype(float).reshape(self.allowed.shape)

    def reduced_costs(self, links: Records) -> Floats:
        pricing.reprice(links := links.copy(), *self._worth())
        reduced: Floats = links["reduced"]
        return reduced

    def is_schedule(self, links: Records) -> bool:
        """Whether these links, each with one vehicle, keep every rule."""
        over = multipliers.excess(self._rows(links), np.ones(len(links)), self._layout.wanted)
        return not over[: self._layout.limits.start].any() and bool((self.graph.room(links) >= 0).all())

    def _rows(self, links: Records) -> Rows:
        return _rows_of(links, self.graph.trips, self._layout.first_tally, len(self._duals) - 1)

    def _sweep(self) -> float:
        """One round. Gives by how many vehicles the rows are still missed."""
        layout, count = self._layout, len(self.links)
        rows = np.concatenate([self._rows(self.links), layout.counters])
        costs = np.append(self.links["cost"], np.zeros_like(self._counts))
        flows = np.append(self.links["flow"], self._counts)
        over = multipliers.excess(rows, flows, layout.wanted)
        multipliers.sweep(rows, costs, flows, self._duals, over, self._penalty * layout.weight, _SWEEPS)
        self.links["flow"], self._counts = flows[:count], flows[count:]
        return float(np.abs(multipliers.excess(rows, flows, layout.wanted)[:-1]).sum())

    def _worth(self) -> tuple[pricing.Worth, Floats]:
        """What the duals make each trip worth, and the reduced cost of leaving it out."""
        graph, duals, trips = self.graph, self._duals, self.graph.trips
        balance, tolls = duals[self._layout.balances].reshape(-1, trips), np.minimum(duals[self._layout.limits], 0)
        entering = np.where(self.allowed, duals[:trips] + balance, -np.inf)
        leaving = np.where(self.allowed, duals[trips : 2 * trips] - balance, -np.inf)
        pull_out = graph.pull_out - entering - (tolls @ graph.counted)[:, None]
        worth = pricing.Worth(entering, leaving, pull_out, graph.pull_in - leaving)
        omitting = graph.omission - duals[:trips] - duals[trips : 2 * trips]
        return worth, omitting

    def _price(self) -> float:
        """Renew the links and the bound. Gives how far the duals and the flows are from fitting each other."""
        graph, trips, (worth, omitting) = self.graph, self.graph.trips, self._worth()
        held, below = len(self.links), min(1.5 * max(self._below, 0) + self.scale / 20, _FINITE)
        links = np.empty(held + trips + 2 * (pricing.KEPT + 1) * self.allowed.sum(), LINK)
        links[:held] = self.links
        pricing.reprice(links[:held], worth, omitting)
        count = held + pricing.price_ends(
            worth, (graph.pull_out, graph.pull_in, graph.omission), omitting, below, links[held:]
        )
        count += pricing.price_connections(graph[:4], graph.nodes, worth, below, links[count:])
        shortfall = pricing.shortfall(links[held:count], trips)
        worth_of_rows = float(
            self._duals[: 2 * trips].sum() + np.minimum(self._duals[self._layout.limits], 0) @ graph.most
        )
        self.bound = max(self.bound, worth_of_rows + shortfall)

        # Most links come three times: held, and found from each end.
        wanted = int(3 * _LINKS_PER_ROW * (trips + self.allowed.sum()))
        self._below = float(np.partition(links["reduced"][:count], wanted)[wanted]) if wanted < count else below
        kept = pricing.keep_best(links[:count], self._below)
        self.links = np.empty(len(kept), LINK)
        pricing.by_neighbourhood(links, kept, trips, self.links)
        self.value = worth_of_rows + float((self.links["reduced"] * self.links["flow"]).sum())
        return self.value - worth_of_rows - shortfall

    def _balance(self, unmet: float, slack: float) -> None:
        """A high penalty meets the rows sooner and makes the duals rougher, so keep the two errors alike.

        Rows that stay missed by whole vehicles show duals with far to go, as to a vehicle's cost. That urges it up.
        """
        stuck = unmet > 0.3 and abs(unmet - self._unmet) < 0.05 * unmet
        if stuck:
            self._urge = min(2 * self._urge, _MOST_URGE)
        elif unmet < 1 + self.graph.trips / 600:
            self._urge = max(1, self._urge / 1.5)
        self._unmet = unmet
        ratio = self._urge * self.scale * unmet / max(slack, 1e-9)
        self._penalty = max(self._penalty * min(max(ratio**0.3, 0.7), 1.5), self.scale / 100)


def _spread(schedule: Records) -> float:
    inner = (schedule["commodity"] != NOBODY) & (schedule["before"] != DEPOT) & (schedule["after"] != DEPOT)
    costs = schedule["cost"][inner]
    return float(np.abs(costs - np.median(costs)).mean()) if len(costs) else 0


@kernel
def _rows_of(links: Records, trips: int, first_tally: Ints, idle: int) -> Rows:
    rows = np.full((len(links), 4), idle, np.uint32)
    for number, link in enumerate(links):
        balances = (2 + link.commodity) * trips
        rows[number, 1] = first_tally[link.commodity] if link.before == DEPOT else trips + link.before
        if link.after != DEPOT:
            rows[number, 0] = link.after
        if link.commodity != NOBODY and link.after != DEPOT:
            rows[number, 2] = balances + link.after
        if link.commodity != NOBODY and link.before != DEPOT:
            rows[number, 3] = balances + link.before
    return rows
