"""A vehicle's day: blocks from its depot and back, made of legs that follow on and connections that it can make."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, zip_longest

from extraboard.core.check.case import Case, name, period
from extraboard.core.check.network import NEVER
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.model.work import Leg, LegKind, Vehicle


def judge(case: Case) -> Iterator[Violation]:
    plan = case.plan
    stranded = {work.vehicle_id: work.reason for work in plan.uncovered if work.start == work.end}
    for vehicle in plan.vehicles:
        if vehicle.legs:
            yield from _outline(case, vehicle, stranded.get(vehicle.id))
            for part in (_pool, _continuity, _empty_legs, _connections):
                yield from part(case, vehicle)
    if plan.rules.vehicles.keep_blocks and not case.repaired:
        yield from _feed_blocks(case)


def _fault(code: Code, vehicle: Vehicle, detail: str, amount: int = 0) -> Violation:
    return Violation(code, Subject("vehicle", vehicle.id), detail, amount)


def _outline(case: Case, vehicle: Vehicle, why_stranded: str | None) -> Iterator[Violation]:
    at_depot = True
    for leg, following in zip_longest(vehicle.legs, vehicle.legs[1:]):
        if at_depot != (leg.kind is LegKind.PULL_OUT):
            yield _fault(Code.BLOCK_MALFORMED, vehicle, f"{name(leg)} follows no pull-{'out' if at_depot else 'in'}")
        at_depot = leg.kind is LegKind.PULL_IN
        gate = leg.from_id if leg.kind is LegKind.PULL_OUT else leg.to_id if at_depot and not leg.cut_short else None
        if gate not in (None, vehicle.depot_id):
            yield _fault(Code.WRONG_DEPOT, vehicle, f"{name(leg)} uses {gate}, not {vehicle.depot_id}")
        at_depot = at_depot or case.towed_in(vehicle.id, leg, following)
    if not at_depot and vehicle.id not in case.plan.broken:
        last = vehicle.legs[-1]
        detail = why_stranded or f"it is left at {case.place(last.to_id)} at {spoken_time(last.end)}"
        yield Violation(Code.VEHICLE_STRANDED, Subject("vehicle", vehicle.id), detail, 0, why_stranded is not None)


def _pool(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    for leg in vehicle.legs:
        trip = case.plan.day.trip_by_id.get(leg.trip_id)
        if trip and (pool := case.network.pool(trip)) not in (None, vehicle.pool):
            yield _fault(Code.WRONG_POOL, vehicle, f"it is of pool {vehicle.pool}, and {name(leg)} of pool {pool}")


def _continuity(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    network = case.network
    for before, leg in pairwise(vehicle.legs):
        if leg.start < before.end:
            detail = f"{name(leg)} starts before {name(before)} has ended"
            yield _fault(Code.LEGS_OVERLAP, vehicle, detail, before.end - leg.start)
        if not network.apart(before.to_id, leg.from_id) or case.towed_in(vehicle.id, before, leg):
            continue
        if network.trusted_gap(before.trip_id, leg.trip_id) != 0 or before.skips_last or leg.skips_first:
            detail = f"{name(leg)} starts at {case.place(leg.from_id)}, but it stands at {case.place(before.to_id)}"
            yield _fault(Code.LEGS_DISCONNECTED, vehicle, detail)


def _empty_legs(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    for before, leg, after in zip((None, *vehicle.legs), vehicle.legs, (*vehicle.legs[1:], None), strict=False):
        if leg.kind is LegKind.TRIP or leg.cut_short:
            continue
        needed = case.network.deadhead(leg.from_id, leg.to_id, vehicle.pool)
        if leg.kind is LegKind.DEADHEAD and before and (gap := _trusted_gap(case, before, leg, after)) is not None:
            needed = min(needed, gap)
        if needed == NEVER:
            detail = f"{name(leg)} has no way from {case.place(leg.from_id)} to {case.place(leg.to_id)}"
            yield _fault(Code.OFF_NETWORK, vehicle, detail)
        elif leg.end - leg.start < needed:
            detail = f"{name(leg)} needs {spoken_duration(needed)}"
            yield _fault(Code.EMPTY_LEG_TOO_FAST, vehicle, detail, needed - (leg.end - leg.start))


def _trusted_gap(case: Case, before: Leg, deadhead: Leg, after: Leg | None) -> int | None:
    """The gap that a deadhead may be squeezed into. One already begun stays so if a repair takes its trip away."""
    meant_for = case.network.trusted_successors.get(before.trip_id)
    if meant_for and ((after and after.trip_id == meant_for.id) or case.is_past(deadhead.start)):
        return case.network.trusted_gap(before.trip_id, meant_for.id)
    return None


def _connections(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    rules = case.plan.rules
    last_trip, stayed_out = None, True
    for leg in vehicle.legs:
        stayed_out &= leg.kind is not LegKind.PULL_IN
        if leg.kind is not LegKind.TRIP:
            continue
        if last_trip and not case.towed_in(vehicle.id, last_trip, leg):
            needed = case.turn(last_trip, leg, _layover_minutes(case, last_trip, leg))
            if needed >= NEVER:
                detail = f"its network does not join the end of trip {last_trip.trip_id} to {name(leg)}"
                yield _fault(Code.OFF_NETWORK, vehicle, detail)
            elif (short := needed - (leg.start - last_trip.end)) > 0:
                detail = f"it needs {spoken_duration(needed)} between trip {last_trip.trip_id} and {name(leg)}"
                yield _fault(Code.LAYOVER_TOO_SHORT, vehicle, detail, short)
            if stayed_out and not case.repaired and not rules.vehicles.keep_blocks:
                yield from _wait(case, vehicle, last_trip, leg)
        last_trip, stayed_out = leg, True


def _layover_minutes(case: Case, before: Leg, leg: Leg) -> int:
    """A trip already begun may have left under either rule."""
    planning, repair = case.network.planned_layover(before.trip_id), case.plan.rules.repair.min_layover_minutes
    if case.is_past(leg.start):
        return min(planning, repair)
    return repair if case.repaired else planning


def _wait(case: Case, vehicle: Vehicle, before: Leg, after: Leg) -> Iterator[Violation]:
    deadhead, gap = partial(case.network.deadhead, pool=vehicle.pool), after.start - before.end
    excess = gap - deadhead(before.to_id, after.from_id) - case.plan.rules.vehicles.max_wait_minutes * MINUTE
    if excess > 0 and deadhead(before.to_id, vehicle.depot_id) + deadhead(vehicle.depot_id, after.from_id) <= gap:
        detail = f"it stays out {period(before.end, after.start)}, with time to go to its depot"
        yield _fault(Code.WAIT_TOO_LONG, vehicle, detail, excess)


def _feed_blocks(case: Case) -> Iterator[Violation]:
    day, left_out = case.plan.day, case.plan.left_out
    chains = ([leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in case.plan.vehicles)
    made = {connection for chain in chains for connection in pairwise(chain)}
    for trip_id, following in case.network.feed_successors.items():
        gap = following.departure - day.trip_by_id[trip_id].arrival
        allowed = gap >= case.network.turn(trip_id, following.id, case.network.planned_layover(trip_id))
        if allowed and (trip_id, following.id) not in made and not (trip_id in left_out and following.id in left_out):
            detail = f"it does not follow trip {trip_id}, as it does in the feed's block {following.feed_block_id}"
            yield Violation(Code.FEED_BLOCK_SPLIT, Subject("trip", following.id), detail)
