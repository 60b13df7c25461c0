"""What has happened by now: the plan played up to that time, as the events leave it."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from math import inf

from extraboard.core.model.circumstances import Held
from extraboard.core.model.disruptions import (
    Absence,
    Breakdown,
    Cancel,
    Delay,
    DepotClosure,
    Disruption,
    DriverLate,
    Event,
    ExtraTrip,
    VehicleDelay,
    Withdrawal,
)
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Leg, LegKind, Stint, Vehicle
from extraboard.core.optim.hindrances import Hindrances


class Facts:
    """A leg has begun, and a relief has taken place, if it was due and nothing reported kept it from happening."""

    def __init__(self, parent: Plan, disruption: Disruption) -> None:
        self.parent, self.disruption, self.now = parent, disruption, disruption.now
        self.day, self.circumstances = parent.day_after(disruption), parent.circumstances_after(disruption)
        self.hindrances = Hindrances(self.day, self.circumstances)
        self.delays = {event.trip_id: event.seconds for _, event in disruption.events(Delay)}
        self.cancelled = {event.trip_id: at for at, event in disruption.events(Cancel)}
        self.cancelled |= {event.id: at for at, event in disruption.events(Withdrawal) if event.of == "extra_trip"}
        self._held = {event.trip_id: at for at, event in disruption.events(Delay) if event.seconds} | self.cancelled
        self.broken = {held.event.vehicle_id for held in self.circumstances.standing(Breakdown)}
        self.absent = {held.event.duty_id for held in self.circumstances.standing(Absence)}
        self.breaks_down = {event.vehicle_id: at for at, event in disruption.events(Breakdown)}
        self.goes_away = {event.duty_id: at for at, event in disruption.events(Absence)}
        """From when each driver does no more, or no more for a while. Like `breaks_down`, only by this disruption."""
        self.goes_away |= {event.duty_id: at for at, event in disruption.events(DriverLate)}
        self._first_report = min((report.at for report in disruption.reports), default=self.now)
        self._slips: dict[tuple[str, Leg], tuple[int, int]] = {}
        self.worked: dict[str, dict[Stint, Stint]] = defaultdict(dict)
        """For each vehicle, the stints that have begun: each as planned, and as it runs."""
        self.awaited: dict[str, dict[Stint, Stint]] = defaultdict(dict)
        """Likewise, those still to come of a trip under way."""
        self._legs: dict[str, list[Leg]] = defaultdict(list)
        self._last_begun: dict[str, Leg] = {}
        self._vehicle_free: dict[str, float] = defaultdict(lambda: -inf)
        self._driver_free: dict[str | None, float] = defaultdict(lambda: -inf)
        self._play()

    @cached_property
    def extra_trip_ids(self) -> list[str]:
        return [event.trip_id for _, event in self.disruption.events(ExtraTrip)]

    @cached_property
    def first_owners(self) -> dict[str, tuple[str, str | None]]:
        """The first plan's vehicle and driver, for each trip of a vehicle that earlier repairs have touched."""
        first, repairs = self.parent.first, self.parent.repairs
        touched = {vehicle.id for repair in repairs for vehicle in repair.vehicles_before}
        touched |= {spell.vehicle_id for repair in repairs for duty in repair.duties_before for spell in duty.spells}
        vehicles = tuple(vehicle for vehicle in first.vehicles if vehicle.id in touched)
        part = replace(first, vehicles=vehicles)
        return {name: (vehicle.id, part.drivers.get((vehicle.id, leg))) for name, (vehicle, leg) in part.runs.items()}

    def immobile_until(self, vehicle_id: str) -> int | None:
        return max((held.end for held in self.circumstances.standing(VehicleDelay, vehicle_id)), default=None)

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
        if free > leg.start or (self._first_report <= leg.start and self._is_prevented(vehicle_id, leg, stint)):
            self._vehicle_free[vehicle_id] = inf
            return inf
        run = self._as_run(vehicle_id, leg)
        self._legs[vehicle_id].append(run)
        self._last_begun[vehicle_id], self._vehicle_free[vehicle_id] = leg, run.end
        return self._work(vehicle_id, leg, stint)

    def _is_prevented(self, vehicle_id: str, leg: Leg, stint: Stint) -> bool:
        periods: list[Held[Event]] = [
            *self.circumstances.every(VehicleDelay, vehicle_id),
            *self.circumstances.every(Breakdown, vehicle_id),
        ]
        periods += self.circumstances.every(DepotClosure, leg.from_id) if leg.kind is LegKind.PULL_OUT else []
        return (
            self._held.get(leg.trip_id, inf) <= leg.start
            or any(held.covers(leg.start) for held in periods)
            or self._is_away(stint.duty_id, leg.start)
            or self.hindrances.cannot_begin(leg)
        )

    def _is_away(self, duty_id: str | None, time: int) -> bool:
        away = self.circumstances.away(duty_id) if duty_id and duty_id in self.goes_away else []
        return any(held.covers(time) for held in away)

    def _relieve(self, vehicle_id: str, leg: Leg, stint: Stint) -> float:
        time = self._reached(vehicle_id, leg, stint.start)
        if self._last_begun.get(vehicle_id) is not leg or time >= self._legs[vehicle_id][-1].end:
            return inf
        if time >= self.now:
            self.awaited[vehicle_id][stint] = self._part(vehicle_id, leg, stint)
            return inf
        if self._driver_free[stint.duty_id] <= time and not self._is_away(stint.duty_id, time):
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
        start, end = self._reached(vehicle_id, leg, stint.start), self._reached(vehicle_id, leg, stint.end)
        if stint.end == leg.end or end >= run.end:
            return replace(stint, to_id=run.to_id, start=start, end=run.end)
        return replace(stint, start=start, end=end)

    def _reached(self, vehicle_id: str, leg: Leg, planned: int) -> int:
        """A delay moves whatever was still ahead when it was reported."""
        since, seconds = self._slips.get((vehicle_id, leg), (0, 0))
        return planned + seconds if planned >= since else planned

    def _as_run(self, vehicle_id: str, leg: Leg) -> Leg:
        run = leg
        if not leg.cut_short and (leg.end > self._first_report or leg.trip_id in self.delays):
            _, seconds = self._slips[vehicle_id, leg] = self._slip(vehicle_id, leg)
            run = self.hindrances.ended_in_time(replace(leg, end=leg.end + seconds) if seconds else leg, self.now)
        broken_at = self.breaks_down.get(vehicle_id, inf)
        if run.end <= broken_at:
            return run
        return replace(run, to_id=self._last_stop_reached(run, int(broken_at)), end=int(broken_at), cut_short=True)

    def _slip(self, vehicle_id: str, leg: Leg) -> tuple[int, int]:
        """From when, and by how much, a leg that has begun runs later than the plan says."""
        disruption, before = self.disruption, self.parent.circumstances
        news = [(at, event.seconds) for at, event in disruption.events(Delay) if event.trip_id == leg.trip_id]
        for at, delay in disruption.events(VehicleDelay):
            if delay.vehicle_id == vehicle_id and leg.start < at < leg.end:
                news.append((at, delay.seconds))
        for at, withdrawal in disruption.events(Withdrawal):
            for held in before.withdrawn_by(withdrawal):
                match held.event:
                    case Delay(leg.trip_id, seconds):
                        news.append((at, -seconds))
                    case VehicleDelay(name, seconds) if name == vehicle_id and leg.start < held.at:
                        news.append((at, -seconds))
        least = leg.start
        if leg.trip_id:
            span = self.day, self.day.trip_by_id[leg.trip_id], leg.skips_first, leg.skips_last
            least += (running := self.circumstances.running_time(*span))
            if slower := running - before.running_time(*span):
                news.append((self._first_report, slower))
        since, seconds = min((at for at, _ in news), default=0), sum(seconds for _, seconds in news)
        if seconds >= 0:
            return since, seconds
        # Good news changes no past arrival. Nor does it hurry a trip whose relief drivers count on its present times.
        if len(self.parent.stints[vehicle_id, leg]) > 1:
            return since, 0
        return since, min(0, max(seconds, max(least, self.now) - leg.end))

    def _last_stop_reached(self, leg: Leg, time: int) -> str:
        if not leg.trip_id:  # A vehicle on its way in is towed the rest of it.
            return leg.to_id if leg.kind is LegKind.PULL_IN else leg.from_id
        pattern = self.day.patterns[self.day.trip_by_id[leg.trip_id].pattern]
        on_the_way = time - leg.start + (pattern.departures[leg.skips_first] if leg.skips_first else 0)
        reached = bisect_right(pattern.arrivals, on_the_way, hi=len(pattern.arrivals) - leg.skips_last)
        return pattern.stop_ids[max(leg.skips_first, reached - 1)]


_last: list[Facts] = []


def facts_of(parent: Plan, disruption: Disruption) -> Facts:
    """The stages of one repair, and its options, mostly run in one process, and then share one replay."""
    for facts in _last:
        if facts.parent is parent and (facts.disruption.reports, facts.now) == (disruption.reports, disruption.now):
            return facts
    _last[:] = [facts := Facts(parent, replace(disruption, option=None))]
    return facts


def _settled(legs: list[Leg]) -> tuple[Leg, ...]:
    """A pull-out that takes no time has not happened until the vehicle goes on from it."""
    if legs and legs[-1].kind is LegKind.PULL_OUT and legs[-1].start == legs[-1].end:
        return tuple(legs[:-1])
    return tuple(legs)
