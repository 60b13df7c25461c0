"""What the checker finds. A code, once released, keeps its meaning; docs/rules.md lists them."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Literal, NamedTuple

from extraboard.core.model.times import spoken_duration


class Code(StrEnum):
    UNKNOWN_ID = auto()
    DUPLICATE_ID = auto()
    TIME_REVERSED = auto()

    TRIP_MISSING = auto()
    TRIP_REPEATED = auto()
    TRIP_WRONG_ENDS = auto()
    TRIP_EARLY = auto()
    TRIP_LATE = auto()
    RUNNING_TIME_WRONG = auto()

    BLOCK_MALFORMED = auto()
    WRONG_DEPOT = auto()
    WRONG_POOL = auto()
    LEGS_OVERLAP = auto()
    LEGS_DISCONNECTED = auto()
    EMPTY_LEG_TOO_FAST = auto()
    LAYOVER_TOO_SHORT = auto()
    WAIT_TOO_LONG = auto()
    FEED_BLOCK_SPLIT = auto()
    VEHICLE_STRANDED = auto()
    RESERVE_COUNT_WRONG = auto()
    RESERVE_HAS_WORK = auto()

    WRONG_VEHICLE_TYPE = auto()
    TOO_MANY_VEHICLES = auto()
    OFF_NETWORK = auto()
    TERMINAL_FULL = auto()
    INTERLINING_FORBIDDEN = auto()
    TOO_MANY_ROUTE_CHANGES = auto()
    STAY_SEATED_SPLIT = auto()
    BATTERY_LOW = auto()
    CHARGE_WRONG = auto()
    TOO_FEW_PLUGS = auto()
    HEADWAY_CHANGED = auto()
    TRANSFER_BROKEN = auto()

    UNCOVERED = auto()
    TWO_DRIVERS = auto()
    SPELL_OUTSIDE_BLOCK = auto()
    RELIEF_WHILE_MOVING = auto()
    RELIEF_WRONG_PLACE = auto()
    RELIEF_NOT_ALLOWED = auto()

    CHANGEOVER_TOO_SHORT = auto()
    TOO_MANY_SPELLS = auto()
    DRIVING_TOO_LONG = auto()
    STRETCH_TOO_LONG = auto()
    BREAK_TOO_SHORT = auto()
    SPREAD_TOO_LONG = auto()
    LIMIT_BROKEN = auto()
    BREAK_RULE_BROKEN = auto()
    QUOTA_BROKEN = auto()
    TYPE_WRONG = auto()
    GROUP_WRONG = auto()
    NOT_QUALIFIED = auto()
    ACTIVITIES_WRONG = auto()
    RIDE_WRONG = auto()
    PAY_WRONG = auto()
    PENALTY_WRONG = auto()

    REPAIR_OUT_OF_ORDER = auto()
    PAST_CHANGED = auto()
    BEGINS_IN_PAST = auto()
    DRIVER_CANNOT_REACH = auto()
    CANCELLED_TRIP_RUNS = auto()
    BROKEN_VEHICLE_WORKS = auto()
    CUT_SHORT_WRONG = auto()
    ABSENT_DRIVER_WORKS = auto()
    HELD_VEHICLE_LEAVES = auto()
    DEPOT_CLOSED = auto()
    STOP_CLOSED = auto()
    ASSIGNMENT_NOT_KEPT = auto()
    DUTY_BEGINS_EARLY = auto()
    REST_TOO_SHORT = auto()
    OVERTIME_TOO_LONG = auto()


class Subject(NamedTuple):
    kind: Literal["trip", "vehicle", "duty", "pool", "depot", "repair", "quota", "type", "terminal", "charger"]
    id: str


@dataclass(frozen=True, slots=True)
class Violation:
    code: Code
    subject: Subject
    detail: str
    amount: int = 0
    """By how much the rule is broken: seconds, a count, or 0 where there is no measure."""
    declared: bool = False
    """The plan itself lists this work as uncovered, so it is an admitted gap and no solver's fault."""
    counted: bool = False
    """The amount is a count."""

    def __str__(self) -> str:
        amount = str(self.amount) if self.counted else spoken_duration(self.amount)
        by = f", by {amount}" if self.amount else ""
        return f"{self.subject.kind} {self.subject.id}, `{self.code}`{by}: {self.detail}"
