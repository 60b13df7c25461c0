"""What one driver is told."""

from itertools import pairwise

from extraboard.core.formats.instructions.instruction import Action, Instruction, Recipient
from extraboard.core.formats.instructions.revision import Move, Revision
from extraboard.core.formats.instructions.script import Script
from extraboard.core.model.times import spoken_duration, spoken_time
from extraboard.core.model.work import Activity, ActivityKind, Duty, LegKind


def for_driver(duty_id: str, old: Revision, new: Revision) -> list[Instruction]:
    script = Script(Recipient.DUTY, duty_id, old, new)
    was, duty = old.plan.duty_by_id[duty_id], new.plan.duty_by_id[duty_id]
    script.tell_under_way()
    boarded = _boardings(was, script.before)
    boardings = _boardings(duty, script.after)
    for last, move in script.to_come():
        spell, known = boardings.get(move), script.was(move)
        same_vehicle = known is not None and known.vehicle_id == move.vehicle_id
        if spell and not (same_vehicle and known in boarded and known and known.from_id == move.from_id):
            _take(script, spell, move)
        elif move.trip_id and known and not same_vehicle:
            words = f"stay with {script.names.vehicle(move.vehicle_id)} for {script.bound(move)}{script.leaving(move)}"
            script.say(move.start, move.from_id, Action.RUN_TRIP, words + script.terms(move), move.trip_id)
        else:
            script.tell(last, move)
    _hand_overs(script, was, duty)
    if duty != was:
        _off_the_vehicle(script, was, duty)
    if duty_id not in new.plan.absent:
        script.tell_given_up(lambda trip_id: _driver(new, trip_id))
    return script.finish()


def _driver(revision: Revision, trip_id: str) -> str:
    vehicle, leg = revision.plan.runs[trip_id]
    duty_id = revision.plan.drivers.get((vehicle.id, leg))
    return f"duty {duty_id}" if duty_id else revision.names.vehicle(vehicle.id)


def _within(spell: Activity, moves: list[Move]) -> list[Move]:
    return [move for move in moves if spell.start <= move.start < spell.end]


def _boardings(duty: Duty, moves: list[Move]) -> dict[Move, Activity]:
    """Each spell, by its first movement."""
    return {move: spell for spell in duty.spells for move in _within(spell, moves)[:1]}


def _take(script: Script, spell: Activity, move: Move) -> None:
    names = script.names
    words = f"take {names.vehicle(move.vehicle_id)}"
    if not move.trip_id:
        words += f", and run {script.empty(move)}"
    elif move.start > move.leg.start:
        words = f"take over {names.vehicle(move.vehicle_id)} on {script.bound(move)}{script.terms(move)}"
    else:
        words += f" for {script.bound(move)}{script.leaving(move)}{script.terms(move)}"
    script.say(spell.start, move.from_id, Action.TAKE_VEHICLE, words, move.trip_id)


def _partings(revision: Revision, duty: Duty) -> dict[tuple[str, ...], tuple[Activity, Move, Move | None]]:
    """The end of each spell, its last movement and the vehicle's next. A mere change of time keeps the key."""
    found = {}
    for spell in duty.spells:
        for last in _within(spell, revision.drives[duty.id])[-1:]:
            following = next((move for move in revision.driven[spell.vehicle_id] if move.start >= last.end), None)
            heir = following.duty_id if following and last.kind is not LegKind.PULL_IN else None
            key = spell.vehicle_id, last.trip_id or last.kind, last.to_id, heir or "", str(last.leg.cut_short)
            found[tuple(key)] = spell, last, following
    return found


def _hand_overs(script: Script, was: Duty, duty: Duty) -> None:
    known, plan = _partings(script.old, was), script.new.plan
    for key, (spell, last, following) in _partings(script.new, duty).items():
        vehicle, broken = script.names.vehicle(spell.vehicle_id), plan.broken.get(spell.vehicle_id)
        if key in known:
            continue
        if last.leg.cut_short or (broken is not None and not following and last.kind is not LegKind.PULL_IN):
            ends = f"; {script.names.trip(last.trip_id)} ends here" if last.trip_id and last.leg.cut_short else ""
            script.say(spell.end, last.to_id, Action.OUT_OF_SERVICE, f"leave {vehicle}, which has broken down{ends}")
        elif last.kind is not LegKind.PULL_IN and spell.end >= script.now:
            if following is None:
                words = f"leave {vehicle} here, and secure it"
            elif following.duty_id == duty.id:
                words = f"leave {vehicle} here until {spoken_time(following.start)}"
            elif following.start == spell.end:
                words = f"hand {vehicle} over to duty {following.duty_id}"
            else:
                words = f"leave {vehicle} here for duty {following.duty_id}, due out at {spoken_time(following.start)}"
            script.say(spell.end, last.to_id, Action.HAND_OVER, words)


def _off_the_vehicle(script: Script, was: Duty, duty: Duty) -> None:
    """Signing on and off, travel and breaks, where they are new."""
    names, now = script.names, script.now
    if not duty.activities:
        words = "stay on standby; you are not needed after all" if duty.standby else "you have no work today"
        script.say(now, "", Action.SIGN_OFF, words)
    for step, after in pairwise([*duty.activities, None]):
        if step is None or step in was.activities:
            continue
        there = next((spell.start for spell in duty.spells if spell.start >= step.end), None)
        match step.kind:
            case ActivityKind.SIGN_ON if duty.standby and after and not was.activities:
                script.say(after.start, step.from_id, Action.SIGN_ON, "you are called out from standby")
            case ActivityKind.SIGN_ON if step.end > now and not duty.standby:
                instead = f", instead of at {spoken_time(was.begin)}" if was.activities else ""
                script.say(step.start, step.from_id, Action.SIGN_ON, f"sign on{instead}")
            case ActivityKind.TRAVEL if (step.end if there is None else there) >= now:
                by = f", to be there by {spoken_time(step.end if after and after.trip_id else there)}" if there else ""
                script.say(step.start, step.from_id, Action.TRAVEL, f"travel to {names.place(step.to_id)}{by}")
            case ActivityKind.RIDE if step.start >= now:
                words = f"ride {names.trip(step.trip_id)} to {names.place(step.to_id)}"
                script.say(step.start, step.from_id, Action.TRAVEL, words)
            case ActivityKind.BREAK if step.end > now:
                script.say(step.start, step.from_id, Action.BREAK, f"take a break until {spoken_time(step.end)}")
            case ActivityKind.SIGN_OFF:
                script.say(step.start, step.from_id, Action.SIGN_OFF, f"sign off{_against_plan(script, duty)}")


def _against_plan(script: Script, duty: Duty) -> str:
    planned = script.new.plan.first.duty_by_id[duty.id]
    if not planned.activities:
        return ""
    if late := duty.end - planned.end:
        return f", {spoken_duration(abs(late))} {'later' if late > 0 else 'earlier'} than planned"
    return ", as first planned"
