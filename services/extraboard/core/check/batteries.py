"""A battery vehicle charges only while it stands at a charger, and never runs into its reserve."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from extraboard.core.check.case import Case, name, period
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Charge, Leg, LegKind, Vehicle

_TOLERANCE_KWH = 0.001


class Reading(NamedTuple):
    """A battery over one leg or one session of charging."""

    step: Leg | Charge
    added_kwh: float
    """Below zero for a leg."""
    left_kwh: float


def judge(case: Case) -> Iterator[Violation]:
    for vehicle in case.plan.vehicles:
        yield from _sessions(case, vehicle)
        yield from _reserve(case, vehicle)


def readings(case: Case, vehicle: Vehicle) -> list[Reading]:
    """In order of time. Empty for a vehicle that has no battery."""
    fleet = case.plan.rules.vehicles
    kind, power = fleet.type_named(vehicle.vehicle_type), {charger.place: charger.kw for charger in fleet.chargers}
    if kind.battery_kwh is None:
        return []
    steps: list[Leg | Charge] = [*case.legs(vehicle.id), *vehicle.charges]
    found, level = [], kind.battery_kwh
    for step in sorted(steps, key=lambda step: (step.start, step.end)):
        if isinstance(step, Charge):
            kw = power.get(step.place_id, 0)
            added = min(min(kw, kind.max_charge_kw or kw) * (step.end - step.start) / HOUR, kind.battery_kwh - level)
        else:
            added = -kind.kwh_per_km * length_metres(case, vehicle, step) / 1000
        level += added
        found.append(Reading(step, added, level))
    return found


def length_metres(case: Case, vehicle: Vehicle, leg: Leg) -> int:
    if (pattern := case.pattern(leg.trip_id)) is None:
        return case.network.empty_metres(leg.from_id, leg.to_id, vehicle.pool)
    calls = pattern.stop_ids[leg.skips_first : len(pattern.stop_ids) - leg.skips_last]
    if leg.cut_short and leg.to_id in calls:
        calls = calls[: calls.index(leg.to_id) + 1]
    return case.network.course_metres(calls)


def _sessions(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    def fault(charge: Charge, cause: str) -> Violation:
        detail = f"it charges at {case.place(charge.place_id)} {period(charge.start, charge.end)}, but {cause}"
        return Violation(Code.CHARGE_WRONG, Subject("vehicle", vehicle.id), detail)

    legs, charges = case.legs(vehicle.id), sorted(vehicle.charges, key=lambda charge: charge.start)
    for charge in charges:
        begun = case.index_at(vehicle.id, charge.end)
        place_id = legs[begun - 1].to_id if begun else vehicle.depot_id
        charger = case.network.charger_at(place_id)
        if case.plan.rules.vehicles.type_named(vehicle.vehicle_type).battery_kwh is None:
            yield fault(charge, "it has no battery")
        elif charge.end < charge.start:
            yield fault(charge, "that ends before it starts")
        elif begun and legs[begun - 1].end > charge.start:
            yield fault(charge, f"{name(legs[begun - 1])} has not ended")
        elif charger is None or charger.place != charge.place_id:
            yield fault(charge, f"it stands at {case.place(place_id)}, which that charger does not serve")
    yield from (fault(then, "it is still charging") for charge, then in pairwise(charges) if then.start < charge.end)


def _reserve(case: Case, vehicle: Vehicle) -> Iterator[Violation]:
    """After a repair, a vehicle may use its reserve to go straight home from the work that it had begun."""
    kind, last_began = case.plan.rules.vehicles.type_named(vehicle.vehicle_type), False
    for step, added, left in readings(case, vehicle):
        if isinstance(step, Leg):
            goes_home = step.kind is LegKind.PULL_IN and last_began
            floor = 0 if goes_home else (kind.battery_kwh or 0) * kind.reserve_share
            last_began = case.is_past(step.start)
            if added < 0 and left < floor - _TOLERANCE_KWH:
                detail = f"{name(step)} leaves it {left:,.1f} kWh, and it must keep {floor:,.1f}"
                yield Violation(Code.BATTERY_LOW, Subject("vehicle", vehicle.id), detail)
                return
