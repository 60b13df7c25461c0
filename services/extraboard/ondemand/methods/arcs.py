"""The arcs that a bus could use, found by trying each pair of requests in every order (Cordeau, 2006)."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations

import numpy as np

from extraboard.ondemand.methods.replanning import Replan
from extraboard.ondemand.methods.tours import ROUNDING, Tour, deadline

START, END = -1, -2
"""The nodes for a bus's position and its end depot."""


class Arcs:
    """Each test is one that every legal tour passes, whatever other visits it has, so no optimum is lost."""

    def __init__(self, replan: Replan) -> None:
        self._replan, self._tours = replan, replan.tours
        least = np.array(replan.tours.times)
        for by in range(len(least)):
            least = np.minimum(least, least[:, by, None] + least[by])
        self.least: list[list[float]] = least.tolist()
        """The quickest way between two places. An agency's table may make it quicker by way of a third."""

    def of(self, bus: int) -> tuple[list[int], set[tuple[int, int]], list[tuple[int, int]]]:
        """The requests that it could carry, its arcs, and the pairs of requests that it cannot both carry."""
        tours, free = self._tours, self._replan.free
        fixed = tours.without(self._replan.start[bus], free)
        able = [each for each in free if tours.may_carry(bus, each) and self._passes(bus, tours.visits_of(each))]
        requests, arcs, clashes = [*able, *tours.riders(fixed)], set(pairwise((START, *fixed, END))), []
        for request in requests:
            arcs.update(pairwise((START, *tours.visits_of(request), END)))
        for pair in combinations(requests, 2):
            if pair[0] in able:
                orders = [order for order in self._orders(*pair) if self._passes(bus, order)]
                arcs.update(arc for order in orders for arc in pairwise(order))
                clashes += [] if orders else [pair]
        return requests, arcs, clashes

    def _orders(self, one: int, other: int) -> Iterator[Tour]:
        chains = self._tours.visits_of(one), self._tours.visits_of(other)
        for order in permutations(chains[0] + chains[1]):
            if all(order.index(chain[0]) <= order.index(chain[-1]) for chain in chains):
                yield order

    def _passes(self, bus: int, order: Tour) -> bool:
        tours, vehicle = self._tours, self._tours.problem.buses[bus]
        here, clock, busy = tours.starts[bus], tours.ready[bus], 0.0
        seats, wheelchairs, boarded = vehicle.seats, vehicle.wheelchairs, {}
        for visit in order:
            leg, rider = self.least[here][tours.places[visit]], visit % tours.count
            here, clock, busy = tours.places[visit], max(clock + leg, tours.earliest[visit]), busy + leg
            if visit == rider:
                boarded[rider] = busy + tours.dwells[visit]
            if rider in boarded:
                seats, wheelchairs = seats - tours.seats[visit], wheelchairs - tours.wheelchairs[visit]
            excess = busy - boarded.get(rider, math.inf) - tours.problem.requests[rider].longest_ride
            if max(clock - tours.latest[visit], excess, -seats, -wheelchairs) > ROUNDING:
                return False
            clock, busy = clock + tours.dwells[visit], busy + tours.dwells[visit]
        return clock <= deadline(vehicle) + ROUNDING
