"""Each trip runs once between its own ends, or is cancelled. In a first plan it runs to the timetable."""

from collections import Counter
from collections.abc import Iterator

from extraboard.core.check.case import Case
from extraboard.core.check.shifts import allowed_departures
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.day import Trip
from extraboard.core.model.times import spoken_duration, spoken_time
from extraboard.core.model.work import Leg


def judge(case: Case) -> Iterator[Violation]:
    plan = case.plan
    times_run = Counter(leg.trip_id for vehicle in plan.vehicles for leg in vehicle.legs)
    for trip in plan.day.trips:
        who = Subject("trip", trip.id)
        if trip.id not in plan.runs:
            if not plan.cancellations.get(trip.id, "").strip():
                yield Violation(Code.TRIP_MISSING, who, "no vehicle runs it, and no cancellation gives a reason")
            elif not case.repaired:
                yield Violation(Code.TRIP_MISSING, who, plan.left_out[trip.id], declared=True)
            continue
        if times_run[trip.id] > 1:
            yield Violation(Code.TRIP_REPEATED, who, f"it runs {times_run[trip.id]} times")
        _, leg = plan.runs[trip.id]
        yield from _ends(case, trip, leg)
        if not case.repaired:
            yield from departure_faults(leg, *allowed_departures(case, trip))
            yield from running_time_faults(leg, trip.arrival - trip.departure)
            if leg.cut_short:
                yield Violation(Code.CUT_SHORT_WRONG, who, "it is cut short, though no vehicle has broken down")


def _ends(case: Case, trip: Trip, leg: Leg) -> Iterator[Violation]:
    """Where a repair may turn a trip short is judged with the closures."""
    skips = leg.skips_first, leg.skips_last
    if any(skips) and not (case.repaired and case.has_span(leg)):
        detail = f"it cannot leave out {skips[0]} call(s) at its start and {skips[1]} at its end"
        yield Violation(Code.TRIP_WRONG_ENDS, Subject("trip", trip.id), detail)
        return
    from_id, to_id = case.plan.day.ends(trip, *skips) if any(skips) else (trip.origin_id, trip.destination_id)
    if leg.from_id != from_id or (leg.to_id != to_id and not leg.cut_short):
        detail = f"it runs from {leg.from_id} to {leg.to_id}, not from {from_id} to {to_id}"
        yield Violation(Code.TRIP_WRONG_ENDS, Subject("trip", trip.id), detail)


def departure_faults(leg: Leg, earliest: int, latest: int) -> Iterator[Violation]:
    who = Subject("trip", leg.trip_id)
    if leg.start < earliest:
        detail = f"it leaves at {spoken_time(leg.start)}, before {spoken_time(earliest)}"
        yield Violation(Code.TRIP_EARLY, who, detail, earliest - leg.start)
    if leg.start > latest:
        detail = f"it leaves at {spoken_time(leg.start)}, after {spoken_time(latest)}"
        yield Violation(Code.TRIP_LATE, who, detail, leg.start - latest)


def running_time_faults(leg: Leg, seconds: int) -> Iterator[Violation]:
    if error := abs(leg.end - leg.start - seconds):
        detail = f"it takes {spoken_duration(seconds)}, so it arrives at {spoken_time(leg.start + seconds)}"
        yield Violation(Code.RUNNING_TIME_WRONG, Subject("trip", leg.trip_id), detail, error)
