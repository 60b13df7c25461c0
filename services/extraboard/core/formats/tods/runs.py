"""A plan's duties as rows of run_events.txt. A spell is a piece, with an event for each leg."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.formats.tods import Row
from extraboard.core.formats.tods.naming import Naming, timed
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Activity, ActivityKind, Duty, Leg, LegKind

_EVENT_TYPES = {
    ActivityKind.SIGN_ON: "Sign-On",
    ActivityKind.TRAVEL: "Travel",
    ActivityKind.RIDE: "Ride",
    ActivityKind.BREAK: "Break",
    ActivityKind.SIGN_OFF: "Sign-Off",
    ActivityKind.DRIVE: "Layover",
    LegKind.PULL_OUT: "Pull-Out",
    LegKind.TRIP: "Operator",
    LegKind.DEADHEAD: "Deadhead",
    LegKind.PULL_IN: "Pull-Back",
}


def run_events(plan: Plan, naming: Naming, duty: Duty) -> Iterator[Row]:
    run = {"service_id": naming.service_id, "run_id": duty.id, "job_type": "Operator"}
    run |= {"extraboard_duty_type": duty.duty_type, "extraboard_group": duty.group}
    if duty.activities and duty.activities[0].from_id != duty.base_id:
        run["extraboard_base"] = naming.place(duty.base_id)
    for number, event in enumerate(_events(plan, naming, duty), 1):
        yield run | event | {"event_sequence": str(10 * number)}


def _events(plan: Plan, naming: Naming, duty: Duty) -> Iterator[Row]:
    pieces = 0
    for step in duty.activities:
        if step.kind is ActivityKind.DRIVE:
            pieces += 1
            yield from (event | {"piece_id": f"{duty.id}-{pieces}"} for event in _piece(plan, naming, step))
        elif (run := plan.runs.get(step.trip_id)) and (run[0].id, run[1]) in naming.trips and not plan.repairs:
            yield _event(naming, step) | _on_trip(step.trip_id, run[1], step)
        else:
            yield _event(naming, step)


def _piece(plan: Plan, naming: Naming, spell: Activity) -> Iterator[Row]:
    """Standing time is listed only where the spell begins or ends with it."""
    vehicle = plan.vehicle_by_id[spell.vehicle_id]
    legs = [leg for leg in vehicle.legs if _is_in(spell, leg)]
    parts = [_part(spell, leg) for leg in legs]

    def layover(standing: Activity, near: Leg) -> Iterator[Row]:
        if standing.start < standing.end or standing.from_id != standing.to_id:
            yield _event(naming, standing) | {"block_id": naming.blocks[vehicle.id, near.block_id]}

    if not legs:
        for near in sorted(vehicle.legs, key=lambda leg: abs(leg.end - spell.start))[:1]:
            yield from layover(spell, near)
        return
    yield from layover(replace(spell, to_id=parts[0].from_id, end=parts[0].start), legs[0])
    for leg, part in zip(legs, parts, strict=True):
        event = _event(naming, part) | {"block_id": naming.blocks[vehicle.id, leg.block_id]}
        trip_id = naming.trips.get((vehicle.id, leg))
        yield event | (_on_trip(trip_id, leg, part) if trip_id else {})
    yield from layover(replace(spell, from_id=parts[-1].to_id, start=parts[-1].end), legs[-1])


def _is_in(spell: Activity, leg: Leg) -> bool:
    """A leg that takes no time has no driver, but it may be what brings the spell to or from its place."""
    if leg.start < leg.end:
        return spell.covers(leg)
    opens, closes = (
        (leg.start, leg.from_id) == (spell.start, spell.from_id),
        (leg.end, leg.to_id) == (spell.end, spell.to_id),
    )
    return spell.start < leg.start < spell.end or (leg.from_id != leg.to_id and (opens or closes))


def _part(spell: Activity, leg: Leg) -> Leg:
    if leg.start < spell.start:
        leg = replace(leg, from_id=spell.from_id, start=spell.start)
    return replace(leg, to_id=spell.to_id, end=spell.end) if spell.end < leg.end else leg


def _event(naming: Naming, step: Activity | Leg) -> Row:
    places = {"start_location": naming.place(step.from_id), "end_location": naming.place(step.to_id)}
    return {
        "event_type": _EVENT_TYPES[step.kind],
        **places,
        **timed("start_time", step.start),
        **timed("end_time", step.end),
    }


def _on_trip(trip_id: str, leg: Leg, part: Activity | Leg) -> Row:
    joins, leaves = part.start > leg.start, part.end < leg.end
    return {"trip_id": trip_id, "start_mid_trip": "1" if joins else "2", "end_mid_trip": "1" if leaves else "2"}
