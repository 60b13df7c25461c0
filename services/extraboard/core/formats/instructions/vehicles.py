"""What is to happen to one vehicle, for whoever controls or stables it."""

from collections.abc import Iterator
from itertools import groupby

from extraboard.core.formats.instructions.instruction import Action, Instruction, Recipient
from extraboard.core.formats.instructions.revision import Move, Revision
from extraboard.core.formats.instructions.script import Script
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import LegKind


def for_vehicle(vehicle_id: str, old: Revision, new: Revision) -> list[Instruction]:
    script = Script(Recipient.VEHICLE, vehicle_id, old, new)
    script.tell_under_way()
    for donor, run in groupby(_with_donors(script), key=lambda entry: entry[0]):
        steps = [(last, move) for _, last, move in run]
        if donor and len(trips := [move.trip_id for _, move in steps if move.trip_id]) > 1:
            first = steps[0][1]
            words = f"take the place of {new.names.vehicle(donor)} for {new.names.trips(trips)}"
            script.say(first.start, first.from_id, Action.RUN_TRIP, words, first.trip_id)
            script.told.update(trips)
        else:
            for last, move in steps:
                _tell(script, last, move)
    _charges(script)
    _standstill(script)
    if vehicle_id not in new.plan.broken:
        script.tell_given_up(lambda trip_id: new.names.vehicle(new.plan.runs[trip_id][0].id))
    return script.finish()


def _with_donors(script: Script) -> Iterator[tuple[str, Move | None, Move]]:
    """Each movement to come, and the other vehicle that was to make just that one with the same driver, if any."""
    runs, donor = script.old.plan.runs, ""
    for last, move in script.to_come():
        if move.trip_id:
            donor = runs[move.trip_id][0].id if move.trip_id in runs else ""
        if donor not in ("", script.name):
            alike = any(was == move and was.duty_id == move.duty_id for was in script.old.legs(donor))
            donor = donor if alike and not (move.trip_id and script.terms(move)) else ""
        yield "" if donor == script.name else donor, last, move


def _tell(script: Script, last: Move | None, move: Move) -> None:
    was, relieves = script.was(move), move.duty_id and (last is None or last.duty_id != move.duty_id)
    script.tell(last, move, f"; duty {move.duty_id} drives" if relieves and not was else "")
    if was and relieves and was.duty_id != move.duty_id:
        instead = f", in place of duty {was.duty_id}" if was.duty_id else ""
        script.say(move.start, move.from_id, Action.HAND_OVER, f"duty {move.duty_id} takes over{instead}")


def _charges(script: Script) -> None:
    known, charges = (side.plan.vehicle_by_id[script.name].charges for side in (script.old, script.new))
    for charge in charges:
        if charge not in known and charge.end > script.now:
            script.say(charge.start, charge.place_id, Action.CHARGE, f"charge until {spoken_time(charge.end)}")
    for was in known:
        moved = any(one.place_id == was.place_id and one.start < was.end and was.start < one.end for one in charges)
        if was.end > script.now and script.name not in script.new.plan.broken:
            if not moved:
                script.say(was.start, "", Action.GIVE_UP, f"do not charge at {script.names.place(was.place_id)}")
            elif any(one.start == was.start and one.end <= script.now for one in charges):
                script.say(script.now, was.place_id, Action.CHARGE, "stop charging")


def _standstill(script: Script) -> None:
    """It has broken down or is back, or nobody can bring it home."""
    old, new, name = script.old.plan, script.new.plan, script.name
    vehicle = new.vehicle_by_id[name]
    if name in new.broken and name not in old.broken:
        place_id = vehicle.legs[-1].to_id if vehicle.legs else vehicle.depot_id
        towed = script.after and script.after[-1].kind is LegKind.PULL_IN and script.after[-1].leg.cut_short
        words = "out of service, and towed in" if towed else "out of service"
        script.say(script.now, place_id, Action.OUT_OF_SERVICE, words)
    elif name in old.broken and name not in new.broken:
        script.say(script.now, "", Action.BACK_IN_SERVICE, "back in service")
    for work in new.uncovered:
        if work.vehicle_id == name and work.start == work.end and work not in old.uncovered:
            place_id = next((leg.to_id for leg in reversed(vehicle.legs) if leg.end <= work.start), "")
            script.say(work.start, place_id, Action.STRANDED, "stranded; nobody can legally bring it home")
