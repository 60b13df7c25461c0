"""The work of vehicles and drivers. A place is a stop's id or a depot's; times are service time."""

from dataclasses import dataclass
from enum import StrEnum


class LegKind(StrEnum):
    PULL_OUT = "pull_out"
    TRIP = "trip"
    DEADHEAD = "deadhead"
    PULL_IN = "pull_in"


@dataclass(frozen=True, slots=True)
class Leg:
    """One movement of a vehicle. It takes no time, and needs no driver, when its two ends are the same place."""

    kind: LegKind
    block_id: str
    from_id: str
    to_id: str
    start: int
    end: int
    trip_id: str = ""
    cut_short: bool = False
    """The vehicle broke down on this leg, which ends then, at the last stop reached."""
    skips_first: int = 0
    """How many calls a trip that is turned short leaves out at its start..."""
    skips_last: int = 0
    """...and at its end."""


@dataclass(frozen=True, slots=True)
class Charge:
    """A session at a charger, while the vehicle stands there. It needs no driver."""

    place_id: str
    """The place of its entry in [[vehicles.chargers]]."""
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle's day: one or more blocks, each from a pull-out to a pull-in. A spare has no legs until it is sent."""

    id: str
    pool: str
    depot_id: str
    legs: tuple[Leg, ...] = ()
    spare: bool = False
    vehicle_type: str = ""
    charges: tuple[Charge, ...] = ()


class ActivityKind(StrEnum):
    SIGN_ON = "sign_on"
    TRAVEL = "travel"
    DRIVE = "drive"
    BREAK = "break"
    SIGN_OFF = "sign_off"
    RIDE = "ride"


@dataclass(frozen=True, slots=True)
class Activity:
    """One step of a duty. A `drive` is a spell, and only it names a vehicle. Short free time is not listed."""

    kind: ActivityKind
    from_id: str
    to_id: str
    start: int
    end: int
    vehicle_id: str = ""
    trip_id: str = ""
    """For a `ride`, the trip on which the driver is a passenger."""

    def covers(self, leg: Leg) -> bool:
        """Whether this spell's driver drives all or part of the leg, which must be one of the spell's vehicle."""
        return self.start < leg.end and leg.start < self.end and leg.start < leg.end


@dataclass(frozen=True, slots=True)
class Stint:
    """One driver's part of a leg: all of it, unless drivers change on the way."""

    duty_id: str | None
    """None where it has no driver."""
    from_id: str
    to_id: str
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Duty:
    """A driver's day. It has no activities for a standby not yet called, or when a repair took all its work."""

    id: str
    base_id: str
    activities: tuple[Activity, ...] = ()
    paid_seconds: int = 0
    standby: bool = False
    duty_type: str = ""
    group: str = ""
    penalty_seconds: int = 0
    """What the soft rules that it breaks add to its cost."""

    @property
    def spells(self) -> tuple[Activity, ...]:
        return tuple(activity for activity in self.activities if activity.kind is ActivityKind.DRIVE)

    @property
    def begin(self) -> int:
        return self.activities[0].start

    @property
    def end(self) -> int:
        return self.activities[-1].end


@dataclass(frozen=True, slots=True)
class Cancellation:
    trip_id: str
    reason: str


@dataclass(frozen=True, slots=True)
class Uncovered:
    """Work of a vehicle that has no driver. With no length, it is a vehicle that nobody can bring home.

    With no vehicle, it is a trip that a first plan leaves out, for want of a vehicle that may run it.
    """

    vehicle_id: str
    start: int
    end: int
    reason: str
    """A whole sentence or two that name the work, the rule in the way and the remedy."""
    trip_ids: tuple[str, ...] = ()
    driver_ready: int | None = None
    """In a repair, a later start at which a driver could take the work."""
