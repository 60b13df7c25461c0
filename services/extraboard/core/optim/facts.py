"""What has happened by now: the plan played up to that time, as the events leave it."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from math import inf

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Leg, LegKind, Stint, Vehicle


class Facts:
    """A leg has begun, and a relief has taken place, if it was due and nothing reported kept it from happening."""

    def __init__(self, parent: Plan, disruption: Disruption) -> None:
        self.parent, self.now = parent, disruption.now
        self.delays = {event.trip_id: event.seconds for _, event in disruption.events(Delay)}
        self.cancelled = {event.trip_id: at for at, event in disruption.events(Cancel)}
        self._late_from = {event.trip_id: at for at, event in disruption.events(Delay) if event.seconds}
        self._held = self._late_from | self.cancelled
        self.broken = parent.broken | {event.vehicle_id: at for at, event in disruption.events(Breakdown)}
        self.absent = parent.absent | {event.duty_id: at for at, event in disruption.events(Absence)}
        self._newly_broken, self._newly_absent = (
            {name: at for name, at in every.items() if name not in old}
            for every, old in ((self.broken, parent.broken), (self.absent, parent.absent))
        )
        self.worked: dict[str, dict[Stint, Stint]] = defaultdict(dict)
        """For each vehicle, the stints that have begun: each as planned, and as it runs."""
        self.awaited: dict[str, dict[Stint, Stint]] = defaultdict(dict)
        """Likewise, those still to come of a trip under way."""
        self._legs: dict[str, list[Leg]] = defaultdict(list)
        self._last_begun: dict[str, Leg] = {}
        self._vehicle_free: dict[str, float] = defaultdict(lambda: -inf)
        self._driver_free: dict[str | None, float] = defaultdict(lambda: -inf)
        self._play()

    def begun(self) -> tuple[Vehicle, ...]:
        """Every vehicle with only the legs that it has begun."""
        return tuple(replace(vehicle, legs=_settled(self._legs[vehicle.id])) for vehicle in self.parent.vehicles)

    def _play(self) -> None:
        due = [
            (vehicle.id, leg, stint)
            for vehicle in self.parent.vehicles
            for leg in vehicle.legs
            if leg.start < self.now
            for stint in self.parent.stints[vehicle.id, leg]
        ]
        for vehicle_id, leg, stint in sorted(due, key=lambda step: (step[2].start, step[1].start)):
            free = (self._begin if stint.start == leg.start else self._relieve)(vehicle_id, leg, stint)
            if stint.duty_id:
                self._driver_free[stint.duty_id] = free

    def _begin(self, vehicle_id: str, leg: Leg, stint: Stint) -> float:
        """Gives the time from which the driver can go on with the plan, as does `_relieve`."""
        free = max(self._vehicle_free[vehicle_id], self._driver_free[stint.duty_id])
        reported = (
            self._newly_broken.get(vehicle_id, inf),
            self._newly_absent.get(stint.duty_id or "", inf),
            self._held.get(leg.trip_id, inf),
        )
        if free > leg.start or min(reported) <= leg.start:
            self._vehicle_free[vehicle_id] = inf
            return inf
        run = self._as_run(vehicle_id, leg)
        self._legs[vehicle_id].append(run)
        self._last_begun[vehicle_id], self._vehicle_free[vehicle_id] = leg, run.end
        return self._work(vehicle_id, leg, stint)

    def _relieve(self, vehicle_id: str, leg: Leg, stint: Stint) -> float:
        time = self._reached(leg, stint.start)
        if self._last_begun.get(vehicle_id) is not leg or time >= self._legs[vehicle_id][-1].end:
            return inf
        if time >= self.now:
            self.awaited[vehicle_id][stint] = self._part(vehicle_id, leg, stint)
            return inf
        if self._driver_free[stint.duty_id] <= time < self._newly_absent.get(stint.duty_id or "", inf):
            return self._work(vehicle_id, leg, stint)
        # Nobody came, so the driver on board has gone on.
        (planned, aboard), part = self.worked[vehicle_id].popitem(), self._part(vehicle_id, leg, stint)
        self.worked[vehicle_id][planned] = replace(aboard, to_id=part.to_id, end=part.end)
        if aboard.duty_id:
            self._driver_free[aboard.duty_id] = inf
        return inf

    def _work(self, vehicle_id: str, leg: Leg, stint: Stint) -> float:
        part, run = self._part(vehicle_id, leg, stint), self._legs[vehicle_id][-1]
        if leg.start < leg.end:
            self.worked[vehicle_id][stint] = part
        # A driver whose leg was cut short is not where the next one expects.
        return inf if run.cut_short and not leg.cut_short and part.end == run.end else part.end

    def _part(self, vehicle_id: str, leg: Leg, stint: Stint) -> Stint:
        """A stint of the vehicle's latest leg, as that runs."""
        run = self._legs[vehicle_id][-1]
        if run is leg:
            return stint
        start, end = self._reached(leg, stint.start), self._reached(leg, stint.end)
        if stint.end == leg.end or end >= run.end:
            return replace(stint, to_id=run.to_id, start=start, end=run.end)
        return replace(stint, start=start, end=end)

    def _reached(self, leg: Leg, planned: int) -> int:
        """A delay moves whatever was still ahead when it was reported."""
        return planned + self.delays[leg.trip_id] if planned >= self._late_from.get(leg.trip_id, inf) else planned

    def _as_run(self, vehicle_id: str, leg: Leg) -> Leg:
        end, broken_at = leg.end + self.delays.get(leg.trip_id, 0), self._newly_broken.get(vehicle_id)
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
