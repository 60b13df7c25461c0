"""What each rider was told and what the buses did, kept apart from the dispatcher so that it can be judged."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from extraboard.core.check.ondemand import RouteCode, RouteViolation, check_routes
from extraboard.core.model.ondemand import (
    Action,
    Bus,
    Problem,
    Promise,
    Recovery,
    Request,
    Result,
    Route,
    Visit,
    Window,
)
from extraboard.ondemand.simulation.outcome import Ride
from extraboard.ondemand.simulation.scenario import Scenario

_ABOUT_DRIVING = {
    RouteCode.LEAVES_EARLY,
    RouteCode.DRIVES_TOO_FAST,
    RouteCode.SHIFT_OVERRUN,
    RouteCode.ROUTE_TOO_LONG,
    RouteCode.RANGE_EXCEEDED,
    RouteCode.WRONG_DEPOT,
    RouteCode.COST_WRONG,
}
"""The visits do not show a bus's every move, so these are judged on the routes as planned after each event."""


class Ledger:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._told: dict[str, Request] = {}
        self._visits: dict[str, list[Visit]] = defaultdict(list)
        self._times: dict[Action, dict[str, float]] = {action: {} for action in Action}
        """When each rider first boarded, and arrived."""
        self.changed: set[str] = set()
        """The riders who were told of a later time, or that no bus could come."""

    def note_promise(self, request: Request) -> None:
        self._told[request.id] = request

    def note_visits(self, visits: Iterable[tuple[str, Visit]]) -> None:
        for bus, visit in visits:
            self._visits[bus].append(visit)
            self._times[visit.action].setdefault(visit.request, visit.time)

    def note_breakdown(self, bus: Bus, recovery: Recovery, now: float) -> None:
        """Those aboard begin a new ride where it stops, and are still due when they were."""
        self._visits[bus.id] = [visit for visit in self._visits[bus.id] if visit.request not in bus.aboard]
        for rider, boarded in bus.aboard.items():
            request = self._told.pop(rider)
            if rider in recovery.arrived:
                self._times[Action.DROPOFF][rider] = max(now, bus.ready)
                continue
            dropoff = request.windows[1]
            promise = Promise(
                Window(now), Window(dropoff.earliest, min(dropoff.latest, boarded + request.longest_ride))
            )
            self._told[rider] = replace(request, origin=bus.start, promise=promise)

    def note_recovery(self, recovery: Recovery, booked: Callable[[str], Request]) -> None:
        """A rider who is said to be kept is held to the old times, on whichever bus."""
        for offer in recovery.kept:
            request = self._told[offer.request]
            self.note_promise(replace(request, promise=Promise(*request.windows, offer.promise.bus)))
        for offer in recovery.late:
            self.note_promise(booked(offer.request))
        for refusal in recovery.stranded:
            del self._told[refusal.request]
        self.changed.update([each.request for each in recovery.late], [each.request for each in recovery.stranded])

    def broken(self) -> list[RouteViolation]:
        """The checker's verdict on the day as it was run."""
        scenario = self._scenario
        routes = tuple(Route(bus.id, 0, tuple(self._visits[bus.id]), bus.start, 0) for bus in scenario.buses)
        found = check_routes(Problem(scenario.roads, scenario.buses, tuple(self._told.values())), Result(routes))
        return [violation for violation in found if violation.code not in _ABOUT_DRIVING]

    def rides(self) -> list[Ride]:
        boarded, arrived = self._times[Action.PICKUP], self._times[Action.DROPOFF]
        served = (call.request for call in self._scenario.calls if call.request.id in arrived)
        return [Ride(boarded[each.id] - each.pickup.earliest, arrived[each.id] - boarded[each.id]) for each in served]
