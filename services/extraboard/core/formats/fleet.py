"""A plan's vehicles in figures: by depot and type, their batteries, and the trips that were moved."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from extraboard.core.check import batteries
from extraboard.core.check.case import Case
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.model.work import Charge, Vehicle


@dataclass(frozen=True, slots=True)
class Allocation:
    """The vehicles in use of one type at one depot."""

    depot_id: str
    vehicle_type: str
    vehicles: int
    service_km: float
    empty_km: float
    charged_kwh: float | None = None
    lowest_kwh: float | None = None
    """The least that any of their batteries holds in the day. Both are None for a type that has none."""


def readings(plan: Plan) -> dict[str, list[batteries.Reading]]:
    """Each battery through the day, by vehicle id."""
    if not plan.rules.vehicles.has_batteries:
        return {}
    case = Case(plan)
    return {vehicle.id: found for vehicle in plan.vehicles if (found := batteries.readings(case, vehicle))}


def sessions(plan: Plan) -> list[tuple[str, Charge, batteries.Reading]]:
    """Each with its vehicle's id."""
    every = ((vehicle_id, reading) for vehicle_id, found in readings(plan).items() for reading in found)
    return [(vehicle_id, reading.step, reading) for vehicle_id, reading in every if isinstance(reading.step, Charge)]


def allocations(plan: Plan) -> list[Allocation]:
    members, case, levels = defaultdict[tuple[str, str], list[Vehicle]](list), Case(plan), readings(plan)
    for vehicle in plan.vehicles:
        if vehicle.legs:
            members[vehicle.depot_id, vehicle.vehicle_type].append(vehicle)
    found = []
    for home, vehicles in sorted(members.items()):
        km = [0.0, 0.0]
        for vehicle in vehicles:
            for leg in vehicle.legs:
                km[not leg.trip_id] += batteries.length_metres(case, vehicle, leg) / 1000
        own = [reading for vehicle in vehicles for reading in levels.get(vehicle.id, ())]
        energy = (sum(max(0.0, one.added_kwh) for one in own), min(one.left_kwh for one in own)) if own else ()
        found.append(Allocation(*home, len(vehicles), *(round(amount, 1) for amount in (*km, *energy))))
    return found


def fleet_gap(outcome: Outcome) -> float | None:
    """The cost of a first plan's blocks less its bound, as a percentage of the cost."""
    if outcome.fleet_cost is None or outcome.fleet_bound is None:
        return None
    return round(100 * (outcome.fleet_cost - outcome.fleet_bound) / (outcome.fleet_cost or 1), 2)


def planned_fleet(plan: Plan, outcomes: Mapping[Stage, Outcome]) -> Outcome | None:
    return None if plan.repairs else outcomes.get(Stage.VEHICLES)
