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
    _driving(script, was, duty)
    _hand_overs(script, was, duty)
    if duty != was:
        _off_the_vehicle(script, was, duty)
    if duty_id not in new.plan.absent:
        script.tell_given_up(lambda trip_id: _driver(new, trip_id))
        _called_off(script, was, duty)
    return script.finish()


def _driving(script: Script, was: Duty, duty: Duty) -> None:
    """Another vehicle for the same trips is named once. So is one that the driver was to leave, and now keeps."""
    boarded, boardings = _boardings(was, script.before), _boardings(duty, script.after)
    exchanged, was_to_leave = None, {last for _, last, _ in _partings(script.old, was).values()}
    for last, move in script.to_come():
        spell, known = boardings.get(move), script.was(move)
        vehicles = (known or move).vehicle_id, move.vehicle_id
        swapped = vehicles[0] != vehicles[1]
        if spell and (swapped or known is None or known not in boarded or known.from_id != move.from_id):
            _take(script, spell, move, vehicles[0] if swapped else "")
        elif (swapped and vehicles != exchanged) or (not known and last and script.was(last) in was_to_leave):
            _stay(script, move)
        else:
            script.tell(last, move)
        exchanged = vehicles if known or spell else exchanged


def _driver(revision: Revision, trip_id: str) -> str:
    vehicle, leg = revision.plan.runs[trip_id]
    duty_id = revision.plan.drivers.get((vehicle.id, leg))
    return f"duty {duty_id}" if duty_id else revision.names.vehicle(vehicle.id)


def _within(spell: Activity, moves: list[Move]) -> list[Move]:
    return [move for move in moves if spell.start <= move.start < spell.end]


def _boardings(duty: Duty, moves: list[Move]) -> dict[Move, Activity]:
    """Each spell, by its first movement."""
    return {move: spell for spell in duty.spells for move in _within(spell, moves)[:1]}


def _take(script: Script, spell: Activity, move: Move, instead_of: str) -> None:
    names = script.names
    vehicle = names.vehicle(move.vehicle_id) + (f", not {names.vehicle(instead_of)}," if instead_of else "")
    if not move.trip_id:
        waits = f", at {spoken_time(move.start)}," if move.start > max(spell.start, script.now) else ""
        words = f"take {vehicle} and{waits} run {script.empty(move)}"
    elif move.start > move.leg.start:
        words = f"take over {vehicle} on {script.bound(move)}{script.terms(move)}"
    else:
        words = f"take {vehicle} for {script.bound(move)}{script.leaving(move)}{script.terms(move)}"
    script.say(spell.start, move.from_id, Action.TAKE_VEHICLE, words, move.trip_id)


def _stay(script: Script, move: Move) -> None:
    words = f"stay with {script.names.vehicle(move.vehicle_id)}"
    if move.trip_id:
        words += f" for {script.bound(move)}{script.leaving(move)}{script.terms(move)}"
    else:
        words += f" and run {script.empty(move)}"
    script.say(move.start, move.from_id, Action.RUN_TRIP if move.trip_id else Action.RUN_EMPTY, words, move.trip_id)


def _partings(revision: Revision, duty: Duty) -> dict[tuple[str, ...], tuple[Activity, Move, Move | None]]:
    """The end of each spell, its last movement and the vehicle's next. Another time or vehicle keeps the key."""
    found, drives = {}, revision.drives(duty.id)
    for spell in duty.spells:
        for last in _within(spell, drives)[-1:]:
            following = next((move for move in revision.driven(spell.vehicle_id) if move.start >= last.end), None)
            heir = following.duty_id if following and last.kind is not LegKind.PULL_IN else None
            stopped = last.leg.cut_short or (not following and spell.vehicle_id in revision.plan.broken)
            key = last.trip_id or last.kind, last.to_id, heir or "", spell.vehicle_id * stopped
            found[tuple(key)] = spell, last, following
    return found


def _hand_overs(script: Script, was: Duty, duty: Duty) -> None:
    known, plan = _partings(script.old, was), script.new.plan
    for key, (spell, last, following) in _partings(script.new, duty).items():
        vehicle, broken = script.names.vehicle(spell.vehicle_id), plan.broken.get(spell.vehicle_id)
        if key in known or (spell.end < script.now and broken == script.old.plan.broken.get(spell.vehicle_id)):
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
            case ActivityKind.BREAK if step.start >= now and not _is_expected(script, was, step):
                script.say(step.start, step.from_id, Action.BREAK, f"take a break until {spoken_time(step.end)}")
            case ActivityKind.SIGN_OFF:
                script.say(step.start, step.from_id, Action.SIGN_OFF, f"sign off{_against_plan(script, duty)}")


def _breaks(duty: Duty) -> list[Activity]:
    return [step for step in duty.activities if step.kind is ActivityKind.BREAK]


def _is_expected(script: Script, was: Duty, pause: Activity) -> bool:
    """A break that the driver knows of: it ends no sooner, and leads to the same movement."""
    following = next((move for move in script.after if move.start >= pause.end), None)
    return any(
        known.end <= pause.end and following == next((move for move in script.before if move.start >= known.end), None)
        for known in _breaks(was)
    )


def _called_off(script: Script, was: Duty, duty: Duty) -> None:
    """The breaks, and the spells with no trip, that the driver expects and will not have."""
    if not duty.spells:
        return
    for step in _breaks(was):
        kept = any(other.start < step.end and step.start < other.end for other in _breaks(duty))
        if not kept and step.end > script.now and duty.spells[0].start < step.end <= duty.spells[-1].end:
            words = f"do not take the break at {script.names.place(step.from_id)} until {spoken_time(step.end)}"
            script.say(step.start, "", Action.GIVE_UP, words)
    still = {move.vehicle_id for _, move in script.to_come()}
    for spell in was.spells:
        is_errand = not any(move.trip_id for move in _within(spell, script.before))
        if is_errand and spell.start >= script.now and spell.vehicle_id not in still:
            words = f"do not take {script.names.vehicle(spell.vehicle_id)} from {script.names.place(spell.from_id)}"
            script.say(spell.start, "", Action.GIVE_UP, words)


def _against_plan(script: Script, duty: Duty) -> str:
    planned = script.new.plan.first.duty_by_id[duty.id]
    if not planned.activities:
        return ""
    if late := duty.end - planned.end:
        return f", {spoken_duration(abs(late))} {'later' if late > 0 else 'earlier'} than planned"
    return ", as first planned"
