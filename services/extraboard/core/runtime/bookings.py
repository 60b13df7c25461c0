"""Rides, bookings and buses as the on-demand service tells them and the gateway serves them. Times are HH:MM:SS."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum, auto

from extraboard.core.model.bookings import BookingState
from extraboard.core.model.bridging import BridgeState


@dataclass(frozen=True, slots=True)
class RidePromise:
    """The rider is picked up in this window, and arrives by this time."""

    pick_up_from: str
    pick_up_by: str
    arrive_by: str


@dataclass(frozen=True, slots=True)
class Ride:
    """A ride that could be booked now. The bus and the two times are estimates."""

    bus: str
    pick_up_at: str
    arrive_at: str
    promise: RidePromise


@dataclass(frozen=True, slots=True)
class Booking:
    """The bus and the two times are estimates, which may change within the promise."""

    id: str
    date: dt.date
    state: BookingState
    from_stop: str
    to_stop: str
    riders: int
    wheelchairs: int
    reference: str
    bus: str | None
    pick_up_at: str | None
    arrive_at: str | None
    promise: RidePromise
    bridges: str | None
    notes: tuple[str, ...]


class BusAction(StrEnum):
    PULL_OUT = auto()
    PICK_UP = auto()
    DROP_OFF = auto()
    PULL_IN = auto()


@dataclass(frozen=True, slots=True)
class BusCall:
    """One line of a bus's list of stops."""

    action: BusAction
    place_id: str
    place_name: str
    time: str
    booking: str | None
    riders: int
    wheelchairs: int
    done: bool


@dataclass(frozen=True, slots=True)
class BusSheet:
    """An on-demand bus, and its whole day in order."""

    id: str
    seats: int
    wheelchair_places: int
    start: str
    end: str
    in_service: bool
    calls: tuple[BusCall, ...]


@dataclass(frozen=True, slots=True)
class BusSheets:
    """The on-demand fleet at a time of the service day."""

    time: str
    buses: tuple[BusSheet, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class JobBridge:
    """Riders whom a repair strands, and what the on-demand buses can do for them."""

    trip_id: str
    state: BridgeState
    from_stop: str
    to_stop: str
    time: str
    riders: int
    carried: int
    bookings: tuple[str, ...]
    text: str
