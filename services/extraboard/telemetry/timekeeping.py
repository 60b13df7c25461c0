"""An agency's feed time, by which all is judged, so that a replay at any speed finds what the day itself did."""

from dataclasses import dataclass

from extraboard.core.model.live import Situation
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.telemetry.tally import Reason, UnmatchedError

SKEW = MINUTE
"""How far two clocks may disagree."""
STALE = 10 * MINUTE
_LEAP = 15 * MINUTE
_REPLAY_RANGE = 24 * HOUR


@dataclass
class FeedTime:
    latest: int = 0
    """The latest header that was believed."""
    clock: int = 0
    """What the clock said then."""
    doubted: int = 0
    """The last message's header, if it was too far from the others to be believed."""

    def now(self, clock: int) -> int:
        """Between messages, it runs on with the clock."""
        return self.latest + max(0, clock - self.clock)

    def admit(self, header: int, situation: Situation) -> bool:
        """Raises UnmatchedError for a time that cannot be used. True if a replay has begun again.

        The real time bounds a live feed. A replay may lead its clock, and then a leap counts only if the next message
        bears it out, so that one wild header does not make all the others look stale.
        """
        clock, doubted, self.doubted = situation.clock, self.doubted, 0
        if header > clock + (_REPLAY_RANGE if situation.is_replay else SKEW):
            raise UnmatchedError(Reason.IMPOSSIBLE_TIME, f"a header {header - clock} s ahead of the clock")
        if header < clock - STALE:
            raise UnmatchedError(Reason.STALE, f"a header {clock - header} s behind the clock")
        leaps, falls = bool(self.latest) and header > max(self.latest, clock) + _LEAP, header < self.latest - STALE
        if (leaps or falls) and not 0 < header - doubted <= _LEAP:
            self.doubted = header
            reason = Reason.IMPOSSIBLE_TIME if leaps else Reason.STALE
            raise UnmatchedError(reason, f"a header {header - self.latest:+} s from those before it")
        if falls or header > self.latest:
            self.latest, self.clock = header, clock
        return falls


def believed(timestamp: int, header: int, example: str) -> int:
    """An entity's time, which is its header's if it has none."""
    if timestamp > header + SKEW:
        raise UnmatchedError(Reason.IMPOSSIBLE_TIME, example)
    if 0 < timestamp < header - STALE:
        raise UnmatchedError(Reason.STALE, example)
    return timestamp or header
