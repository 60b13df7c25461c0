"""The routes that book rides on on-demand buses, and follow the buses."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, cast

import grpc
from fastapi import Depends, Path, Request

from extraboard.core.model.bookings import BusReport, RideRequest
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.bookings import Booking, BusSheets, Ride
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.wire import decode, encode
from extraboard.gateway.booking_bodies import BusNews, RideWanted
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Paging, RequestId, ServiceDate
from extraboard.gateway.problems import Refusal
from extraboard.gateway.routing import new_router
from extraboard.v1 import bookings_pb2 as rpc
from extraboard.v1 import schedules_pb2
from extraboard.v1.bookings_pb2_grpc import OndemandServiceStub

router = new_router("Bookings", prefix="/days/{date}")

_CONFLICTS = ("no_room", "no_service")
_AWAY = (
    "The on-demand service cannot be reached just now. Try again shortly, with the same Idempotency-Key if it had "
    "one. If this lasts, check that 'extraboard serve ondemand' runs."
)


@dataclass(frozen=True)
class Bookings:
    """In the order of their ids."""

    bookings: list[Booking]
    next_cursor: str | None


@dataclass(frozen=True)
class ChangedBookings:
    """Those whose bus, promise or state changed."""

    bookings: list[Booking]


@dataclass(frozen=True)
class BookingStop:
    id: str
    name: str
    lat: float
    lon: float


@dataclass(frozen=True)
class BookingStops:
    """There are none on a day that has no on-demand buses."""

    stops: list[BookingStop]


@dataclass(frozen=True)
class _Line:
    """To the on-demand service, about one agency's day."""

    service: OndemandServiceStub
    day: schedules_pb2.AgencyDay

    @contextmanager
    def calls(self) -> Iterator[OndemandServiceStub]:
        try:
            yield self.service
        except UnavailableError as error:
            raise Refusal(503, "unavailable", _AWAY, {"Retry-After": "2"}) from error


async def _line(request: Request, agency: str, date: ServiceDate) -> _Line:
    service = OndemandServiceStub(cast(grpc.Channel, request.app.state.ondemand))
    return _Line(service, schedules_pb2.AgencyDay(agency=agency, date=f"{date}"))


Line = Annotated[_Line, Depends(_line)]
BookingId = Annotated[str, Path(alias="id", description="From the answer to the booking's POST.")]
BusId = Annotated[str, Path(alias="id", description="An on-demand bus.")]


@router.post("/quotes", openapi_extra=needs(Scope.BOOK))
def quote_ride(wanted: RideWanted, line: Line) -> Ride:
    """The ride that a booking would get now, or the same refusal. It holds no seat."""
    with line.calls() as service:
        answer = service.Quote(rpc.QuoteRequest(day=line.day, ride=_ride(wanted.as_request())))
    _require_ride(answer)
    return decode(answer.ride, Ride)


@router.post("/bookings", status_code=201, openapi_extra=needs(Scope.BOOK))
def book_ride(wanted: RideWanted, line: Line, request_id: RequestId) -> Booking:
    """Book a ride for now or later. A refusal gives the reason, and the nearest time that would work."""
    with line.calls() as service:
        answer = service.Book(rpc.BookRequest(day=line.day, id=request_id, ride=_ride(wanted.as_request())))
    _require_ride(answer)
    return decode(answer.booking, Booking)


@router.get("/bookings", openapi_extra=needs(Scope.BOOK, Scope.READ))
def list_bookings(line: Line, page: Paging) -> Bookings:
    """The day's bookings, in every state."""
    with line.calls() as service:
        answer = service.ListBookings(rpc.ListBookingsRequest(day=line.day, after=page.after, limit=page.limit + 1))
    return Bookings(*page.cut([decode(one, Booking) for one in answer.bookings], key=lambda one: one.id))


@router.get("/bookings/{id}", openapi_extra=needs(Scope.BOOK, Scope.READ))
def get_booking(booking_id: BookingId, line: Line) -> Booking:
    """A booking's state, its promise, and its bus and times as now planned."""
    with line.calls() as service:
        return decode(service.GetBooking(rpc.GetBookingRequest(day=line.day, id=booking_id)).booking, Booking)


@router.post("/bookings/{id}/cancel", openapi_extra=needs(Scope.BOOK))
def cancel_booking(booking_id: BookingId, line: Line) -> Booking:
    """Free the seats of a party that has not boarded."""
    with line.calls() as service:
        return decode(service.CancelBooking(rpc.CancelBookingRequest(day=line.day, id=booking_id)).booking, Booking)


@router.get("/ondemand/stops", openapi_extra=needs(Scope.BOOK, Scope.READ))
def list_booking_stops(line: Line) -> BookingStops:
    """The stops that riders may book between."""
    with line.calls() as service:
        stops = service.ListStops(rpc.ListStopsRequest(day=line.day)).stops
    return BookingStops([BookingStop(stop.id, stop.name, stop.lat, stop.lon) for stop in stops])


@router.get("/ondemand/buses", openapi_extra=needs(Scope.BOOK, Scope.READ, Scope.DISPATCH))
def list_bus_sheets(line: Line) -> BusSheets:
    """Each on-demand bus's list of stops: those made, and those to come."""
    with line.calls() as service:
        return decode(service.ListBuses(rpc.ListBusesRequest(day=line.day)).sheets, BusSheets)


@router.post("/ondemand/buses/{id}/reports", openapi_extra=needs(Scope.DISPATCH))
def report_bus(bus_id: BusId, news: BusNews, line: Line, request_id: RequestId) -> ChangedBookings:
    """Say that a bus is late, broken down or back in service. Its riders are placed again at once."""
    report = encode(BusReport(request_id, news.type, news.minutes or 0), schedules_pb2.BusReport)
    with line.calls() as service:
        answer = service.ReportBus(rpc.ReportBusRequest(day=line.day, bus=bus_id, report=report))
    return ChangedBookings([decode(one, Booking) for one in answer.bookings])


def _ride(request: RideRequest) -> schedules_pb2.RideRequest:
    return encode(request, schedules_pb2.RideRequest)


def _require_ride(answer: rpc.QuoteResponse | rpc.BookResponse) -> None:
    if answer.HasField("refusal"):
        why = answer.refusal
        status, kind = 409 if why.reason in _CONFLICTS else 422, why.reason.replace("_", "-")
        raise Refusal(status, kind, why.detail, nearest_time=why.nearest_time or None)
