"""Counts what is read, and why anything is left out."""

from dataclasses import dataclass, field
from enum import StrEnum, auto


class Reason(StrEnum):
    """docs/telemetry.md explains each."""

    NO_FEED = auto()
    TOO_LARGE = auto()
    UNKNOWN_AGENCY = auto()
    FAILED = auto()
    NO_PLAN = auto()
    IMPOSSIBLE_TIME = auto()
    STALE = auto()
    REPEATED = auto()
    OUT_OF_ORDER = auto()
    OTHER_ENTITY = auto()
    NO_VEHICLE_ID = auto()
    TOO_MANY_VEHICLES = auto()
    NO_POSITION = auto()
    IMPOSSIBLE_POSITION = auto()
    JUMP = auto()
    NO_TRIP = auto()
    UNKNOWN_TRIP = auto()
    ADDED_TRIP = auto()
    OTHER_DAY = auto()
    OFF_COURSE = auto()
    UNKNOWN_STOP = auto()
    NO_PREDICTION = auto()
    UNKNOWN_DUTY = auto()
    UNKNOWN_VEHICLE = auto()


class UnmatchedError(Exception):
    """A message or an entity is left out. The example names it."""

    def __init__(self, reason: Reason, example: str = "") -> None:
        self.reason, self.example = reason, example


@dataclass
class Tally:
    messages: int = 0
    entities: int = 0
    matched: int = 0
    left_out: dict[Reason, int] = field(default_factory=dict)
    examples: dict[Reason, str] = field(default_factory=dict)

    def leave_out(self, reason: Reason, example: str, count: int = 1) -> None:
        self.left_out[reason] = self.left_out.get(reason, 0) + count
        self.examples[reason] = example
