"""What is remembered of one of the operator's vehicles. An instant is in POSIX seconds, and 0 is never."""

import datetime as dt
import math
from dataclasses import dataclass

from extraboard.telemetry.course import METRES_PER_DEGREE

_STANDING = 50
"""A vehicle that stays within so many metres stands, whatever its receiver's noise."""
_NOISE = 200
LOST = 2
"""After so many misses, a vehicle is sought along its whole trip."""


@dataclass(slots=True)
class Fix:
    at: int
    lat: float
    lon: float

    def metres_to(self, other: Fix) -> float:
        east = ((other.lon - self.lon + 180) % 360 - 180) * math.cos(math.radians(self.lat))
        return METRES_PER_DEGREE * math.hypot(other.lat - self.lat, east)

    def can_reach(self, other: Fix, top_speed: float) -> bool:
        return self.metres_to(other) <= _NOISE + top_speed * (other.at - self.at)


@dataclass(slots=True)
class Passage:
    """A vehicle's way along one trip."""

    date: dt.date
    trip_id: str
    is_stated: bool
    """The operator names the trip. Otherwise it is inferred, and gives way to any vehicle that is said to be on it."""
    at: int = 0
    """When it was last placed."""
    along: float = 0
    progress: int = 0
    delay: int = 0
    begun: bool = False
    ended: bool = False
    on_course: bool = False
    misses: int = 0
    """Reports in a row that did not fit."""


@dataclass(slots=True)
class Defect:
    at: int
    is_critical: bool
    text: str


@dataclass(slots=True)
class Track:
    id: str
    label: str = ""
    at: int = 0
    fix: Fix | None = None
    bearing: float | None = None
    speed: float | None = None
    stand: Fix | None = None
    """Where it has been standing, and since when."""
    same_since: int = 0
    """From when its coordinates have not changed by a digit."""
    leap: Fix | None = None
    """The last report, if it was too far away to be believed."""
    passage: Passage | None = None
    stated_at: int = 0
    """When it last named a trip."""
    left_trip_id: str = ""
    """A trip that it has finished, and may go on naming."""
    guess: Passage | None = None
    """For a vehicle with neither a trip nor a link, the trip that it seems to follow."""
    guessed_from: float = 0
    date: dt.date | None = None
    vehicle_id: str = ""
    """The link: the planned vehicle of that date, whose work it does."""
    fault: Defect | None = None
    signalled_at: int = 0

    @property
    def still_since(self) -> int:
        return self.stand.at if self.stand else self.at

    def move(self, fix: Fix, top_speed: float) -> bool:
        """False for a jump. If the next report bears a jump out, it was the place before that was wrong."""
        leap, self.leap = self.leap, None
        if self.fix and not self.fix.can_reach(fix, top_speed):
            if not (leap and leap.at < fix.at and leap.can_reach(fix, top_speed)):
                self.leap = fix
                return False
            if self.passage:
                self.passage.misses, self.passage.ended = LOST, False
        if self.fix is None or (self.fix.lat, self.fix.lon) != (fix.lat, fix.lon):
            self.same_since = fix.at
        self.fix = fix
        if self.stand is None or self.stand.metres_to(fix) > _STANDING:
            self.stand = fix
        return True
