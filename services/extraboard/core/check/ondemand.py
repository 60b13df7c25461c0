"""Judges on-demand routes by the times that they state. docs/routing.md lists the codes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import pairwise

from extraboard.core.model.ondemand import Action, Bus, Problem, Request, Result, Route, Visit

_ROUNDING = 1e-5


class RouteCode(StrEnum):
    UNKNOWN_ID = auto()
    DUPLICATE_ID = auto()
    REQUEST_MISSING = auto()
    REQUEST_REPEATED = auto()
    WRONG_STOP = auto()
    NOT_ABOARD = auto()
    LEFT_ABOARD = auto()
    WINDOW_MISSED = auto()
    PROMISE_BROKEN = auto()
    RIDE_TOO_LONG = auto()
    TOO_FEW_SEATS = auto()
    TOO_FEW_WHEELCHAIR_PLACES = auto()
    LEAVES_EARLY = auto()
    DRIVES_TOO_FAST = auto()
    SHIFT_OVERRUN = auto()
    ROUTE_TOO_LONG = auto()
    RANGE_EXCEEDED = auto()
    WRONG_DEPOT = auto()
    COST_WRONG = auto()


@dataclass(frozen=True, slots=True)
class RouteViolation:
    code: RouteCode
    subject: str
    detail: str
    amount: float = 0.0
    """By how much the rule is broken, or 0 where there is no measure."""

    def __str__(self) -> str:
        by = f", by {self.amount:g}" if self.amount else ""
        return f"{self.subject}, `{self.code}`{by}: {self.detail}"


type _Found = Iterator[RouteViolation]


def check_routes(problem: Problem, result: Result) -> list[RouteViolation]:
    """Every violation. Where an id is unknown or repeated, only that is reported."""
    if found := list(_identities(problem, result)):
        return found
    requests, routes = {each.id: each for each in problem.requests}, {each.bus: each for each in result.routes}
    found += _cover(problem, result)
    driving = 0.0
    for bus in problem.buses:
        if route := routes.get(bus.id):
            found += _driving(problem, bus, route, requests)
            found += _riders(bus, route, requests)
            driving += sum(problem.roads.time(*leg) for leg in _legs(bus, route))
        elif bus.ends and bus.start not in bus.ends:
            found.append(RouteViolation(RouteCode.WRONG_DEPOT, f"bus {bus.id}", f"it stays at {bus.start}"))
    return [*found, *_over(RouteCode.COST_WRONG, "result", abs(result.cost - driving), f"the routes take {driving:g}")]


def _over(code: RouteCode, subject: str, excess: float, detail: str) -> _Found:
    if not excess <= _ROUNDING:  # A time that is not a number fails too.
        yield RouteViolation(code, subject, detail, excess)


def _legs(bus: Bus, route: Route) -> Iterator[tuple[str, str]]:
    return pairwise([bus.start, *(visit.stop for visit in route.visits), route.end])


def _identities(problem: Problem, result: Result) -> _Found:
    buses, requests = [bus.id for bus in problem.buses], [request.id for request in problem.requests]
    visits, routed = [visit for route in result.routes for visit in route.visits], [each.bus for each in result.routes]
    for kind, ids in ("bus", buses), ("request", requests), ("route of bus", routed):
        for name in (name for name, count in Counter(ids).items() if count > 1):
            yield RouteViolation(RouteCode.DUPLICATE_ID, f"{kind} {name}", "it is listed more than once")
    riders = [each.request for each in visits] + [each.request for each in result.unserved]
    riders += (rider for bus in problem.buses for rider in bus.aboard)
    stops = [each.stop for each in visits] + [each.end for each in result.routes] + [bus.start for bus in problem.buses]
    for kind, used, known in (
        ("bus", routed, buses),
        ("request", riders, requests),
        ("stop", stops, problem.roads.stops),
    ):
        for name in sorted(set(used).difference(known)):
            yield RouteViolation(RouteCode.UNKNOWN_ID, f"{kind} {name}", "the problem does not have it")


def _cover(problem: Problem, result: Result) -> _Found:
    aboard, refused = (
        {rider for bus in problem.buses for rider in bus.aboard},
        {each.request for each in result.unserved},
    )
    visits = Counter((visit.request, visit.action) for route in result.routes for visit in route.visits)
    for request in problem.requests:
        subject = f"request {request.id}"
        boardings = visits[request.id, Action.PICKUP] + (request.id in aboard)
        if boardings + (request.id in refused) > 1:
            yield RouteViolation(RouteCode.REQUEST_REPEATED, subject, "it boards twice, or boards and is refused")
        elif request.id in refused:
            if request.promise:
                yield RouteViolation(RouteCode.PROMISE_BROKEN, subject, "it was promised a ride and is not served")
        elif not boardings or not visits[request.id, Action.DROPOFF]:
            yield RouteViolation(RouteCode.REQUEST_MISSING, subject, "it is neither delivered nor listed as unserved")


def _driving(problem: Problem, bus: Bus, route: Route, requests: dict[str, Request]) -> _Found:
    subject, legs = f"bus {bus.id}", list(_legs(bus, route))
    free = max(problem.now, bus.ready, bus.shift.earliest)
    yield from _over(RouteCode.LEAVES_EARLY, subject, free - route.leaves, f"it cannot leave before {free:g}")
    departures = [route.leaves, *(visit.time + requests[visit.request].dwell for visit in route.visits)]
    arrivals = [*(visit.time for visit in route.visits), route.arrives]
    for (origin, destination), left, reached in zip(legs, departures, arrivals, strict=True):
        lacking = left + problem.roads.time(origin, destination) - reached
        yield from _over(RouteCode.DRIVES_TOO_FAST, subject, lacking, f"from {origin} to {destination}")
    yield from _over(RouteCode.SHIFT_OVERRUN, subject, route.arrives - bus.shift.latest, "it ends after its shift")
    duration = route.arrives - (route.leaves if bus.out_since is None else bus.out_since)
    yield from _over(RouteCode.ROUTE_TOO_LONG, subject, duration - bus.longest_route, f"it is out for {duration:g}")
    distance = sum(problem.roads.distance(*leg) for leg in legs)
    yield from _over(RouteCode.RANGE_EXCEEDED, subject, distance - bus.range, f"it drives {distance:g}")
    if bus.ends and route.end not in bus.ends:
        yield RouteViolation(RouteCode.WRONG_DEPOT, subject, f"it ends at {route.end}")


def _riders(bus: Bus, route: Route, requests: dict[str, Request]) -> _Found:
    aboard = dict(bus.aboard)
    yield from _places(bus, [requests[rider] for rider in aboard], bus.start)
    for visit in route.visits:
        request, subject = requests[visit.request], f"request {visit.request}"
        yield from _visit(bus, visit, request)
        if visit.action == Action.PICKUP:
            aboard[request.id] = visit.time + request.dwell
            yield from _places(bus, [requests[rider] for rider in aboard], visit.stop)
        elif request.id in aboard:
            ride = visit.time - aboard.pop(request.id)
            yield from _over(RouteCode.RIDE_TOO_LONG, subject, ride - request.longest_ride, f"it rides for {ride:g}")
        else:
            yield RouteViolation(RouteCode.NOT_ABOARD, subject, f"bus {bus.id} sets it down without carrying it")
    for rider in aboard:
        yield RouteViolation(RouteCode.LEFT_ABOARD, f"request {rider}", f"bus {bus.id} never sets it down")


def _places(bus: Bus, parties: list[Request], stop: str) -> _Found:
    subject, detail = f"bus {bus.id}", f"on leaving {stop}"
    yield from _over(RouteCode.TOO_FEW_SEATS, subject, sum(each.seats for each in parties) - bus.seats, detail)
    wheelchairs = sum(each.wheelchairs for each in parties)
    yield from _over(RouteCode.TOO_FEW_WHEELCHAIR_PLACES, subject, wheelchairs - bus.wheelchairs, detail)


def _visit(bus: Bus, visit: Visit, request: Request) -> _Found:
    subject, terms, boards = f"request {request.id}", request.promise or request, visit.action == Action.PICKUP
    stop, window = (request.origin, terms.pickup) if boards else (request.destination, terms.dropoff)
    if visit.stop != stop:
        yield RouteViolation(RouteCode.WRONG_STOP, subject, f"its {visit.action} is at {visit.stop}, not {stop}")
    code = RouteCode.PROMISE_BROKEN if request.promise else RouteCode.WINDOW_MISSED
    outside = max(window.earliest - visit.time, visit.time - window.latest)
    yield from _over(code, subject, outside, f"its {visit.action} is at {visit.time:g}")
    if request.promise and request.promise.bus not in (None, bus.id):
        yield RouteViolation(code, subject, f"its {visit.action} is by bus {bus.id}, not {request.promise.bus}")
