"""A trip leaves stops out only where it may, and neither begins, ends nor is blocked at one that is closed."""

from collections.abc import Iterator
from functools import cache

from extraboard.core.check.case import Case, name
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.circumstances import Held
from extraboard.core.model.disruptions import Closure
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Leg

_Closed = list[tuple[Held[Closure], list[int]]]


def judge(case: Case, parent: Case) -> Iterator[Violation]:
    day, has_closures = case.plan.day, bool(case.plan.circumstances.every(Closure))
    alike = {(trip.route_id, trip.pattern): trip for trip in day.trips} if has_closures else {}
    closed = cache(lambda key: list(case.plan.circumstances.closed_calls(day, alike[key])) if has_closures else [])
    for trip_id, (_, leg) in case.plan.runs.items():
        if (has_closures or leg.skips_first or leg.skips_last) and case.has_span(leg):
            trip, was = day.trip_by_id[trip_id], parent.plan.runs.get(trip_id)
            yield from _turns(case, leg, was and was[1], closed((trip.route_id, trip.pattern)))
            if not case.is_past(leg.start):
                yield from _calls(case, leg, closed((trip.route_id, trip.pattern)))


def _turns(case: Case, leg: Leg, was: Leg | None, closed: _Closed) -> Iterator[Violation]:
    day, rules = case.plan.day, case.plan.rules.repair
    trip = day.trip_by_id[leg.trip_id]
    stop_ids = day.patterns[trip.pattern].stop_ids
    first, last = leg.skips_first, len(stop_ids) - 1 - leg.skips_last
    shut = {call for held, calls in closed if held.end > min(trip.departure, leg.start) for call in calls}
    ends = (
        ("begins", leg.skips_first, was.skips_first if was else 0, first, first - 1),
        ("ends", leg.skips_last, was.skips_last if was else 0, last, last + 1),
    )
    for verb, skips, before, call, beyond in ends:
        stop = day.stop_by_id.get(stop_ids[call])
        listed = not rules.turn_stops or (stop and not {stop.id, stop.station_id}.isdisjoint(rules.turn_stops))
        by_choice = rules.short_turns and listed and not case.is_past(leg.start)
        if skips not in (0, before) and beyond not in shut and not by_choice:
            detail = f"it {verb} at {case.place(stop_ids[call])}, which neither a closure nor short_turns allows"
            yield Violation(Code.TRIP_WRONG_ENDS, Subject("trip", trip.id), detail)


def _calls(case: Case, leg: Leg, closed: _Closed) -> Iterator[Violation]:
    pattern = case.plan.day.patterns[case.plan.day.trip_by_id[leg.trip_id].pattern]
    first, last = leg.skips_first, len(pattern.stop_ids) - 1 - leg.skips_last
    for held, calls in closed:
        for call in (call for call in calls if call in (first, last) or (held.event.blocked and first < call < last)):
            time = leg.end if call == last else leg.start + max(0, pattern.arrivals[call] - pattern.departures[first])
            if held.covers(time):
                detail = (
                    f"{name(leg)} needs {case.place(pattern.stop_ids[call])} at {spoken_time(time)}, when it is closed"
                )
                yield Violation(Code.STOP_CLOSED, Subject("trip", leg.trip_id), detail)
                return
