"""A journey with rides can be made as the duty lists it. Ridden trips run as timetabled, even in a repair."""

from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.check.case import Case
from extraboard.core.check.hours import steps_around_spells
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.model.work import Activity, ActivityKind, Duty

_Mistake = tuple[str, int]


def judge(case: Case, duty: Duty) -> Iterator[Violation]:
    for steps in steps_around_spells(duty):
        if rides := [step for step in steps if step.kind is ActivityKind.RIDE]:
            way = [step for step in steps if step.kind in (ActivityKind.TRAVEL, ActivityKind.RIDE)]
            for detail, amount in (*_rides(case, rides), *_way(case, way)):
                yield Violation(Code.RIDE_WRONG, Subject("duty", duty.id), detail, amount)


def _rides(case: Case, rides: list[Activity]) -> Iterator[_Mistake]:
    travel = case.plan.rules.travel
    for ride in rides:
        if not travel.ride_trips:
            yield f"it rides trip {ride.trip_id}, and ride_trips is false", 0
        elif not _runs(case, ride):
            leaves, arrives = spoken_time(ride.start), spoken_time(ride.end)
            calls = f"leave {case.place(ride.from_id)} at {leaves} and reach {case.place(ride.to_id)} at {arrives}"
            yield f"trip {ride.trip_id} does not {calls}", 0
    for one, other in pairwise(rides):
        needed = case.network.transfer(one.to_id, other.from_id) + travel.ride_change_minutes * MINUTE
        if (short := needed - (other.start - one.end)) > 0:
            yield f"it needs {spoken_duration(needed)} between trips {one.trip_id} and {other.trip_id}", short


def _way(case: Case, way: list[Activity]) -> Iterator[_Mistake]:
    transfer = case.network.transfer
    for before, step in pairwise(way):
        if before.end != step.start or transfer(before.to_id, step.from_id):
            yield f"its {step.kind} at {spoken_time(step.start)} does not follow on from its {before.kind}", 0
    for step in way:
        road = transfer(step.from_id, step.to_id)
        if step.kind is ActivityKind.TRAVEL and road > step.end - step.start:
            yield f"its travel at {spoken_time(step.start)} needs {spoken_duration(road)}", road - step.end + step.start


def _runs(case: Case, ride: Activity) -> bool:
    trip = case.plan.published.trip_by_id.get(ride.trip_id)
    if trip is None or (pattern := case.pattern(trip.id)) is None:
        return False
    boarded = False
    for stop_id, arrival, departure in zip(pattern.stop_ids, pattern.arrivals, pattern.departures, strict=False):
        if boarded and (stop_id, trip.departure + arrival) == (ride.to_id, ride.end):
            return True
        boarded |= (stop_id, trip.departure + departure) == (ride.from_id, ride.start)
    return False
