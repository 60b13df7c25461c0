"""A feed that has died or frozen. It is one incident, and while it lasts no other is drawn from the feed."""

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
    """How many of the vehicles that are on their way have stood for so long, and how many are on their way."""
    tracks = [scene.tracks[seen.unit_id] for seen in scene.leading.values() if seen.unit_id and seen.begun]
    moving = [track for track in tracks if track.passage and not track.passage.ended]
    return sum(track.at - track.still_since >= seconds for track in moving), len(moving)
