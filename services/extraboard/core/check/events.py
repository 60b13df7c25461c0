"""A repaired plan accepts every cancellation, breakdown, absence, hold and assignment that has been reported."""

from collections.abc import Iterator

from extraboard.core.check.case import Case, name, period
from extraboard.core.check.slips import ends_allowed
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.circumstances import FOREVER, Held
from extraboard.core.model.disruptions import (
    Absence,
    Assignment,
    Breakdown,
    Cancel,
    DepotClosure,
    DriverLate,
    ExtraTrip,
    VehicleDelay,
)
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Duty, Leg, LegKind


def judge(case: Case, parent: Case) -> Iterator[Violation]:
    for part in (_order, _breakdowns, _holds, _absences, _assignments):
        yield from part(case)
    yield from _cancellations(case, parent)
    for at, event in case.disruption.events(Breakdown):
        yield from _leg_under_way(case, parent, event.vehicle_id, at)


def _order(case: Case) -> Iterator[Violation]:
    now, earlier = case.disruption.now, [repair.disruption.now for repair in case.plan.repairs[:-1]]
    latest = max([now, *earlier, *(report.at for report in case.disruption.reports)])
    if latest > now:
        detail = f"it acts from {spoken_time(now)}, before a report or repair of {spoken_time(latest)}"
        yield Violation(Code.REPAIR_OUT_OF_ORDER, Subject("repair", str(len(case.plan.repairs))), detail, latest - now)


def _cancellations(case: Case, parent: Case) -> Iterator[Violation]:
    """What an earlier repair cancelled runs only after good news, or by a dispatcher's hand."""
    plan, assigned = case.plan, {event.trip_id for _, event in case.disruption.events(Assignment)}
    reported = [held.event.trip_id for held in plan.circumstances.standing(Cancel)]
    reported += [held.event.trip_id for held in plan.circumstances.every(ExtraTrip) if held.ended_by]
    reported += [name for name in parent.plan.cancellations if not (case.disruption.eases or name in assigned)]
    for trip_id in (*reported, *(lost.trip_id for lost in plan.repairs[-1].cancellations)):
        if trip_id in plan.runs:
            detail = f"it is cancelled, yet vehicle {plan.runs[trip_id][0].id} runs it"
            yield Violation(Code.CANCELLED_TRIP_RUNS, Subject("trip", trip_id), detail)


def _breakdowns(case: Case) -> Iterator[Violation]:
    for vehicle in case.plan.vehicles:
        who, outages = Subject("vehicle", vehicle.id), case.plan.circumstances.every(Breakdown, vehicle.id)
        for leg in vehicle.legs:
            if leg.cut_short and all(leg.end != outage.start for outage in outages):
                yield Violation(Code.CUT_SHORT_WRONG, who, f"{name(leg)} is cut short with no breakdown at its end")
        for outage in outages:
            at = outage.start
            if (last := max((leg.end for leg in vehicle.legs if leg.start < outage.end), default=at)) > at:
                detail = f"it broke down at {spoken_time(at)}, yet works until {spoken_time(last)}"
                yield Violation(Code.BROKEN_VEHICLE_WORKS, who, detail, last - at)


def _holds(case: Case) -> Iterator[Violation]:
    for held in case.plan.circumstances.every(VehicleDelay):
        for leg in case.legs(held.event.vehicle_id):
            if held.covers(leg.start) and (leg.trip_id or leg.start < leg.end):
                detail = f"it is held up {period(held.start, held.end)}, yet begins {name(leg)}"
                yield Violation(
                    Code.HELD_VEHICLE_LEAVES, Subject("vehicle", held.event.vehicle_id), detail, held.end - leg.start
                )
    for shut in case.plan.circumstances.every(DepotClosure):
        for vehicle in case.plan.vehicles:
            for leg in vehicle.legs:
                if leg.kind is LegKind.PULL_OUT and leg.from_id == shut.event.depot_id and shut.covers(leg.start):
                    detail = f"depot {leg.from_id} is closed from {spoken_time(shut.start)}, yet it makes {name(leg)}"
                    yield Violation(Code.DEPOT_CLOSED, Subject("vehicle", vehicle.id), detail)


def _absences(case: Case) -> Iterator[Violation]:
    circumstances = case.plan.circumstances
    away: list[Held[Absence | DriverLate]] = [*circumstances.every(Absence), *circumstances.every(DriverLate)]
    for held in away:
        if (duty := case.plan.duty_by_id.get(held.event.duty_id)) is None:
            continue
        taken = (leg for spell in duty.spells for leg in case.moves(spell) if held.covers(max(leg.start, spell.start)))
        if leg := next(taken, None):
            when = period(held.start, held.end) if held.end < FOREVER else f"from {spoken_time(held.start)}"
            detail = f"its driver is absent {when}, yet drives {name(leg)}"
            yield Violation(Code.ABSENT_DRIVER_WORKS, Subject("duty", duty.id), detail)
        elif held.end < FOREVER:
            yield from _return(case, duty, held)


def _return(case: Case, duty: Duty, away: Held[Absence | DriverLate]) -> Iterator[Violation]:
    """A driver who is back has yet to sign on, or to travel from where the last spell ended."""
    worked = [spell for spell in duty.spells if spell.start < away.start]
    spell = next((spell for spell in duty.spells if spell.start >= away.start), None)
    if spell is None or case.is_past(spell.start):
        return
    by_road = worked and not case.plan.rules.travel.ride_trips
    way = (
        case.network.transfer(worked[-1].to_id, spell.from_id) if by_road else 0 if worked else spell.start - duty.begin
    )
    if spell.start < away.end + way:
        detail = f"its driver cannot be at {case.place(spell.from_id)} before {spoken_time(away.end + way)}"
        yield Violation(Code.DRIVER_CANNOT_REACH, Subject("duty", duty.id), detail, away.end + way - spell.start)


def _assignments(case: Case) -> Iterator[Violation]:
    for _, event in case.disruption.events(Assignment):
        who, run = Subject("trip", event.trip_id), case.plan.runs.get(event.trip_id)
        if run is None:
            yield Violation(Code.ASSIGNMENT_NOT_KEPT, who, "it does not run")
            continue
        vehicle, leg = run
        if event.vehicle_id not in ("", vehicle.id):
            yield Violation(Code.ASSIGNMENT_NOT_KEPT, who, f"vehicle {vehicle.id} runs it, not {event.vehicle_id}")
        if event.duty_id and leg.start < leg.end and case.driver(vehicle.id, leg) != event.duty_id:
            yield Violation(Code.ASSIGNMENT_NOT_KEPT, who, f"duty {event.duty_id} does not drive it")
        if event.departure is not None and case.has_span(leg) and (off := case.plan.departure(leg) - event.departure):
            detail = f"it can leave at {spoken_time(case.plan.departure(leg))}, not at {spoken_time(event.departure)}"
            yield Violation(Code.ASSIGNMENT_NOT_KEPT, who, detail, abs(off))


def _leg_under_way(case: Case, parent: Case, vehicle_id: str, at: int) -> Iterator[Violation]:
    """That any other leg ends when it should is judged with its running time."""
    who = Subject("vehicle", vehicle_id)
    planned = {(leg.kind, leg.trip_id, leg.from_id, leg.start): leg for leg in parent.legs(vehicle_id)}
    for leg in case.legs(vehicle_id):
        was = planned.get((leg.kind, leg.trip_id, leg.from_id, leg.start))
        if was and was.cut_short:
            continue
        if was and leg.start < at < ends_allowed(case, parent, vehicle_id, was)[1] and (leg.cut_short or leg.end > at):
            place_id = _last_reached(case, leg, at)
            if (leg.cut_short, leg.end, leg.to_id) != (True, at, place_id):
                detail = f"{name(leg)} should be cut short at {case.place(place_id)} at {spoken_time(at)}"
                yield Violation(Code.CUT_SHORT_WRONG, who, detail)
        elif leg.cut_short:
            yield Violation(Code.CUT_SHORT_WRONG, who, f"{name(leg)} was not under way at the breakdown")


def _last_reached(case: Case, leg: Leg, at: int) -> str:
    if not case.has_span(leg):
        return leg.to_id if leg.kind is LegKind.PULL_IN else leg.from_id
    pattern = case.plan.day.patterns[case.plan.day.trip_by_id[leg.trip_id].pattern]
    calls = list(zip(pattern.stop_ids, pattern.arrivals, strict=False))
    served, left = calls[leg.skips_first : len(calls) - leg.skips_last], case.plan.departure(leg)
    return [leg.from_id, *(stop_id for stop_id, arrival in served if left + arrival <= at)][-1]
