"""What a repair asks of each driver and each vehicle, in words that a person can read out."""

from extraboard.core.formats.instructions.drivers import for_driver
from extraboard.core.formats.instructions.instruction import Action, Instruction, Recipient
from extraboard.core.formats.instructions.revision import Revision
from extraboard.core.formats.instructions.vehicles import for_vehicle
from extraboard.core.model.disruptions import Closure
from extraboard.core.model.plan import Plan

__all__ = ["Action", "Instruction", "Recipient", "instructions", "instructions_between"]


def instructions(plan: Plan) -> list[Instruction]:
    """What the last repair changes, and nothing else. A day's first plan has none."""
    return instructions_between(plan.parent, plan, plan.repairs[-1].disruption.now) if plan.parent else []


def instructions_between(known: Plan, plan: Plan, now: int) -> list[Instruction]:
    """For people who know another revision of the day, be it an earlier one or one that is undone.

    Drivers come before vehicles, and whoever must act soonest comes first. Each one's own are together, in time order.
    """
    old, new, concerned = Revision(known, now), Revision(plan, now), _concerned(known, plan)
    drivers = [
        for_driver(duty.id, old, new)
        for was, duty in zip(known.duties, plan.duties, strict=True)
        if was != duty or any(spell.vehicle_id in concerned for spell in duty.spells)
    ]
    vehicles = [for_vehicle(vehicle.id, old, new) for vehicle in plan.vehicles if vehicle.id in concerned]
    return [
        instruction
        for scripts in (drivers, vehicles)
        for script in sorted(filter(None, scripts), key=lambda script: script[0].time)
        for instruction in script
    ]


def _concerned(known: Plan, plan: Plan) -> set[str]:
    """The vehicles of which there may be news."""
    if known.circumstances.every(Closure) != plan.circumstances.every(Closure):
        return set(plan.vehicle_by_id)
    duties = {duty for pair in zip(known.duties, plan.duties, strict=True) if pair[0] != pair[1] for duty in pair}
    return {
        *(new.id for old, new in zip(known.vehicles, plan.vehicles, strict=True) if old != new),
        *(spell.vehicle_id for duty in duties for spell in duty.spells),
        *(work.vehicle_id for work in plan.uncovered),
        *(known.broken.keys() ^ plan.broken.keys()),
    }
