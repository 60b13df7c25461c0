"""Whether the feed can be believed, where that takes a memory. An instant is in POSIX seconds, and 0 is never."""

from dataclasses import dataclass

from extraboard.core.model.times import MINUTE
from extraboard.telemetry.detectors import outages
from extraboard.telemetry.scene import Scene
from extraboard.telemetry.tally import Reason

_MISFITS = {
    Reason.UNKNOWN_TRIP: "name trips that the plan does not have. Check that it was made from the current static feed",
    Reason.OTHER_DAY: "are about another day. Check the dates that it gives",
    Reason.IMPOSSIBLE_TIME: "have impossible times. Check its clock, and the server's",
    Reason.STALE: "are too old when they come. Check its clock, and the server's",
}
"""The gravest first, since a sound feed has its stale reports too."""
_RELAPSE = 15 * MINUTE
_STEADY = 5 * MINUTE


@dataclass
class Health:
    misfit: Reason | None = None
    """The gravest thing that has been wrong with the reports since a trip was last followed."""
    misfit_since: int = 0
    misfit_at: int = 0
    frozen_at: int = 0
    troubled_at: int = 0
    cleared_at: int = 0
    is_unsteady: bool = False
    """The outage began soon after another had cleared."""

    def note(self, reason: Reason, now: int) -> None:
        if reason in _MISFITS:
            self.misfit = next(one for one in _MISFITS if one in (reason, self.misfit))
            self.misfit_since, self.misfit_at = self.misfit_since or now, now

    def uselessness(self, scene: Scene) -> str | None:
        """A feed may go on talking while nothing that it says can be used, and must not pass for a quiet day."""
        if scene.sightings or len(scene.under_way) < outages.FEWEST or not scene.is_fresh(self.misfit_at):
            self.misfit, self.misfit_since = None, 0
        if self.misfit and not scene.is_fresh(self.misfit_since):
            return f"No trip can be followed: the feed's reports {_MISFITS[self.misfit]}."
        return None

    def suspects(self, scene: Scene, is_frozen: bool) -> set[str]:
        """The vehicles that only seem to stand. A feed freezes in parts, and thaws in parts."""
        if is_frozen:
            self.frozen_at = scene.day.origin + scene.now
        elif abs(scene.now - scene.time(self.frozen_at)) > _STEADY:
            return set()
        return {name for name, is_same in outages.unchanging(scene, MINUTE).items() if is_same}

    def fall(self, now: int) -> None:
        self.is_unsteady = abs(now - self.cleared_at) <= _RELAPSE

    def recover(self, now: int) -> bool:
        """Whether the outage is over. A feed that comes and goes must first stay up, or each gap would be an alarm."""
        if self.is_unsteady and abs(now - self.troubled_at) < _STEADY:
            return False
        self.cleared_at = now
        return True
