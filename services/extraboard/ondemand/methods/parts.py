"""The thesis's methods are for a few buses and requests. A larger problem is re-planned one such part at a time."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Bus, Problem, Reason, Refusal, Request, Result, Route
from extraboard.ondemand import engine
from extraboard.ondemand.methods.replanning import Plan, Replan

type Planner = Callable[[Replan, Limits], Plan]

_MOST_BUSES, _MOST_REQUESTS = 6, 16
"""Of a problem that is solved whole."""
_PART_BUSES, _PART_REQUESTS = 4, 6


def in_parts(planner: Planner, problem: Problem, limits: Limits, seed: int, start: Sequence[Route] = ()) -> Result:
    """Insertion goes first, so that there is an answer whenever the deadline comes."""
    board = _Board(problem, engine.solve(problem, limits, seed, start=start, iterations=0))
    if len(problem.buses) <= _MOST_BUSES and len(board.requests) <= _MOST_REQUESTS:
        board.replan(planner, problem.buses, list(board.requests), limits, seed)
        return board.result()
    known = _riders(start)
    anchors = [each for each in board.requests if each not in known] or list(board.requests)
    random.Random(seed).shuffle(anchors)
    while anchors and not limits.reached:
        buses, free = board.around(board.requests[anchors.pop()])
        board.replan(planner, buses, free, limits.share(0.5 if anchors else 1), seed)
        anchors = [each for each in anchors if each not in free]
    return board.result()


class _Board:
    def __init__(self, problem: Problem, inserted: Result) -> None:
        self._problem = problem
        self._routes: dict[str, Route | None] = {route.bus: route for route in inserted.routes}
        self._refusals = {refusal.request: refusal for refusal in inserted.unserved}
        hopeless = {each.request for each in inserted.unserved if each.reason is not Reason.FULLY_BOOKED}
        self.requests = {request.id: request for request in problem.requests if request.id not in hopeless}

    def around(self, anchor: Request) -> tuple[list[Bus], list[str]]:
        """The buses that will be nearest to a request, its own among them, and their riders nearest to it in time."""
        visits = [(route.bus, visit) for route in self._routes_of(self._problem.buses) for visit in route.visits]
        times = {visit.request: visit.time for _, visit in reversed(visits)}
        when = times.get(anchor.id, max(self._problem.now, anchor.windows[0].earliest))
        own = {bus for bus, visit in visits if visit.request == anchor.id}
        places = {bus: visit.stop for bus, visit in visits if visit.time <= when}

        def remoteness(bus: Bus) -> tuple[bool, bool, float]:
            way = self._problem.roads.time(places.get(bus.id, bus.start), anchor.origin)
            return bus.id not in own, not bus.shift.earliest <= when + way <= bus.shift.latest, way

        buses = sorted(self._problem.buses, key=remoteness)[:_PART_BUSES]
        riders = sorted(_riders(self._routes_of(buses)) - {anchor.id}, key=lambda each: (abs(times[each] - when), each))
        return buses, [anchor.id, *riders[: _PART_REQUESTS - 1]]

    def replan(self, planner: Planner, buses: Sequence[Bus], free: Sequence[str], limits: Limits, seed: int) -> None:
        routes = self._routes_of(buses)
        involved = _riders(routes).union(free)
        if not (buses and free and all(involved.issuperset(bus.aboard) for bus in buses)):
            return
        requests = tuple(request for request in self.requests.values() if request.id in involved)
        part = replace(self._problem, buses=tuple(buses), requests=requests)
        replan = Replan(part, routes, free, seed)
        if replan.fitness(replan.start) == -math.inf:
            return  # A bus cannot reach its depot within its shift, so no plan for these buses is legal.
        orders = zip((bus.id for bus in buses), map(replan.tours.order_of, planner(replan, limits)), strict=True)
        timed = [(bus, order, engine.timed(part, bus, order)) for bus, order in orders]
        if all(route or not order for _, order, route in timed):
            self._routes.update((bus, route) for bus, _, route in timed)

    def result(self) -> Result:
        routes, roads = self._routes_of(self._problem.buses), self._problem.roads
        served, starts = _riders(routes), {bus.id: bus.start for bus in self._problem.buses}
        unserved = (each.id for each in self._problem.requests if each.id not in served)
        refusals = tuple(self._refusals.get(each, Refusal(each, Reason.FULLY_BOOKED)) for each in unserved)
        paths = ([starts[route.bus], *(visit.stop for visit in route.visits), route.end] for route in routes)
        return Result(tuple(routes), refusals, sum(roads.time(*leg) for path in paths for leg in pairwise(path)))

    def _routes_of(self, buses: Iterable[Bus]) -> list[Route]:
        return [route for bus in buses if (route := self._routes.get(bus.id))]


def _riders(routes: Iterable[Route]) -> set[str]:
    return {visit.request for route in routes for visit in route.visits}
