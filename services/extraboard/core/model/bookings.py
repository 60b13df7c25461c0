"""What is kept of a day's on-demand service: its bookings, and where each bus is and has been. Times are seconds."""

from dataclasses import dataclass
from enum import StrEnum, auto

from extraboard.core.model.ondemand import Visit


@dataclass(frozen=True, slots=True)
class RideRequest:
    """With neither time, the party leaves now."""

    from_stop: str
    to_stop: str
    pick_up_after: int | None = None
    arrive_by: int | None = None
    riders: int = 1
    wheelchairs: int = 0
    """How many of the riders are in wheelchairs."""
    reference: str = ""


class BookingState(StrEnum):
    """The last three are final. A booking is unserved when its bus failed and no other could carry it."""

    BOOKED = auto()
    ON_BOARD = auto()
    COMPLETED = auto()
    CANCELLED = auto()
    UNSERVED = auto()


@dataclass(frozen=True, slots=True)
class BookingRecord:
    id: str
    request: RideRequest
    state: BookingState
    origin: str
    """The stop asked for, unless a bus broke down with the party aboard and left it at another."""
    dwell: float
    longest_ride: float
    pick_up_from: float
    pick_up_by: float
    arrive_by: float
    """These three are the promise."""
    bus: str | None = None
    pick_up_at: float | None = None
    arrive_at: float | None = None
    bridges: str | None = None
    """The trip whose stranded riders it carries."""
    notes: tuple[str, ...] = ()

    @property
    def is_live(self) -> bool:
        return self.state in (BookingState.BOOKED, BookingState.ON_BOARD)


class BusReportKind(StrEnum):
    LATE = auto()
    BREAKDOWN = auto()
    BACK_IN_SERVICE = auto()


@dataclass(frozen=True, slots=True)
class BusReport:
    id: str
    kind: BusReportKind
    minutes: int = 0
    booking_ids: tuple[str, ...] = ()
    """Once it is taken, the bookings that it changed."""


@dataclass(frozen=True, slots=True)
class Aboard:
    booking_id: str
    since: float


@dataclass(frozen=True, slots=True)
class BusRoute:
    leaves: float
    visits: tuple[Visit, ...]
    end: str
    arrives: float


@dataclass(frozen=True, slots=True)
class BusRecord:
    """The fields up to `aboard` are those of a `Bus`. Its places and its shift come from the rules."""

    id: str
    start: str
    ready: float
    range: float
    out_since: float | None = None
    aboard: tuple[Aboard, ...] = ()
    overrun: float = 0.0
    """How long after its shift a delay keeps it out."""
    route: BusRoute | None = None
    made: tuple[Visit, ...] = ()
    in_service: bool = True
    reports: tuple[BusReport, ...] = ()
