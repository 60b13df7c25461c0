"""One re-plan: the plan that a method starts from, the requests that it may move, and what a plan is worth."""

import math
import random
from collections.abc import Iterable

from extraboard.core.model.ondemand import Problem, Route
from extraboard.ondemand.methods.tours import Tour, Tours

type Plan = tuple[Tour, ...]
"""A tour for each bus: the thesis's chromosome."""


class Replan:
    """A part of the fleet with its riders and some new requests. Only the `free` requests may be moved."""

    def __init__(self, problem: Problem, routes: Iterable[Route], free: Iterable[str], seed: int) -> None:
        self.tours = tours = Tours(problem)
        self.random = random.Random(seed)
        given = {route.bus: tours.tour_of(route) for route in routes}
        self.start: Plan = tuple(given.get(bus.id, ()) for bus in problem.buses)
        self.buses = range(len(problem.buses))
        self.free = sorted(tours.number[request] for request in free)
        self.bound = {each for each in self.served(self.start) if problem.requests[each].promise} | set(tours.aboard)
        """The requests that no plan may drop."""
        longest = max(leg for row in tours.times for leg in row if leg < math.inf)
        self.reward = 1 + longest * (2 * tours.count + len(problem.buses))
        """The thesis's lambda: more than any plan can drive, so that serving a rider always pays."""

    def served(self, plan: Plan) -> set[int]:
        return {rider for tour in plan for rider in self.tours.riders(tour)}

    def worth(self, request: int) -> float:
        """A promised rider who has no place yet comes before all who have no promise."""
        waits = self.tours.problem.requests[request].promise and request not in self.bound
        return self.reward * (self.tours.count if waits else 1)

    def fitness(self, plan: Plan) -> float:
        """Equation 5.2, and minus infinity for a plan that breaks a rule."""
        served = self.served(plan)
        driving = sum(self.tours.cost(bus, tour) for bus, tour in enumerate(plan))
        return sum(map(self.worth, served)) - driving if self.bound <= served else -math.inf

    def inserted(self, plan: Plan, request: int, buses: Iterable[int], cheapest: bool = True) -> Plan:
        """With the request on one of these buses, at its cheapest place or at any. Unchanged if it fits none."""
        places = [(*place, bus) for bus in buses for place in self.tours.placements(bus, plan[bus], request)]
        if not places:
            return plan
        _, tour, bus = min(places) if cheapest else self.random.choice(places)
        return (*plan[:bus], tour, *plan[bus + 1 :])
