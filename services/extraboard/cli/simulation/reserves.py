"""A first plan with other numbers of spares and standbys, and how many are enough."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Duty, Vehicle

TOLERANCE = 0.1
"""Reserves are enough if their loss is within this share of the least that any has."""


class Reserves(NamedTuple):
    spares: int
    """For each pool."""
    standbys: int


def reserves_of(plan: Plan) -> Reserves:
    return Reserves(plan.rules.repair.spare_vehicles, plan.rules.repair.standby_drivers)


def with_reserves(plan: Plan, reserves: Reserves) -> Plan:
    """They wait where planning with these settings would have put them."""
    if reserves == reserves_of(plan):
        return plan
    listed = plan.rules.repair.standbys[: reserves.standbys]
    numbers = {"spare_vehicles": reserves.spares, "standby_drivers": reserves.standbys, "standbys": listed}
    rules = plan.rules.model_copy(update={"repair": plan.rules.repair.model_copy(update=numbers)})
    spares = (
        Vehicle(f"spare{number}", home.pool, home.depot_id, spare=True, vehicle_type=home.vehicle_type)
        for number, home in enumerate(rules.vehicles.spare_homes(plan.day, rules.depots, reserves.spares), 1)
    )
    standbys = (Duty(name, group.base, standby=True, group=group.name) for name, (_, group) in rules.standbys.items())
    return replace(
        plan,
        rules=rules,
        vehicles=(*(vehicle for vehicle in plan.vehicles if not vehicle.spare), *spares),
        duties=(*(duty for duty in plan.duties if not duty.standby), *standbys),
    )


def enough(losses: Mapping[Reserves, float]) -> Reserves:
    """The fewest in all, and of those the best."""
    most = min(losses.values()) * (1 + TOLERANCE)
    return min((one for one, loss in losses.items() if loss <= most), key=lambda one: (sum(one), losses[one]))
