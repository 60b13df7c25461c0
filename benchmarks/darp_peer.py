"""OR-Tools routing on a dial-a-ride instance."""

import math
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2  # type: ignore[import-untyped]

from extraboard.core.model.ondemand import Problem, Request

_SCALE = 100_000
"""Its times are whole numbers. Driving is rounded up, so that what it finds is feasible unrounded too."""
_UNSERVED = 1000 * _SCALE
"""A request may be left out at this price, or else a first solution is often never found."""


def solve(problem: Problem, seconds: float) -> list[list[int]]:
    """Local cheapest insertion and guided local search, on matrices, so that it never calls back into Python."""
    roads, bus, fleet = problem.roads, problem.buses[0], len(problem.buses)
    dwells, loads = np.zeros(len(roads.stops)), np.zeros(len(roads.stops), int)
    for request in problem.requests:
        nodes = [roads.index[request.origin], roads.index[request.destination]]
        dwells[nodes], loads[nodes] = request.dwell, (request.seats, -request.seats)
    depots = [roads.index[bus.start]] * fleet, [roads.index[bus.ends[0]]] * fleet
    manager = pywrapcp.RoutingIndexManager(len(roads.stops), fleet, *depots)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(_whole(roads.times)))
    model.AddDimension(model.RegisterUnaryTransitVector(loads.tolist()), 0, bus.seats, True, "load")
    horizon = int(bus.shift.latest * _SCALE)
    model.AddDimension(
        model.RegisterTransitMatrix(_whole(roads.times + dwells[:, None])), horizon, horizon, False, "time"
    )
    clock = model.GetDimensionOrDie("time")
    for vehicle in range(fleet):
        clock.CumulVar(model.Start(vehicle)).SetMin(math.ceil(bus.shift.earliest * _SCALE))
        clock.SetSpanUpperBoundForVehicle(int(bus.longest_route * _SCALE), vehicle)
    for request in problem.requests:
        ends = [manager.NodeToIndex(roads.index[stop]) for stop in (request.origin, request.destination)]
        _add_request(model, request, ends, roads.time(request.origin, request.destination))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(int(seconds * 1000))
    if not (answer := model.SolveWithParameters(parameters)):
        return []
    routes = [list[int]() for _ in range(fleet)]
    for vehicle, route in enumerate(routes):
        index = model.Start(vehicle)
        while not model.IsEnd(index := answer.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
    return routes


def _whole(table: Any) -> Any:
    return np.ceil(table * _SCALE).astype(int).tolist()


def _add_request(model: Any, request: Request, ends: list[int], direct: float) -> None:
    """Each window is narrowed by the other, as in Cordeau (2006), which lets the search discard moves early."""
    clock, shortest, longest = (
        model.GetDimensionOrDie("time"),
        request.dwell + direct,
        request.dwell + request.longest_ride,
    )
    pickup, dropoff = request.windows
    boarding = max(pickup.earliest, dropoff.earliest - longest), min(pickup.latest, dropoff.latest - shortest)
    alighting = max(dropoff.earliest, pickup.earliest + shortest), min(dropoff.latest, pickup.latest + longest)
    for index, (earliest, latest) in zip(ends, (boarding, alighting), strict=True):
        clock.CumulVar(index).SetRange(math.ceil(earliest * _SCALE), math.floor(latest * _SCALE))
        model.AddDisjunction([index], _UNSERVED)
    model.AddPickupAndDelivery(*ends)
    boards, alights = map(clock.CumulVar, ends)
    model.solver().Add(model.VehicleVar(ends[0]) == model.VehicleVar(ends[1]))
    model.solver().Add(boards <= alights)
    model.solver().Add(alights - boards <= int(longest * _SCALE))
