"""How long a proposed repair stays good."""

from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Leg

_Action = tuple[str | None, ...]


def approve_by(parent: Plan, child: Plan) -> int | None:
    """A minute after anyone first has to act differently. None when nobody has to."""
    repair = child.repairs[-1]
    duty_ids = {duty.id for duty in repair.duties_before}
    spells = [spell for plan in (parent, child) for duty_id in duty_ids for spell in plan.duty_by_id[duty_id].spells]
    vehicle_ids = {vehicle.id for vehicle in repair.vehicles_before} | {spell.vehicle_id for spell in spells}
    differing = _actions(parent, vehicle_ids, duty_ids) ^ _actions(child, vehicle_ids, duty_ids)
    starts = [start for start, _ in differing if start >= repair.disruption.now]
    return min(starts) + MINUTE if starts else None


def _actions(plan: Plan, vehicle_ids: set[str], duty_ids: set[str]) -> set[tuple[int, _Action]]:
    """Every departure of these vehicles, or of these drivers without one, with its time."""

    def drive(vehicle_id: str, leg: Leg) -> tuple[int, _Action]:
        return leg.start, (plan.drivers.get((vehicle_id, leg)), vehicle_id, leg.trip_id, leg.to_id)

    def walk(duty_id: str, travel: Activity) -> tuple[int, _Action]:
        return travel.start, (duty_id, travel.to_id)

    legs = [(vehicle.id, leg) for vehicle in plan.vehicles if vehicle.id in vehicle_ids for leg in vehicle.legs]
    steps = [(duty_id, step) for duty_id in duty_ids for step in plan.duty_by_id[duty_id].activities]
    drives = {drive(vehicle_id, leg) for vehicle_id, leg in legs if leg.trip_id or leg.end > leg.start}
    return drives | {walk(duty_id, step) for duty_id, step in steps if step.kind is ActivityKind.TRAVEL}
