"""Trips that move within their departure windows leave the headways and the feed's timed transfers intact."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from extraboard.core.check.case import Case
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.day import Transfer, TransferKind, Trip
from extraboard.core.model.times import MINUTE, spoken_duration


class _Call(NamedTuple):
    time: int
    """As timetabled."""
    shift: int
    trip: Trip
    stop_id: str


_Calls = dict[str, list[_Call]]


def judge(case: Case) -> Iterator[Violation]:
    """A timetable that is synchronized has limits of its own."""
    rules = case.plan.rules
    if rules.vehicles.window_minutes and not rules.timetabling.synchronize and not case.repaired:
        arrivals, departures = _calls(case)
        yield from _headways(case, departures)
        yield from _timed_transfers(case, arrivals, departures)


def _calls(case: Case) -> tuple[_Calls, _Calls]:
    """At each stop, in order: where riders may alight, and where they may board. A trip that does not run stays put."""
    arrivals, departures = defaultdict(list), defaultdict(list)
    for trip in case.plan.day.trips:
        shift = case.plan.runs[trip.id][1].start - trip.departure if trip.id in case.plan.runs else 0
        if pattern := case.pattern(trip.id):
            for call, stop_id in enumerate(pattern.stop_ids):
                if call and call not in pattern.no_alighting:
                    arrivals[stop_id].append(_Call(trip.departure + pattern.arrivals[call], shift, trip, stop_id))
                if call + 1 < len(pattern.stop_ids) and call not in pattern.no_boarding:
                    departures[stop_id].append(_Call(trip.departure + pattern.departures[call], shift, trip, stop_id))
    for calls in (*arrivals.values(), *departures.values()):
        calls.sort(key=lambda call: call.time)
    return arrivals, departures


def _headways(case: Case, departures: _Calls) -> Iterator[Violation]:
    share = case.plan.rules.vehicles.max_headway_change
    for service in dict.fromkeys((trip.route_id, trip.direction, trip.origin_id) for trip in case.plan.day.trips):
        calls = (call for call in departures[service[2]] if (call.trip.route_id, call.trip.direction) == service[:2])
        for call, then in pairwise(calls):
            headway, change = then.time - call.time, then.shift - call.shift
            if (excess := abs(change) - int(share * headway)) > 0:
                detail = (
                    f"it was to leave {case.place(then.stop_id)} {spoken_duration(headway)} after trip {call.trip.id}, "
                    f"and that changes by {spoken_duration(abs(change))}"
                )
                yield Violation(Code.HEADWAY_CHANGED, Subject("trip", then.trip.id), detail, excess)


def _timed_transfers(case: Case, arrivals: _Calls, departures: _Calls) -> Iterator[Violation]:
    """Those that no other row of transfers.txt, and no entry of [[timetabling.links]], speaks of as well."""
    day, timetabling = case.plan.day, case.plan.rules.timetabling
    rows = [row for row in day.transfers if not row.same_vehicle]
    overruled = {(link.from_route, link.to_route) for link in timetabling.links}
    for row in (row for row in rows if row.kind is TransferKind.TIMED):
        feeders = _covered(case, arrivals, row.from_stop_id, row.from_route_id, row.from_trip_id, last=True)
        others = _covered(case, departures, row.to_stop_id, row.to_route_id, row.to_trip_id, last=False)
        for came, goes in product(feeders, others):
            slack = goes.time - came.time - row.min_seconds
            missed = came.shift - goes.shift - slack
            if missed <= 0 or slack < 0 or goes.time - came.time > timetabling.max_wait_minutes * MINUTE:
                continue
            routes = came.trip.route_id, goes.trip.route_id
            named = (row.from_route_id or row.from_trip_id) and (row.to_route_id or row.to_trip_id)
            alone = not any(other is not row and _speaks_of(case, other, came, goes) for other in rows)
            if (named or routes[0] != routes[1]) and routes not in overruled and alone:
                detail = f"it no longer waits for trip {came.trip.id} at {case.place(goes.stop_id)}"
                yield Violation(Code.TRANSFER_BROKEN, Subject("trip", goes.trip.id), detail, missed)


def _covered(case: Case, calls: _Calls, stop_id: str, route_id: str, trip_id: str, last: bool) -> list[_Call]:
    """A row that names no stop means the trip's last or first."""
    if not stop_id:
        trips = (trip for trip in case.plan.day.trips if trip.feed_id == trip_id)
        stop_id = next((trip.destination_id if last else trip.origin_id for trip in trips), "")
    stop_ids = [stop.id for stop in case.plan.day.stops if stop_id and stop_id in (stop.id, stop.station_id)]
    return [call for at in stop_ids for call in calls[at] if _matches(case, call, stop_id, route_id, trip_id)]


def _speaks_of(case: Case, row: Transfer, came: _Call, goes: _Call) -> bool:
    from_side = _matches(case, came, row.from_stop_id, row.from_route_id, row.from_trip_id)
    return from_side and _matches(case, goes, row.to_stop_id, row.to_route_id, row.to_trip_id)


def _matches(case: Case, call: _Call, stop_id: str, route_id: str, trip_id: str) -> bool:
    at_stop = stop_id in ("", call.stop_id, case.plan.day.stop_by_id[call.stop_id].station_id)
    return at_stop and route_id in ("", call.trip.route_id) and trip_id in ("", call.trip.feed_id)
