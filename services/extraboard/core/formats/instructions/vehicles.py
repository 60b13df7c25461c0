"""What is to happen to one vehicle, for whoever controls or stables it."""

from extraboard.core.formats.instructions.instruction import Action, Instruction, Recipient
from extraboard.core.formats.instructions.revision import Revision
from extraboard.core.formats.instructions.script import Script
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import LegKind


def for_vehicle(vehicle_id: str, old: Revision, new: Revision) -> list[Instruction]:
    script = Script(Recipient.VEHICLE, vehicle_id, old, new)
    script.tell_under_way()
    drivers = {move: move.duty_id for move in script.before}
    for last, move in script.to_come():
        was, news = script.was(move), last is None or last.duty_id != move.duty_id
        script.tell(last, move, f"; duty {move.duty_id} drives" if move.duty_id and news and not was else "")
        if was and move.duty_id and news and drivers[was] != move.duty_id:
            instead = f", in place of duty {drivers[was]}" if drivers[was] else ""
            script.say(move.start, move.from_id, Action.HAND_OVER, f"duty {move.duty_id} takes over{instead}")
    _charges(script)
    _standstill(script)
    if vehicle_id not in new.plan.broken:
        script.tell_given_up(lambda trip_id: new.names.vehicle(new.plan.runs[trip_id][0].id))
    return script.finish()


def _charges(script: Script) -> None:
    known = script.old.plan.vehicle_by_id[script.name].charges
    for charge in script.new.plan.vehicle_by_id[script.name].charges:
        if charge not in known and charge.end > script.now:
            script.say(charge.start, charge.place_id, Action.CHARGE, f"charge until {spoken_time(charge.end)}")


def _standstill(script: Script) -> None:
    """It has broken down, or nobody can bring it home."""
    old, new, name = script.old.plan, script.new.plan, script.name
    vehicle = new.vehicle_by_id[name]
    if name in new.broken and name not in old.broken:
        place_id = vehicle.legs[-1].to_id if vehicle.legs else vehicle.depot_id
        towed = script.after and script.after[-1].kind is LegKind.PULL_IN and script.after[-1].leg.cut_short
        words = "out of service, and towed in" if towed else "out of service"
        script.say(script.now, place_id, Action.OUT_OF_SERVICE, words)
    for work in new.uncovered:
        if work.vehicle_id == name and work.start == work.end and work not in old.uncovered:
            place_id = next((leg.to_id for leg in reversed(vehicle.legs) if leg.end <= work.start), "")
            script.say(work.start, place_id, Action.STRANDED, "stranded; nobody can legally bring it home")
