"""Trouble that telemetry finds. Times are service time."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum, auto


class Cause(StrEnum):
    LATE = auto()
    STALLED = auto()
    NO_PULL_OUT = auto()
    BUNCHING = auto()
    CANCELLED = auto()
    FAULT = auto()
    NO_SIGN_ON = auto()
    FEED_DOWN = auto()


class IncidentState(StrEnum):
    OPEN = auto()
    CLEARED = auto()
    """The reports show that the trouble is over."""
    LAPSED = auto()
    """Nothing more can be told of it, or a graver incident has taken its place."""


@dataclass(frozen=True, slots=True)
class Finding:
    """The latest word on one cause and subject. It says what holds, not what has changed, so a repeat is harmless."""

    date: dt.date
    cause: Cause
    subject_id: str
    """A planned vehicle; for a cancellation a trip, for a sign-on a duty, and for the feed nothing."""
    at: int
    text: str
    state: IncidentState = IncidentState.OPEN
    trip_id: str = ""
    unit_id: str = ""
    """What the operator calls the vehicle."""
    since: int = 0
    """When the trouble began."""
    until: int = 0
    """When the trip will arrive, or the driver may come."""
    seconds: int = 0
    """How bad it is."""
    begun: bool = True
    """Whether the trip has left its first stop."""
    disabling: bool = False
    """The vehicle can do no more."""

    @property
    def key(self) -> str:
        return key_of(self.date, self.cause, self.subject_id)


def key_of(date: dt.date, cause: Cause, subject_id: str) -> str:
    """At most one incident with a key is open. A feed is down only once, whatever the date."""
    return cause.value if cause is Cause.FEED_DOWN else f"{date}/{cause}/{subject_id}"
