"""What the operator or a vehicle says outright: a cancellation, or a fault."""

from collections.abc import Iterator

from extraboard.core.model.incidents import Cause
from extraboard.telemetry.scene import Level, Scene, Verdict


def cancellations(scene: Scene) -> Iterator[Verdict]:
    plan, opened = scene.plan, scene.opened(Cause.CANCELLED)
    for trip_id in scene.cancelled.keys() - opened.keys():
        if trip_id in plan.runs and scene.now < plan.runs[trip_id][1].end:
            text = f"The operator has cancelled {scene.trip_name(trip_id)}."
            yield scene.verdict(Level.RAISE, Cause.CANCELLED, trip_id, scene.now, text, trip_id=trip_id)
    for trip_id, finding in opened.items():
        trip = plan.day.trip_by_id.get(trip_id)
        if trip_id in scene.running:
            yield scene.unchanged(Level.CLEAR, finding, scene.running[trip_id])
        elif trip and scene.now < trip.arrival:
            yield scene.unchanged(Level.HOLD, finding)


def faults(scene: Scene) -> Iterator[Verdict]:
    """A vehicle that has a fault may well fall silent, so the fault holds until it is cleared."""
    opened = scene.opened(Cause.FAULT)
    for finding in opened.values():
        if (track := scene.tracks.get(finding.unit_id)) and not track.fault:
            yield scene.unchanged(Level.CLEAR, finding)
    known = {finding.unit_id: vehicle_id for vehicle_id, finding in opened.items()}
    for track in scene.tracks.values():
        if not track.fault or track.date != scene.day.date:
            continue
        vehicle_id, seen = known.get(track.id, track.vehicle_id), scene.leading.get(track.vehicle_id)
        is_replaced = seen and seen.unit_id not in ("", track.id)
        if track.id in known or (vehicle_id and vehicle_id not in opened and not is_replaced):
            grade = "a critical fault" if track.fault.is_critical else "a fault, and can go on"
            text = f"{scene.vehicle_name(vehicle_id)} reports {grade}{': ' * bool(track.fault.text)}{track.fault.text}"
            since = min(scene.now, scene.time(track.fault.at))
            facts = {"unit_id": track.id, "since": since, "disabling": track.fault.is_critical}
            yield scene.verdict(Level.RAISE, Cause.FAULT, vehicle_id, scene.now, text.rstrip(".") + ".", **facts)
