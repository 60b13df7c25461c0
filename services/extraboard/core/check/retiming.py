"""How far a repair may move a trip, and how long the trip then takes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from extraboard.core.check.case import Case
from extraboard.core.check.slips import ends_allowed
from extraboard.core.check.trips import departure_faults, running_time_faults
from extraboard.core.check.violations import Violation
from extraboard.core.model.disruptions import Assignment, Delay, ExtraTrip, VehicleDelay, Withdrawal
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg, Vehicle


def judge(case: Case, parent: Case) -> Iterator[Violation]:
    bounds = _Bounds(case, parent)
    for trip_id, (_, leg) in case.plan.runs.items():
        if case.has_span(leg):
            was = parent.plan.runs.get(trip_id)
            later = leg.start - case.plan.departure(leg)
            earliest, latest = bounds.of(leg, was[1] if was and parent.has_span(was[1]) else None)
            yield from departure_faults(leg, earliest + later, latest + later)
            if not leg.cut_short:
                yield from running_time_faults(leg, _running_time(case, parent, leg, was))


def _running_time(case: Case, parent: Case, leg: Leg, was: tuple[Vehicle, Leg] | None) -> int:
    """Where there is a choice, the nearest to what the leg takes."""
    day, trip = case.plan.day, case.plan.day.trip_by_id[leg.trip_id]
    if not (was and was[1].start == leg.start and case.is_past(leg.start) and parent.has_span(was[1])):
        return case.plan.circumstances.running_time(day, trip, leg.skips_first, leg.skips_last)
    start, end = day.timetabled(trip, leg.skips_first, leg.skips_last)
    left_out = day.timetabled(trip, was[1].skips_first, was[1].skips_last)[1] - end
    earliest, latest = ends_allowed(case, parent, was[0].id, was[1])
    return max(end - start, min(max(leg.end + left_out, earliest), latest) - left_out - leg.start)


class _Bounds:
    """Times are those at a trip's origin, even if it is turned short."""

    def __init__(self, case: Case, parent: Case) -> None:
        self._case, self._parent, news, self._rules = case, parent, case.disruption, case.plan.rules.repair
        self._reported = case.plan.circumstances.delays()
        self._corrected = {event.id for _, event in news.events(Withdrawal) if event.of == "delay"}
        self._delays = {event.trip_id: (at, event.seconds) for at, event in news.events(Delay)}
        self._at_once = {event.trip_id for _, event in news.events(Assignment)}
        self._at_once |= {event.trip_id for _, event in news.events(ExtraTrip)}
        self._timed = {
            held.event.trip_id: held.event.departure for held in case.plan.circumstances.standing(Assignment)
        }
        self._with_notice, self._eases = news.now + self._rules.notice_minutes * MINUTE, news.eases
        self._forced = cache(lambda vehicle_id: dict(self._knock_on(parent.plan.vehicle_by_id[vehicle_id])))

    def of(self, leg: Leg, was: Leg | None) -> tuple[int, int]:
        trip_id, due = leg.trip_id, self._case.plan.due(leg.trip_id)
        expected, timed = due + self._reported.get(trip_id, 0), self._timed.get(trip_id)
        if was is None:
            earliest = expected if trip_id in self._at_once else max(expected, self._with_notice)
        else:
            earliest = published = self._parent.plan.departure(was)
            if delay := self._delay_before_leaving(was):
                earliest = expected if trip_id in self._corrected else published + delay
            elif self._eases:
                earliest = min(published, max(expected, self._with_notice))
            if trip_id in self._corrected and not self._case.is_past(leg.start):
                earliest = max(expected, min(published, self._with_notice))
        latest = max(earliest, expected + self._rules.max_delay_minutes * MINUTE)
        if was and self._case.plan.departure(leg) > latest:
            latest = max(latest, self._forced(self._parent.plan.runs[trip_id][0].id).get(trip_id, latest))
        return (max(due, earliest), latest) if timed is None else (max(due, min(earliest, timed)), max(latest, timed))

    def _delay_before_leaving(self, was: Leg) -> int:
        at, seconds = self._delays.get(was.trip_id, (was.start, 0))
        return seconds if at <= was.start else 0

    def _knock_on(self, vehicle: Vehicle) -> Iterator[tuple[str, int]]:
        """When each of the parent's trips would leave if its vehicle kept it, however late."""
        case, last, sets_out = self._case, None, self._sets_out(vehicle)
        for was in (leg for leg in vehicle.legs if self._parent.has_span(leg)):
            later, run = was.start - self._parent.plan.departure(was), case.plan.runs.get(was.trip_id)
            if run and run[1].start == was.start and case.is_past(was.start):
                yield was.trip_id, was.start - later
                uncut = (
                    replace(was, end=ends_allowed(case, self._parent, vehicle.id, was)[1]) if run[1].cut_short else None
                )
                last = None if was.cut_short else uncut or run[1]
                continue
            start = was.start + self._delay_before_leaving(was)
            if sets_out:
                start = max(start, sets_out[1] + case.network.deadhead(sets_out[0], was.from_id, vehicle.pool))
            if last:
                start = max(start, last.end + case.turn(last, was, self._rules.min_layover_minutes))
            yield was.trip_id, start - later
            span = case.plan.day.trip_by_id[was.trip_id], was.skips_first, was.skips_last
            end = start + case.plan.circumstances.running_time(case.plan.day, *span)
            last, sets_out = was if end == was.end else replace(was, end=end), None

    def _sets_out(self, vehicle: Vehicle) -> tuple[str, int] | None:
        """Where and when it can first go on, if it is held or runs empty."""
        begun = self._case.legs(vehicle.id)[: self._case.index_at(vehicle.id, self._case.disruption.now)]
        times = [held.end for held in self._case.plan.circumstances.standing(VehicleDelay, vehicle.id)]
        times += [leg.end for leg in begun[-1:] if not (leg.trip_id or leg.cut_short) and leg.start < leg.end]
        return (begun[-1].to_id if begun else vehicle.depot_id, max(times)) if times else None
