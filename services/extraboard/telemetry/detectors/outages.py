"""A feed that has died or frozen. It is one incident, and no other is drawn from the part that has failed."""

from extraboard.core.model.incidents import Cause
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.telemetry.scene import Scene

FEWEST = 3
_FROZEN_SHARE = 0.5
_PART, _FEWEST_IN_PART = 0.15, 6
"""So many vehicles do not stall at once, and to the last digit, unless they share a radio link or a server."""


def silence(scene: Scene, heard_at: int) -> str | None:
    """`heard_at` is the instant of the latest report that brought news."""
    if scene.is_fresh(heard_at):
        return None
    return f"The feed has brought no news since {spoken_time(scene.time(heard_at))}."


def frost(scene: Scene, is_down: bool) -> str | None:
    """It thaws at half of the share at which it froze."""
    frozen, seen = _frozen_on_trips(scene, scene.rules.silent_seconds)
    eased = seen / 2 if is_down else seen
    if frozen < min(max(FEWEST, _FROZEN_SHARE * eased), max(_FEWEST_IN_PART, _PART * eased)):
        return None
    return f"The feed seems frozen: {frozen} of {seen} vehicles on trips give the same place again and again."


def may_be_freezing(scene: Scene) -> bool:
    """With most of the fleet standing, any delay that is growing may be an illusion, even before there is an alarm."""
    frozen, seen = _frozen_on_trips(scene, MINUTE)
    return frozen >= max(FEWEST, 0.8 * seen)


def unchanging(scene: Scene, seconds: int) -> dict[str, bool]:
    """For each vehicle that should be moving, whether it has given the very same place for so long."""
    known = scene.opened(Cause.STALLED).keys() | scene.opened(Cause.FAULT).keys()
    return {
        vehicle_id: seen.at - scene.tracks[seen.unit_id].same_since >= seconds and since < scene.time(seen.at)
        for vehicle_id, seen in scene.leading.items()
        if vehicle_id not in known and (since := scene.stood_since(seen)) is not None
    }


def _frozen_on_trips(scene: Scene, seconds: int) -> tuple[int, int]:
    """How many are, and how many might be."""
    states = [is_same for name, is_same in unchanging(scene, seconds).items() if scene.leading[name].begun]
    return sum(states), len(states)
