"""How long a proposed repair stays good."""

from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Leg

_Action = tuple[str | None, ...]


def approve_by(parent: Plan, child: Plan) -> int | None:
    """A minute after anyone first has to act differently. None when nobody has to."""
    now = child.repairs[-1].disruption.now
    starts = [start for start, _ in _actions(parent) ^ _actions(child) if start >= now]
    return min(starts) + MINUTE if starts else None


def _actions(plan: Plan) -> set[tuple[int, _Action]]:
    """Every departure of a vehicle or of a driver without one, with its time."""

    def drive(vehicle_id: str, leg: Leg) -> tuple[int, _Action]:
        return leg.start, (plan.drivers.get((vehicle_id, leg)), vehicle_id, leg.trip_id, leg.to_id)

    def walk(duty_id: str, travel: Activity) -> tuple[int, _Action]:
        return travel.start, (duty_id, travel.to_id)

    return {
        drive(vehicle.id, leg)
        for vehicle in plan.vehicles
        for leg in vehicle.legs
        if leg.trip_id or leg.end > leg.start
    } | {walk(duty.id, step) for duty in plan.duties for step in duty.activities if step.kind is ActivityKind.TRAVEL}
