"""What goes wrong during the day, and what dispatchers decide, as it is reported."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class SubjectKind(StrEnum):
    TRIP = "trip"
    VEHICLE = "vehicle"
    DUTY = "duty"
    STOP = "stop"
    ROUTE = "route"
    DEPOT = "depot"


@dataclass(frozen=True, slots=True)
class Delay:
    """Under way, the trip arrives this much later than the current plan says; not yet begun, it leaves later too."""

    trip_id: str
    seconds: int
    type: Literal["delay"] = "delay"


@dataclass(frozen=True, slots=True)
class VehicleDelay:
    """The leg under way, empty or not, ends this much later. A vehicle that stands cannot leave for so long."""

    vehicle_id: str
    seconds: int
    type: Literal["vehicle_delay"] = "vehicle_delay"


@dataclass(frozen=True, slots=True)
class Cancel:
    """A trip not yet begun does not run."""

    trip_id: str
    type: Literal["cancel"] = "cancel"


@dataclass(frozen=True, slots=True)
class ExtraTrip:
    """One more trip, with the stops and running times of another."""

    trip_id: str
    like_trip_id: str
    departure: int
    type: Literal["extra_trip"] = "extra_trip"


@dataclass(frozen=True, slots=True)
class Breakdown:
    """The vehicle does no more. A trip that it is on ends at the last stop reached, where its driver is free."""

    vehicle_id: str
    type: Literal["breakdown"] = "breakdown"


@dataclass(frozen=True, slots=True)
class VehicleBack:
    """A vehicle that broke down can work again, from its depot or else from where it stopped."""

    vehicle_id: str
    at_depot: bool = True
    type: Literal["vehicle_back"] = "vehicle_back"


@dataclass(frozen=True, slots=True)
class Absence:
    """The driver finishes the leg under way and does no more."""

    duty_id: str
    type: Literal["absence"] = "absence"


@dataclass(frozen=True, slots=True)
class DriverLate:
    """The driver finishes the leg under way, and can sign on or set out again only at `until`."""

    duty_id: str
    until: int
    type: Literal["driver_late"] = "driver_late"


@dataclass(frozen=True, slots=True)
class DriverBack:
    """An absent or late driver can work again, from where the last spell ended."""

    duty_id: str
    type: Literal["driver_back"] = "driver_back"


@dataclass(frozen=True, slots=True)
class Closure:
    """A stop or a station is closed or, with `to_stop_id`, so is every stop of a trip from one to the other.

    Like the next two, it holds from `start`, or the report's time, to `until`, or the end of the day.
    """

    stop_id: str
    to_stop_id: str = ""
    route_id: str = ""
    """If none is named, it is closed to every route."""
    detour_seconds: int = 0
    """What going around adds to a trip."""
    blocked: bool = False
    """There is no way around, so a trip serves one side only."""
    start: int | None = None
    until: int | None = None
    type: Literal["closure"] = "closure"


@dataclass(frozen=True, slots=True)
class Slowdown:
    """Running on the route takes this much longer."""

    route_id: str
    percent: float
    start: int | None = None
    until: int | None = None
    type: Literal["slowdown"] = "slowdown"


@dataclass(frozen=True, slots=True)
class DepotClosure:
    """No vehicle pulls out of the depot."""

    depot_id: str
    start: int | None = None
    until: int | None = None
    type: Literal["depot_closure"] = "depot_closure"


@dataclass(frozen=True, slots=True)
class Lock:
    """A trip keeps its vehicle and its driver, and a vehicle or a duty its trips, as far as facts and rules allow."""

    kind: SubjectKind
    id: str
    type: Literal["lock"] = "lock"


@dataclass(frozen=True, slots=True)
class Assignment:
    """A manual change to a trip not yet begun. What it leaves out stays, and its repair makes no search."""

    trip_id: str
    vehicle_id: str = ""
    duty_id: str = ""
    departure: int | None = None
    type: Literal["assignment"] = "assignment"


@dataclass(frozen=True, slots=True)
class Overrun:
    """A person allows one duty to pass one limit on its time by so much."""

    duty_id: str
    rule: str
    """The limit's setting, such as max_spread_minutes, or its name in [[crew.limits]] or [[crew.breaks]]."""
    seconds: int
    by: str
    reason: str
    type: Literal["overrun"] = "overrun"


@dataclass(frozen=True, slots=True)
class Withdrawal:
    """The earlier events of the type `of` about a subject hold no longer. With a new one beside it, a correction."""

    of: str
    kind: SubjectKind
    id: str
    type: Literal["withdrawal"] = "withdrawal"


Event = (
    Delay
    | Cancel
    | Breakdown
    | Absence
    | VehicleDelay
    | ExtraTrip
    | VehicleBack
    | DriverLate
    | DriverBack
    | Closure
    | Slowdown
    | DepotClosure
    | Lock
    | Assignment
    | Overrun
    | Withdrawal
)


def subject(event: Event) -> tuple[SubjectKind, str]:
    """What an event is about, such as ``("trip", "T12")``."""
    match event:
        case Delay() | Cancel() | ExtraTrip() | Assignment():
            return SubjectKind.TRIP, event.trip_id
        case Breakdown() | VehicleDelay() | VehicleBack():
            return SubjectKind.VEHICLE, event.vehicle_id
        case Absence() | DriverLate() | DriverBack() | Overrun():
            return SubjectKind.DUTY, event.duty_id
        case Closure():
            return SubjectKind.STOP, event.stop_id
        case Slowdown():
            return SubjectKind.ROUTE, event.route_id
        case DepotClosure():
            return SubjectKind.DEPOT, event.depot_id
        case Lock() | Withdrawal():
            return event.kind, event.id


def topic(event: Event) -> str:
    """Its subject in words, narrowed so that two events on one topic cannot both be the latest news."""
    kind, name = subject(event)
    about = f"{kind} {name!r}"
    match event:
        case Lock() | Assignment():
            return f"the {event.type} of {about}"
        case Overrun():
            return f"{event.rule} for {about}"
        case Withdrawal():
            return f"the earlier {event.of} of {about}"
        case Closure() if event.route_id:
            return f"{about} on route {event.route_id!r}"
    return about


def withdrawal_of(event: Event) -> Withdrawal:
    return Withdrawal(event.type, *subject(event))


class Option(StrEnum):
    """What a repair aims at, if not at the balance that the settings' weights strike."""

    LEAST_LOSS = "least_loss"
    FEWEST_CHANGES = "fewest_changes"
    NO_OVERTIME = "no_overtime"
    DO_NOTHING = "do_nothing"
    """Everyone carries on late, and what cannot legally run is cancelled."""


@dataclass(frozen=True, slots=True)
class Report:
    """One events file: facts that hold from the service time `at`."""

    at: int
    events: tuple[Event, ...]


@dataclass(frozen=True, slots=True)
class Disruption:
    """The reports that one repair answers. No two of their events have the same topic."""

    reports: tuple[Report, ...]
    now: int
    """Nothing new begins before this time. It is no earlier than any report, or than the previous repair.

    Between a report's `at` and `now`, whatever the events leave able to run as planned has done so.
    """
    option: Option | None = None

    def events[E: Event](self, kind: type[E]) -> Iterator[tuple[int, E]]:
        """Each event of one kind, with the time of its report."""
        return ((report.at, event) for report in self.reports for event in report.events if isinstance(event, kind))

    @property
    def is_manual(self) -> bool:
        return any(self.events(Assignment))

    @property
    def eases(self) -> bool:
        """Whether it brings good news, after which cancelled trips may return and held ones leave sooner."""
        return any(any(self.events(kind)) for kind in (Withdrawal, VehicleBack, DriverBack, Overrun))
