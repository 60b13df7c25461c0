"""What the service tells of rides, bookings and buses."""

import datetime as dt
from collections.abc import Iterator

from extraboard.core.model.bookings import BookingRecord, BusRecord
from extraboard.core.model.ondemand import Action, Offer, Request
from extraboard.core.model.times import format_time
from extraboard.core.runtime.bookings import Booking, BusAction, BusCall, BusSheet, Ride, RidePromise
from extraboard.ondemand.booking.schedule import Schedule

_ACTIONS = {Action.PICKUP: BusAction.PICK_UP, Action.DROPOFF: BusAction.DROP_OFF}


def clock(time: float) -> str:
    return format_time(round(time))


def ride(terms: Request, offer: Offer) -> Ride:
    pickup, dropoff = terms.windows
    promise = RidePromise(clock(pickup.earliest), clock(pickup.latest), clock(dropoff.latest))
    return Ride(offer.bus, clock(offer.pickup), clock(offer.dropoff), promise)


def booking(date: dt.date, record: BookingRecord) -> Booking:
    return Booking(
        id=record.id,
        date=date,
        state=record.state,
        from_stop=record.origin,
        to_stop=record.request.to_stop,
        riders=record.request.riders,
        wheelchairs=record.request.wheelchairs,
        reference=record.request.reference,
        bus=record.bus,
        pick_up_at=None if record.pick_up_at is None else clock(record.pick_up_at),
        arrive_at=None if record.arrive_at is None else clock(record.arrive_at),
        promise=RidePromise(clock(record.pick_up_from), clock(record.pick_up_by), clock(record.arrive_by)),
        bridges=record.bridges,
        notes=record.notes,
    )


def sheet(schedule: Schedule, record: BusRecord) -> BusSheet:
    bus = schedule.area.buses[record.id]
    shift = clock(bus.shift.earliest), clock(bus.shift.latest)
    return BusSheet(bus.id, bus.seats, bus.wheelchairs, *shift, record.in_service, tuple(_calls(schedule, record)))


def _calls(schedule: Schedule, record: BusRecord) -> Iterator[BusCall]:
    name, route = schedule.area.day.place_name, record.route

    def at_depot(action: BusAction, depot: str, time: float, done: bool) -> BusCall:
        return BusCall(action, depot, name(depot), clock(time), None, 0, 0, done)

    if record.out_since is not None:
        yield at_depot(BusAction.PULL_OUT, schedule.area.buses[record.id].start, record.out_since, True)
    elif route:
        yield at_depot(BusAction.PULL_OUT, record.start, route.leaves, False)
    for visits, done in ((record.made, True), (route.visits if route else (), False)):
        for visit in visits:
            party = schedule.bookings[visit.request].request
            where = _ACTIONS[visit.action], visit.stop, name(visit.stop), clock(visit.time)
            yield BusCall(*where, visit.request, party.riders, party.wheelchairs, done)
    if route:
        yield at_depot(BusAction.PULL_IN, route.end, route.arrives, False)
    elif record.out_since is not None and record.in_service:
        yield at_depot(BusAction.PULL_IN, record.start, record.ready, record.ready <= schedule.now)
