"""The RPCs of the on-demand service."""
# ruff: noqa: N802 (gRPC fixes the names of the methods)

import heapq
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from extraboard.core.model.bookings import BookingRecord, BusReport, RideRequest
from extraboard.core.runtime.bookings import BusSheets
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.wire import decode, decode_date, encode
from extraboard.ondemand.booking import views
from extraboard.ondemand.booking.keeper import Keeper
from extraboard.ondemand.booking.metrics import RIDES, SECONDS
from extraboard.ondemand.booking.schedule import Schedule
from extraboard.ondemand.booking.terms import RefusedError
from extraboard.ondemand.booking.upkeep import Improver
from extraboard.v1 import bookings_pb2 as rpc
from extraboard.v1.bookings_pb2_grpc import OndemandServiceServicer
from extraboard.v1.day_pb2 import Stop
from extraboard.v1.schedules_pb2 import AgencyDay

_BEHIND = (
    "The day's new plan cannot keep the promises already made, so the earlier plan's buses and stops stay in use. "
    "Plan the day again with those buses, or cancel the bookings that need them."
)


@dataclass(frozen=True)
class Servicer(OndemandServiceServicer):
    keepers: Callable[[str, str], Keeper]
    """By agency and date."""
    improver: Improver

    def Quote(self, request: rpc.QuoteRequest, context: object) -> rpc.QuoteResponse:
        answer, ride = rpc.QuoteResponse(), decode(request.ride, RideRequest)
        with _answering("quote", answer):
            found = self._keeper(request.day).run(lambda schedule: schedule.quote(ride))
            answer.ride.CopyFrom(encode(views.ride(*found), rpc.Ride))
        return answer

    def Book(self, request: rpc.BookRequest, context: object) -> rpc.BookResponse:
        answer, ride = rpc.BookResponse(), decode(request.ride, RideRequest)
        with _answering("booking", answer):
            record = self._change(request.day, lambda schedule: schedule.book(request.id, ride))
            answer.booking.CopyFrom(_booking(request.day, record))
        return answer

    def CancelBooking(self, request: rpc.CancelBookingRequest, context: object) -> rpc.CancelBookingResponse:
        with _needing_buses():
            record = self._change(request.day, lambda schedule: schedule.cancel(request.id))
        return rpc.CancelBookingResponse(booking=_booking(request.day, record))

    def GetBooking(self, request: rpc.GetBookingRequest, context: object) -> rpc.GetBookingResponse:
        with _needing_buses():
            record = self._keeper(request.day).run(lambda schedule: schedule.booking(request.id))
        return rpc.GetBookingResponse(booking=_booking(request.day, record))

    def ListBookings(self, request: rpc.ListBookingsRequest, context: object) -> rpc.ListBookingsResponse:
        def page(schedule: Schedule) -> list[BookingRecord]:
            later = (name for name in schedule.bookings if name > request.after)
            return [schedule.bookings[name] for name in heapq.nsmallest(request.limit, later)]

        with suppress(RefusedError):
            records = self._keeper(request.day).run(page)
            return rpc.ListBookingsResponse(bookings=[_booking(request.day, record) for record in records])
        return rpc.ListBookingsResponse()

    def ListStops(self, request: rpc.ListStopsRequest, context: object) -> rpc.ListStopsResponse:
        with suppress(RefusedError):
            area = self._keeper(request.day).run(lambda schedule: schedule.area)
            return rpc.ListStopsResponse(stops=[encode(stop, Stop) for stop in area.stops.values() if area.buses])
        return rpc.ListStopsResponse()

    def ListBuses(self, request: rpc.ListBusesRequest, context: object) -> rpc.ListBusesResponse:
        keeper = self._keeper(request.day)

        def sheets(schedule: Schedule) -> BusSheets:
            buses = tuple(views.sheet(schedule, record) for record in schedule.buses.values())
            return BusSheets(views.clock(schedule.now), buses, (_BEHIND,) * keeper.is_behind)

        try:
            found = keeper.run(sheets)
        except RefusedError as refusal:
            found = BusSheets(views.clock(keeper.clock), (), (str(refusal),))
        return rpc.ListBusesResponse(sheets=encode(found, rpc.BusSheets))

    def ReportBus(self, request: rpc.ReportBusRequest, context: object) -> rpc.ReportBusResponse:
        report = decode(request.report, BusReport)
        with _needing_buses():
            records = self._change(request.day, lambda schedule: schedule.report(request.bus, report))
        return rpc.ReportBusResponse(bookings=[_booking(request.day, record) for record in records])

    def _keeper(self, day: AgencyDay) -> Keeper:
        return self.keepers(day.agency, day.date)

    def _change[T](self, day: AgencyDay, work: Callable[[Schedule], T]) -> T:
        keeper = self._keeper(day)
        answer = keeper.change(work)
        self.improver.nudge(keeper)
        return answer


def _booking(day: AgencyDay, record: BookingRecord) -> rpc.Booking:
    return encode(views.booking(decode_date(day.date), record), rpc.Booking)


@contextmanager
def _answering(kind: str, answer: rpc.QuoteResponse | rpc.BookResponse) -> Iterator[None]:
    """A refusal is an answer, and not an error."""
    with SECONDS.labels(kind).time():
        try:
            yield
        except RefusedError as refusal:
            nearest = None if refusal.nearest is None else views.clock(refusal.nearest)
            answer.refusal.CopyFrom(rpc.RideRefusal(reason=refusal.ground, detail=str(refusal), nearest_time=nearest))
    RIDES.labels(kind, answer.refusal.reason or "accepted").inc()


@contextmanager
def _needing_buses() -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        raise NotFoundError(str(refusal)) from None
