"""A vehicle that goes on reporting, and stands where the plan has it moving."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.model.forecast import arrival
from extraboard.core.model.incidents import Cause, Finding
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.telemetry.scene import Level, Scene, Verdict


def stalls(scene: Scene) -> Iterator[Verdict]:
    """At first it is a delay, as if the vehicle will move just before it would be given up. Then it is a breakdown."""
    opened, grace = scene.opened(Cause.STALLED), MINUTE * scene.rules.breakdown_minutes
    for finding in opened.values():
        yield from _still(scene, finding, grace)
    for vehicle_id, seen in scene.leading.items():
        since, at = scene.stood_since(seen), scene.time(seen.at)
        if since is None or at - since < MINUTE * scene.rules.stalled_minutes:
            continue
        if vehicle_id not in opened and vehicle_id not in scene.plan.broken:
            trip = scene.trip_name(seen.trip_id)
            text = f"{scene.vehicle_name(vehicle_id)} has not moved since {spoken_time(since // 60 * 60)}, on {trip}."
            facts = {"trip_id": seen.trip_id, "unit_id": seen.unit_id, "begun": seen.begun, "since": since}
            until, is_over = arrival(scene.plan, seen) + max(0, since + grace - at), at - since >= grace
            yield scene.verdict(
                Level.RAISE, Cause.STALLED, vehicle_id, at, text, until=until, disabling=is_over, **facts
            )


def _still(scene: Scene, finding: Finding, grace: int) -> Iterator[Verdict]:
    """It clears when the vehicle moves on in service, or another has taken its trip. A tow proves nothing."""
    track, seen = scene.tracks.get(finding.unit_id), scene.leading.get(finding.subject_id)
    if seen and seen.begun and seen.unit_id not in ("", finding.unit_id):
        yield scene.unchanged(Level.CLEAR, finding)
    elif track and scene.is_fresh(track.at):
        at = scene.time(track.at)
        if scene.time(track.still_since) <= finding.since:
            yield scene.unchanged(Level.HOLD, replace(finding, disabling=at - finding.since >= grace), at)
        elif track.passage and track.passage.begun and track.passage.at == track.at:
            yield scene.unchanged(Level.CLEAR, finding, at)
