"""What has happened by now: the legs that vehicles have begun, as the events leave them."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from math import inf

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Leg, LegKind, Vehicle


class Facts:
    def __init__(self, parent: Plan, disruption: Disruption) -> None:
        self.parent, self.now = parent, disruption.now
        self.delays = {event.trip_id: event.seconds for _, event in disruption.events(Delay)}
        self.cancelled = {event.trip_id: at for at, event in disruption.events(Cancel)}
        self._held = {event.trip_id: at for at, event in disruption.events(Delay) if event.seconds} | self.cancelled
        self._broken = {event.vehicle_id: at for at, event in disruption.events(Breakdown)}
        self._absent = {event.duty_id: at for at, event in disruption.events(Absence)}

    def begun(self) -> tuple[Vehicle, ...]:
        """Play the plan up to now. A leg has begun if it was due, and nothing reported kept it from starting then."""
        due = [(vehicle.id, leg) for vehicle in self.parent.vehicles for leg in vehicle.legs if leg.start < self.now]
        legs: dict[str, list[Leg]] = defaultdict(list)
        vehicle_free: dict[str, float] = {}
        driver_free: dict[str | None, float] = {}
        for vehicle_id, leg in sorted(due, key=lambda pair: pair[1].start):
            duty_id = self.parent.drivers.get((vehicle_id, leg))
            free = max(vehicle_free.get(vehicle_id, -inf), driver_free.get(duty_id, -inf))
            end = inf
            if free <= leg.start and not self._prevented(vehicle_id, duty_id, leg):
                legs[vehicle_id].append(self._as_run(vehicle_id, leg))
                # A driver whose leg was cut short is not where the next one expects.
                end = inf if legs[vehicle_id][-1].cut_short and not leg.cut_short else legs[vehicle_id][-1].end
            vehicle_free[vehicle_id] = end
            if duty_id:
                driver_free[duty_id] = end
        return tuple(replace(vehicle, legs=_settled(legs[vehicle.id])) for vehicle in self.parent.vehicles)

    def _prevented(self, vehicle_id: str, duty_id: str | None, leg: Leg) -> bool:
        reported = self._broken.get(vehicle_id), self._absent.get(duty_id or ""), self._held.get(leg.trip_id)
        return any(at is not None and at <= leg.start for at in reported)

    def _as_run(self, vehicle_id: str, leg: Leg) -> Leg:
        end, broken_at = leg.end + self.delays.get(leg.trip_id, 0), self._broken.get(vehicle_id)
        if broken_at is None or end <= broken_at:
            return replace(leg, end=end) if end != leg.end else leg
        return replace(leg, to_id=self._last_stop_reached(leg, broken_at), end=broken_at, cut_short=True)

    def _last_stop_reached(self, leg: Leg, time: int) -> str:
        if not leg.trip_id:  # A vehicle on its way in is towed the rest of it.
            return leg.to_id if leg.kind is LegKind.PULL_IN else leg.from_id
        pattern = self.parent.day.patterns[self.parent.day.trip_by_id[leg.trip_id].pattern]
        reached = bisect_right(pattern.arrivals, time - leg.start)
        return pattern.stop_ids[max(0, reached - 1)]


def _settled(legs: list[Leg]) -> tuple[Leg, ...]:
    """A pull-out that takes no time has not happened until the vehicle goes on from it."""
    if legs and legs[-1].kind is LegKind.PULL_OUT and legs[-1].start == legs[-1].end:
        return tuple(legs[:-1])
    return tuple(legs)
