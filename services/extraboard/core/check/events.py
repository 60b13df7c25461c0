"""A repaired plan accepts every cancellation, breakdown and absence reported so far."""

from collections.abc import Iterator

from extraboard.core.check.case import Case, name
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.disruptions import Breakdown, Cancel, Delay
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Leg, LegKind


def judge(case: Case, parent: Case) -> Iterator[Violation]:
    for part in (_order, _cancellations, _breakdowns, _absences):
        yield from part(case)
    delays = {event.trip_id: event.seconds for _, event in case.disruption.events(Delay)}
    for at, event in case.disruption.events(Breakdown):
        yield from _leg_under_way(case, parent, event.vehicle_id, at, delays)


def _order(case: Case) -> Iterator[Violation]:
    now, earlier = case.disruption.now, [repair.disruption.now for repair in case.plan.repairs[:-1]]
    latest = max([now, *earlier, *(report.at for report in case.disruption.reports)])
    if latest > now:
        detail = f"it acts from {spoken_time(now)}, before a report or repair of {spoken_time(latest)}"
        yield Violation(Code.REPAIR_OUT_OF_ORDER, Subject("repair", str(len(case.plan.repairs))), detail, latest - now)


def _cancellations(case: Case) -> Iterator[Violation]:
    plan = case.plan
    reported = [event.trip_id for repair in plan.repairs for _, event in repair.disruption.events(Cancel)]
    for trip_id in (*reported, *plan.cancellations):
        if trip_id in plan.runs:
            detail = f"it is cancelled, yet vehicle {plan.runs[trip_id][0].id} runs it"
            yield Violation(Code.CANCELLED_TRIP_RUNS, Subject("trip", trip_id), detail)


def _breakdowns(case: Case) -> Iterator[Violation]:
    for vehicle in case.plan.vehicles:
        who, at = Subject("vehicle", vehicle.id), case.plan.broken.get(vehicle.id)
        for leg in vehicle.legs:
            if leg.cut_short and leg.end != at:
                yield Violation(Code.CUT_SHORT_WRONG, who, f"{name(leg)} is cut short with no breakdown at its end")
        if at is not None and (last := max((leg.end for leg in vehicle.legs), default=at)) > at:
            detail = f"it broke down at {spoken_time(at)}, yet works until {spoken_time(last)}"
            yield Violation(Code.BROKEN_VEHICLE_WORKS, who, detail, last - at)


def _absences(case: Case) -> Iterator[Violation]:
    for duty in case.plan.duties:
        if (at := case.plan.absent.get(duty.id)) is None:
            continue
        taken = (leg for spell in duty.spells for leg in case.moves(spell) if max(leg.start, spell.start) >= at)
        if leg := next(taken, None):
            detail = f"its driver is absent from {spoken_time(at)}, yet drives {name(leg)}"
            yield Violation(Code.ABSENT_DRIVER_WORKS, Subject("duty", duty.id), detail)


def _leg_under_way(case: Case, parent: Case, vehicle_id: str, at: int, delays: dict[str, int]) -> Iterator[Violation]:
    who = Subject("vehicle", vehicle_id)
    under_way = {
        (leg.kind, leg.trip_id, leg.from_id, leg.start)
        for leg in parent.legs(vehicle_id)
        if leg.start < at < leg.end + delays.get(leg.trip_id, 0)
    }
    for leg in case.legs(vehicle_id):
        if (leg.kind, leg.trip_id, leg.from_id, leg.start) in under_way:
            place_id = _last_reached(case, leg, at)
            if (leg.cut_short, leg.end, leg.to_id) != (True, at, place_id):
                detail = f"{name(leg)} should be cut short at {case.place(place_id)} at {spoken_time(at)}"
                yield Violation(Code.CUT_SHORT_WRONG, who, detail)
        elif leg.cut_short:
            yield Violation(Code.CUT_SHORT_WRONG, who, f"{name(leg)} was not under way at the breakdown")


def _last_reached(case: Case, leg: Leg, at: int) -> str:
    day = case.plan.day
    trip = day.trip_by_id.get(leg.trip_id)
    if trip is None or not 0 <= trip.pattern < len(day.patterns):
        return leg.to_id if leg.kind is LegKind.PULL_IN else leg.from_id
    pattern = day.patterns[trip.pattern]
    calls = zip(pattern.stop_ids, pattern.arrivals, strict=False)
    return [leg.from_id, *(stop_id for stop_id, arrival in calls if leg.start + arrival <= at)][-1]
