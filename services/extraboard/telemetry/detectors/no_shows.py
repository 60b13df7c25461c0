"""Vehicles that never pulled out, and drivers who never signed on.

Silence counts as evidence only if the feed has been up all along, and tells of nearly all the others.
"""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.model.incidents import Cause, Finding
from extraboard.core.model.times import HOUR, MINUTE, spoken_time
from extraboard.core.model.work import Duty, Leg
from extraboard.telemetry.scene import Level, Scene, Verdict

_NEARLY_ALL = 0.8
_WINDOW = 10 * MINUTE
"""After this, what was not raised is left alone."""
_WAIT = 15 * MINUTE
"""A missing driver is expected within this time, again and again."""


def pull_outs(scene: Scene) -> Iterator[Verdict]:
    opened, grace = scene.opened(Cause.NO_PULL_OUT), MINUTE * scene.rules.no_show_minutes
    for finding in opened.values():
        yield from _awaited(scene, finding)
    for vehicle_id, pull_out, trip in scene.board.pull_outs:
        if not pull_out.start + grace <= scene.now <= trip.start + grace + _WINDOW or vehicle_id in opened:
            continue
        if vehicle_id not in scene.plan.broken and (how := _missing(scene, vehicle_id, pull_out, trip, grace)):
            track, due = scene.linked.get(vehicle_id), spoken_time(pull_out.start)
            text = (
                f"{scene.vehicle_name(vehicle_id)} was to pull out at {due} for {scene.trip_name(trip.trip_id)}, {how}."
            )
            facts = {"trip_id": trip.trip_id, "unit_id": track.id if track else "", "since": pull_out.start}
            yield scene.verdict(
                Level.RAISE, Cause.NO_PULL_OUT, vehicle_id, scene.now, text, begun=False, disabling=True, **facts
            )


def _missing(scene: Scene, vehicle_id: str, pull_out: Leg, trip: Leg, grace: int) -> str | None:
    track, seen = scene.linked.get(vehicle_id), scene.leading.get(vehicle_id)
    if trip.trip_id in scene.cancelled or _is_out(scene, vehicle_id):
        return None
    if track and track.stand and scene.time(track.at) >= pull_out.start:
        stands = scene.time(track.stand.at) <= pull_out.start <= scene.time(track.at) - grace
        return "and has not moved" if stands and scene.is_fresh(track.at) else None
    if seen or trip.trip_id in scene.running or not scene.listening_since <= trip.start <= scene.now - grace:
        return None
    others = [name for name in scene.under_way if name != vehicle_id]
    is_telling = others and sum(name in scene.leading for name in others) >= _NEARLY_ALL * len(others)
    return "and has not been seen" if is_telling else None


def _is_out(scene: Scene, vehicle_id: str) -> bool:
    """It has begun a trip, or waits at the first stop of one."""
    seen = scene.leading.get(vehicle_id)
    passage = scene.tracks[seen.unit_id].passage if seen and seen.unit_id else None
    return bool(passage and (passage.on_course or passage.delay) and not passage.ended)


def _awaited(scene: Scene, finding: Finding) -> Iterator[Verdict]:
    """Once a repair has given its trips away, a vehicle that is seen on them may well be the spare."""
    track, seen = scene.tracks.get(finding.unit_id), scene.leading.get(finding.subject_id)
    has_moved = track and scene.time(track.still_since) > finding.since
    if finding.subject_id in scene.plan.broken:
        if has_moved and track and track.passage and track.passage.begun:
            yield scene.unchanged(Level.CLEAR, finding)
    elif has_moved or _is_out(scene, finding.subject_id) or (seen and seen.begun and not finding.unit_id):
        yield scene.unchanged(Level.CLEAR, finding)
    elif (vehicle := scene.plan.vehicle_by_id.get(finding.subject_id)) and any(
        leg.end > scene.now for leg in vehicle.legs
    ):
        yield scene.unchanged(Level.HOLD, finding)


def sign_ons(scene: Scene) -> Iterator[Verdict]:
    if not scene.sign_ons:
        return
    opened, grace = scene.opened(Cause.NO_SIGN_ON), MINUTE * scene.rules.no_show_minutes
    since = max(min(scene.sign_ons.values()), scene.now - 2 * HOUR)
    due = [duty for duty in scene.plan.duties if duty.spells and since <= duty.begin <= scene.now]
    signed = sum(duty.id in scene.sign_ons for duty in due)
    is_telling = signed >= max(1, _NEARLY_ALL * (len(due) - 1))
    for duty in due if is_telling else ():
        is_overdue = grace <= scene.now - duty.begin <= grace + _WINDOW
        if is_overdue and duty.id not in scene.sign_ons and duty.id not in opened and not _is_excused(scene, duty):
            text = f"The driver of duty {duty.id} was due at {spoken_time(duty.begin)}, and has not signed on."
            facts = {"since": duty.begin, "until": scene.now + _WAIT}
            yield scene.verdict(Level.RAISE, Cause.NO_SIGN_ON, duty.id, scene.now, text, **facts)
    for finding in opened.values():
        planned = scene.plan.duty_by_id.get(finding.subject_id)
        if finding.subject_id in scene.sign_ons:
            yield scene.unchanged(Level.CLEAR, finding)
        elif planned and planned.spells and scene.now < planned.end:
            if scene.now >= finding.until:
                facts = {"since": min(planned.begin, finding.until), "until": scene.now + _WAIT}
                finding = replace(finding, since=facts["since"], until=facts["until"])
            yield scene.unchanged(Level.HOLD, finding)


def _is_excused(scene: Scene, duty: Duty) -> bool:
    """A dispatcher has already reported the driver."""
    return duty.standby or any(held.covers(scene.now) for held in scene.plan.circumstances.away(duty.id))
