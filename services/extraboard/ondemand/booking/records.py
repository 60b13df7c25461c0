"""From the records that are stored to the problem that the dispatcher and the checker read."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from extraboard.core.check.ondemand import RouteCode, RouteViolation, check_routes
from extraboard.core.model.bookings import Aboard, BookingRecord, BusRecord, BusRoute
from extraboard.core.model.ondemand import Bus, Problem, Promise, Request, Result, Roads, Route, Window
from extraboard.ondemand.area import Area


def request_of(booking: BookingRecord) -> Request:
    asked = booking.request
    promise = Promise(Window(booking.pick_up_from, booking.pick_up_by), Window(latest=booking.arrive_by))
    return Request(
        id=booking.id,
        origin=booking.origin,
        destination=asked.to_stop,
        pickup=promise.pickup,
        dropoff=promise.dropoff,
        seats=asked.riders - asked.wheelchairs,
        wheelchairs=asked.wheelchairs,
        dwell=booking.dwell,
        longest_ride=booking.longest_ride,
        promise=promise,
    )


def with_terms(booking: BookingRecord, request: Request) -> BookingRecord:
    """With the origin, the promise and the longest ride that the dispatcher now has for it."""
    pickup = request.windows[0]
    return replace(
        booking,
        origin=request.origin,
        longest_ride=request.longest_ride,
        pick_up_from=pickup.earliest,
        pick_up_by=pickup.latest,
        arrive_by=latest_arrival(request),
    )


def latest_arrival(request: Request) -> float:
    pickup, dropoff = request.windows
    return min(dropoff.latest, pickup.latest + request.dwell + request.longest_ride)


def first_record(bus: Bus) -> BusRecord:
    return BusRecord(bus.id, bus.start, -math.inf, bus.range)


def bus_of(area: Area, record: BusRecord) -> Bus:
    """One that has not set out is as the rules have it, even if they have changed."""
    bus = area.buses[record.id]
    bus = replace(bus, ready=record.ready, shift=Window(bus.shift.earliest, bus.shift.latest + record.overrun))
    if record.out_since is None:
        return bus
    aboard = {party.booking_id: party.since for party in record.aboard}
    return replace(bus, start=record.start, range=record.range, out_since=record.out_since, aboard=aboard)


def with_position(area: Area, record: BusRecord, bus: Bus, route: Route | None) -> BusRecord:
    return replace(
        record,
        start=bus.start,
        ready=bus.ready,
        range=bus.range,
        out_since=bus.out_since,
        aboard=tuple(Aboard(*party) for party in bus.aboard.items()),
        overrun=bus.shift.latest - area.buses[bus.id].shift.latest,
        route=BusRoute(route.leaves, route.visits, route.end, route.arrives) if route else None,
    )


def posed(
    area: Area, roads: Roads, now: float, buses: Iterable[BusRecord], bookings: Iterable[BookingRecord]
) -> tuple[Problem, tuple[Route, ...]]:
    """Of the buses in service and the bookings that are live."""
    working = [record for record in buses if record.in_service]
    requests = tuple(request_of(booking) for booking in bookings if booking.is_live)
    routes = (Route(one.id, way.leaves, way.visits, way.end, way.arrives) for one in working if (way := one.route))
    return Problem(roads, tuple(bus_of(area, record) for record in working), requests, now), tuple(routes)


def places_in(buses: Iterable[BusRecord], bookings: Iterable[BookingRecord]) -> set[str]:
    """Those that the rest of the day may need a way to or from."""
    places = {stop for booking in bookings if booking.is_live for stop in (booking.origin, booking.request.to_stop)}
    return places | {record.start for record in buses if record.out_since is not None}


def violations(problem: Problem, routes: Collection[Route]) -> list[RouteViolation]:
    """A schedule states no cost."""
    return [found for found in check_routes(problem, Result(tuple(routes))) if found.code is not RouteCode.COST_WRONG]
