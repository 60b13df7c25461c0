"""A day's bookings and buses, and each thing that can happen to them. It knows no store and no clock."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from extraboard.core.model.bookings import (
    BookingRecord,
    BookingState,
    BusRecord,
    BusReport,
    BusReportKind,
    RideRequest,
)
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.ondemand import Action, Offer, Problem, Recovery, Route, Window
from extraboard.core.model.times import MINUTE
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.jobs import KEY_REUSED
from extraboard.ondemand.area import Area
from extraboard.ondemand.booking import records
from extraboard.ondemand.booking.terms import Quote, Search, promised, screen

_TIME_OF = {Action.PICKUP: "pick_up_at", Action.DROPOFF: "arrive_at"}


class Schedule:
    """The records follow the dispatcher after each step, and are all that is needed to make the schedule again."""

    def __init__(
        self, area: Area, now: float, buses: Mapping[str, BusRecord], bookings: Mapping[str, BookingRecord]
    ) -> None:
        """Bookings that are in no route are placed."""
        self.area, self.bookings = area, dict(bookings)
        self.buses = {name: buses.get(name) or records.first_record(bus) for name, bus in area.buses.items()}
        self.changed_buses: set[str] = set()
        self.changed_bookings: set[str] = set()
        self.news: list[tuple[str, str]] = []
        """Each a type of event, and a booking's id."""
        self._pose(now, records.places_in(self.buses.values(), self.bookings.values()))

    @property
    def now(self) -> float:
        return self.dispatcher.now

    def copy(self) -> Schedule:
        return Schedule(self.area, self.now, self.buses, self.bookings)

    def booking(self, booking_id: str) -> BookingRecord:
        if booking_id not in self.bookings:
            raise NotFoundError("The day has no such booking. Use the id and the date from the answer to its POST.")
        return self.bookings[booking_id]

    def advance(self, now: float) -> None:
        """The buses run as planned."""
        for bus_id, visit in self.dispatcher.advance(now):
            self._keep_bus(replace(self.buses[bus_id], made=(*self.buses[bus_id].made, visit)))
            if visit.action is Action.PICKUP:
                self._amend(visit.request, state=BookingState.ON_BOARD, bus=bus_id, pick_up_at=visit.time)
            else:
                self._amend(visit.request, state=BookingState.COMPLETED, bus=bus_id, arrive_at=visit.time)
        self.follow()

    def search(self, ride: RideRequest) -> Search:
        if not {ride.from_stop, ride.to_stop} <= self._roads.index.keys():
            self._pose(self.now, {ride.from_stop, ride.to_stop, *self._roads.stops})
        return Search(self.area, self.dispatcher, self._roads, ride)

    def quote(self, ride: RideRequest) -> Quote:
        screen(self.area, ride)
        return self.search(ride).quote()

    def book(self, booking_id: str, ride: RideRequest) -> BookingRecord:
        if known := self.bookings.get(booking_id):
            if known.request != ride:
                raise InputError(KEY_REUSED)
            return known
        return self.take(booking_id, ride, self.quote(ride))

    def take(self, booking_id: str, ride: RideRequest, quote: Quote, bridges: str | None = None) -> BookingRecord:
        """Book what a search has just found."""
        request = replace(quote.terms, id=booking_id)
        # Where a way round beats the direct one, insertion may find a place only in the windows that it first had.
        is_missed = not isinstance(self.dispatcher.book(request), Offer)
        if is_missed:
            self.dispatcher.book(replace(request, promise=quote.offer.promise))
        blank = BookingRecord(booking_id, ride, BookingState.BOOKED, "", request.dwell, 0, 0, 0, 0, bridges=bridges)
        self.bookings[booking_id] = records.with_terms(blank, request)
        self.news.append(("booking.confirmed", booking_id))
        self.follow()
        if is_missed:
            self._pose(self.now, self._roads.stops)
        return self.bookings[booking_id]

    def cancel(self, booking_id: str, note: str = "") -> BookingRecord:
        state = self.booking(booking_id).state
        if state is BookingState.BOOKED:
            bus_id, recovery = self.bookings[booking_id].bus or "", self.dispatcher.cancel(booking_id)
            self._end(booking_id, BookingState.CANCELLED, note)
            self._recover(recovery, bus_id, f"Bus {bus_id} takes another way")
        elif state is not BookingState.CANCELLED:
            raise ConflictError(f"The booking is {state.replace('_', ' ')}, so there is nothing left to cancel.")
        return self.bookings[booking_id]

    def report(self, bus_id: str, report: BusReport) -> list[BookingRecord]:
        """The bookings whose bus, promise or state it changes."""
        if bus_id not in self.buses:
            raise NotFoundError(f"The day has no on-demand bus {bus_id!r}.{did_you_mean(bus_id, self.buses)}")
        taken = next((one for one in self.buses[bus_id].reports if one.id == report.id), None)
        if taken is None:
            before = {name: _standing(booking) for name, booking in self.bookings.items() if booking.is_live}
            trouble = f"Bus {bus_id} {'broke down' if report.kind is BusReportKind.BREAKDOWN else 'is late'}"
            self._recover(self._react(self.buses[bus_id], report), bus_id, trouble)
            changed = (name for name, was in before.items() if _standing(self.bookings[name]) != was)
            taken = replace(report, booking_ids=tuple(changed))
            self._keep_bus(replace(self.buses[bus_id], reports=(*self.buses[bus_id].reports, taken)))
        elif (taken.kind, taken.minutes) != (report.kind, report.minutes):
            raise InputError(KEY_REUSED)
        return [self.bookings[name] for name in taken.booking_ids]

    def posed(self, bus_ids: Collection[str] | None = None) -> tuple[Problem, tuple[Route, ...]]:
        """As the records have it: all of it, or some buses with their bookings and those that have no bus."""
        buses = [bus for name, bus in self.buses.items() if bus_ids is None or name in bus_ids]
        riders = (one for one in self.bookings.values() if bus_ids is None or one.bus is None or one.bus in bus_ids)
        return records.posed(self.area, self._roads, self.now, buses, riders)

    def reroute(self, routes: Sequence[Route]) -> None:
        """Take other routes for the same problem."""
        self._dispatch(self.posed()[0], routes)

    def follow(self, everything: bool = False) -> None:
        """Bring the records up to the dispatcher."""
        changed = self.dispatcher.changed()
        for name, record in self.buses.items():
            if record.in_service and (everything or name in changed):
                route = self.dispatcher.route(name)
                self._keep_bus(records.with_position(self.area, record, self.dispatcher.bus(name), route))
                for visit in route.visits if route else ():
                    booking, field = self.bookings[visit.request], _TIME_OF[visit.action]
                    if (booking.bus, getattr(booking, field)) != (name, visit.time):
                        self._amend(visit.request, bus=name, **{field: visit.time})

    def _pose(self, now: float, places: Collection[str]) -> None:
        self._roads = self.area.roads(places)
        self._dispatch(*records.posed(self.area, self._roads, now, self.buses.values(), self.bookings.values()))

    def _dispatch(self, problem: Problem, routes: Sequence[Route]) -> None:
        from extraboard.ondemand.dispatcher import Dispatcher  # Only an agency with buses pays for loading numba.

        self.dispatcher = Dispatcher(problem, routes)
        for refusal in self.dispatcher.unplaced:
            self._end(refusal.request, BookingState.UNSERVED, "No bus can carry the party any more.")
        self.follow(everything=True)

    def _react(self, record: BusRecord, report: BusReport) -> Recovery:
        match report.kind, record.in_service:
            case BusReportKind.LATE, True:
                return self.dispatcher.delay(record.id, report.minutes * MINUTE)
            case BusReportKind.LATE, False:
                raise ConflictError(f"Bus {record.id} is out of service. Report it back in service first.")
            case BusReportKind.BREAKDOWN, True:
                self._keep_bus(replace(record, in_service=False, aboard=(), route=None))
                return self.dispatcher.break_down(record.id)
            case BusReportKind.BACK_IN_SERVICE, False:
                self._keep_bus(record := replace(record, in_service=True, ready=max(record.ready, self.now)))
                self.dispatcher.add_bus(records.bus_of(self.area, record))
                return self.dispatcher.delay(record.id, 0)  # Its shift may be too far gone to get it home.
        return Recovery()

    def _recover(self, recovery: Recovery, bus_id: str, trouble: str) -> None:
        """Those whose promise no bus can keep, and those left at the roadside, are promised anew."""
        for name in recovery.arrived:
            self._amend(name, state=BookingState.COMPLETED, arrive_at=max(self.now, self.buses[bus_id].ready))
        for refusal in recovery.stranded:
            self._end(refusal.request, BookingState.UNSERVED, f"{trouble}, and no bus can carry the party.")
        self.follow()
        for offer in recovery.kept:
            if self.bookings[offer.request].state is BookingState.ON_BOARD and offer.bus != bus_id:
                self._promise_again(offer, trouble, offer.promise.dropoff)
        for offer in recovery.late:
            self._promise_again(offer, trouble, Window())
        if recovery.kept or recovery.late:
            self._pose(self.now, self._roads.stops)

    def _promise_again(self, offer: Offer, trouble: str, dropoff: Window) -> None:
        booking, request = self.bookings[offer.request], self.dispatcher.request(offer.request)
        note = f"{trouble}, so the promise is a new one."
        if booking.id not in self.dispatcher.bus(offer.bus).aboard:
            if booking.state is BookingState.ON_BOARD:
                note = f"{trouble}. Another bus fetches the party from {self.area.day.place_name(request.origin)}."
            pickup = Window(offer.promise.pickup.earliest, dropoff.latest)
            request = promised(self.area, replace(request, pickup=pickup, dropoff=dropoff), offer.pickup)
            booking = replace(booking, state=BookingState.BOOKED)
        self.bookings[booking.id] = records.with_terms(booking, request)
        self._amend(booking.id, notes=(*booking.notes, note))
        self.news.append(("booking.changed", booking.id))

    def _end(self, booking_id: str, state: BookingState, note: str) -> None:
        notes = (*self.bookings[booking_id].notes, note) if note else self.bookings[booking_id].notes
        self._amend(booking_id, state=state, bus=None, pick_up_at=None, arrive_at=None, notes=notes)
        self.news.append((f"booking.{state}", booking_id))

    def _amend(self, booking_id: str, **changes: Any) -> None:
        self.bookings[booking_id] = replace(self.bookings[booking_id], **changes)
        self.changed_bookings.add(booking_id)

    def _keep_bus(self, record: BusRecord) -> None:
        if record != self.buses[record.id]:
            self.buses[record.id] = record
            self.changed_buses.add(record.id)


def _standing(booking: BookingRecord) -> tuple[object, ...]:
    return booking.state, booking.bus, booking.origin, booking.pick_up_from, booking.pick_up_by, booking.arrive_by
