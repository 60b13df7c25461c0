"""What a repair asks of each driver and each vehicle, in words that a person can read out."""

from extraboard.core.formats.instructions.drivers import for_driver
from extraboard.core.formats.instructions.instruction import Action, Instruction, Recipient
from extraboard.core.formats.instructions.revision import Revision
from extraboard.core.formats.instructions.vehicles import for_vehicle
from extraboard.core.model.plan import Plan

__all__ = ["Action", "Instruction", "Recipient", "instructions"]


def instructions(plan: Plan) -> list[Instruction]:
    """What the last repair changes, and nothing else. A day's first plan has none.

    Drivers come before vehicles, and whoever must act soonest comes first. Each one's own are together, in time order.
    """
    if plan.parent is None:
        return []
    old, new = Revision(plan.parent), Revision(plan)
    drivers = [for_driver(duty.id, old, new) for duty in plan.duties]
    vehicles = [for_vehicle(vehicle.id, old, new) for vehicle in plan.vehicles]
    return [
        instruction
        for scripts in (drivers, vehicles)
        for script in sorted(filter(None, scripts), key=lambda script: script[0].time)
        for instruction in script
    ]
