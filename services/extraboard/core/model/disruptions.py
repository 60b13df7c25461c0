"""What goes wrong during the day, as it is reported."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar


@dataclass(frozen=True, slots=True)
class Delay:
    """Under way, the trip arrives this much later than the current plan says; not yet begun, it leaves later too."""

    trip_id: str
    seconds: int
    type: Literal["delay"] = "delay"


@dataclass(frozen=True, slots=True)
class Cancel:
    """A trip not yet begun does not run."""

    trip_id: str
    type: Literal["cancel"] = "cancel"


@dataclass(frozen=True, slots=True)
class Breakdown:
    """The vehicle does no more. A trip that it is on ends at the last stop reached, where its driver is free."""

    vehicle_id: str
    type: Literal["breakdown"] = "breakdown"


@dataclass(frozen=True, slots=True)
class Absence:
    """The driver finishes the leg under way and does no more."""

    duty_id: str
    type: Literal["absence"] = "absence"


Event = Delay | Cancel | Breakdown | Absence

_E = TypeVar("_E", bound=Event)


def subject(event: Event) -> tuple[str, str]:
    """What an event is about, such as ``("trip", "T12")``."""
    match event:
        case Delay() | Cancel():
            return "trip", event.trip_id
        case Breakdown():
            return "vehicle", event.vehicle_id
        case Absence():
            return "duty", event.duty_id


@dataclass(frozen=True, slots=True)
class Report:
    """One events file: facts that hold from the service time `at`."""

    at: int
    events: tuple[Event, ...]


@dataclass(frozen=True, slots=True)
class Disruption:
    """The reports that one repair answers. No two of their events have the same subject."""

    reports: tuple[Report, ...]
    now: int
    """Nothing new begins before this time. It is no earlier than any report, or than the previous repair.

    Between a report's `at` and `now`, whatever the events leave able to run as planned has done so.
    """

    def events(self, kind: type[_E]) -> Iterator[tuple[int, _E]]:
        """Each event of one kind, with the time of its report."""
        return ((report.at, event) for report in self.reports for event in report.events if isinstance(event, kind))
