"""A feed that has died or frozen. It is one incident, and while it lasts no other is drawn from the feed."""

from extraboard.core.model.incidents import Cause
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.telemetry.scene import Scene

_FEWEST = 3
_FROZEN_SHARE, _THAWED_SHARE = 0.5, 0.25


def outage(scene: Scene, heard_at: int, is_down: bool) -> str | None:
    """What is wrong, if anything. `heard_at` is the instant of the latest report that brought news."""
    if not scene.is_fresh(heard_at):
        return f"The feed has brought no news since {spoken_time(scene.time(heard_at))}."
    standing, seen = _standing(scene, scene.rules.silent_seconds)
    if standing >= max(_FEWEST, (_THAWED_SHARE if is_down else _FROZEN_SHARE) * seen):
        return f"The feed seems frozen: {standing} of {seen} vehicles on trips give the same place again and again."
    return None


def may_be_freezing(scene: Scene) -> bool:
    """Too soon for an alarm, but any delay that is growing now may be an illusion."""
    standing, seen = _standing(scene, MINUTE)
    return standing >= max(_FEWEST, 0.8 * seen)


def _standing(scene: Scene, seconds: int) -> tuple[int, int]:
    """How many vehicles that should be moving have given the very same place for so long, and how many might have."""
    known, frozen = scene.opened(Cause.STALLED).keys() | scene.opened(Cause.FAULT).keys(), []
    for vehicle_id, seen in scene.leading.items():
        if seen.begun and vehicle_id not in known and (since := scene.stood_since(seen)) is not None:
            frozen.append(seen.at - scene.tracks[seen.unit_id].same_since >= seconds and since < scene.time(seen.at))
    return sum(frozen), len(frozen)
