"""Damage to the plan as data: ids that name nothing or two things, and times that run backwards."""

from collections import Counter
from collections.abc import Iterator

from extraboard.core.check.case import Case, name, period
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.disruptions import subject
from extraboard.core.model.work import ActivityKind, Duty, Leg, LegKind, Vehicle


def judge(case: Case) -> Iterator[Violation]:
    plan = case.plan
    listed = [Subject("trip", trip.id) for trip in plan.day.trips]
    listed += [Subject("vehicle", vehicle.id) for vehicle in plan.vehicles]
    listed += [Subject("duty", duty.id) for duty in plan.duties]
    known = Counter(listed)
    for who, count in known.items():
        if count > 1:
            yield Violation(Code.DUPLICATE_ID, who, f"the plan lists it {count} times")
    for trip in plan.day.trips:
        if trip.route_id not in plan.day.route_by_id:
            yield _unknown(Subject("trip", trip.id), "route", trip.route_id)
        if not 0 <= trip.pattern < len(plan.day.patterns):
            yield _unknown(Subject("trip", trip.id), "pattern", str(trip.pattern))
    for vehicle in plan.vehicles:
        yield from _vehicle(case, vehicle)
    for duty in plan.duties:
        yield from _duty(case, duty)
    for number, repair in enumerate(plan.repairs, start=1):
        subjects = (subject(event) for report in repair.disruption.reports for event in report.events)
        named = [(str(kind), name) for kind, name in subjects if kind in ("trip", "vehicle", "duty")]
        named += [("trip", lost.trip_id) for lost in repair.cancellations]
        yield from (_unknown(Subject("repair", str(number)), *who) for who in named if who not in known)


def _vehicle(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    who = Subject("vehicle", vehicle.id)
    yield from _depot(case, who, vehicle.depot_id)
    for leg in vehicle.legs:
        yield from _places(case, who, leg.from_id, leg.to_id)
        yield from _trip_id(case, who, leg)
        if leg.end < leg.start:
            yield Violation(Code.TIME_REVERSED, who, f"{name(leg)} ends before it starts", leg.start - leg.end)


def _trip_id(case: Case, who: Subject, leg: Leg) -> Iterator[Violation]:
    if leg.kind is not LegKind.TRIP and leg.trip_id:
        yield Violation(Code.BLOCK_MALFORMED, who, f"{name(leg)} runs empty, yet names trip {leg.trip_id}")
    if leg.kind is LegKind.TRIP and leg.trip_id not in case.plan.day.trip_by_id:
        yield _unknown(who, "trip", leg.trip_id)


def _duty(case: Case, duty: Duty) -> Iterator[Violation]:
    who = Subject("duty", duty.id)
    if all(group.base != duty.base_id for group in case.plan.rules.crew.groups):
        yield from _depot(case, who, duty.base_id)
    for step in duty.activities:
        yield from _places(case, who, step.from_id, step.to_id)
        if step.kind is ActivityKind.DRIVE and step.vehicle_id not in case.plan.vehicle_by_id:
            yield _unknown(who, "vehicle", step.vehicle_id)
        if step.kind is ActivityKind.RIDE and step.trip_id not in case.plan.day.trip_by_id:
            yield _unknown(who, "trip", step.trip_id)
        if step.end < step.start:
            detail = f"its {step.kind} runs {period(step.start, step.end)}"
            yield Violation(Code.TIME_REVERSED, who, detail, step.start - step.end)


def _depot(case: Case, who: Subject, depot_id: str) -> Iterator[Violation]:
    if all(depot.id != depot_id for depot in case.plan.rules.depots):
        yield _unknown(who, "depot", depot_id)


def _places(case: Case, who: Subject, *place_ids: str) -> Iterator[Violation]:
    return (_unknown(who, "place", place_id) for place_id in place_ids if place_id not in case.network.places)


def _unknown(who: Subject, kind: str, unknown_id: str) -> Violation:
    return Violation(Code.UNKNOWN_ID, who, f"the plan has no {kind} {unknown_id!r}")
