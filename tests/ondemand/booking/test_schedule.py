"""Whole random days on a schedule that is often made again from its stored records."""

import random
from contextlib import suppress
from pathlib import Path

import pytest

from extraboard.core.formats.config import read_rules
from extraboard.core.model.bookings import BookingState, BusReport, BusReportKind, RideRequest
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.wire import decode, encode
from extraboard.ondemand import area as areas
from extraboard.ondemand.booking import records, views
from extraboard.ondemand.booking.schedule import Schedule
from extraboard.ondemand.booking.terms import RefusedError
from extraboard.v1 import schedules_pb2
from tests.builders import random_day

BUSES = [
    {"id": "van", "count": 2, "seats": 4, "start": "6:00", "end": "11:00"},
    {"id": "car", "seats": 3, "wheelchair_places": 0, "range_km": 70, "start": "7:00", "end": "13:00"},
]


def random_area(seed):
    """The agency's table has short cuts, so that a way round can be quicker than the direct one."""
    rng, day = random.Random(seed), random_day(seed)
    pairs = {tuple(sorted(rng.sample(list(day.stop_by_id), 2))) for _ in range(6)}
    table = [{"from_id": one, "to_id": other, "minutes": rng.choice((1, 30))} for one, other in sorted(pairs)]
    return areas.Area(day, Rules.model_validate({"ondemand": {"buses": BUSES}, "travel": {"deadhead_times": table}}))


def random_ride(rng, area, now):
    time, riders = now + rng.randrange(-20, 90) * MINUTE, rng.randint(1, 3)
    when = rng.choice(({}, {"pick_up_after": time}, {"arrive_by": time}))
    return RideRequest(*rng.sample(list(area.stops), 2), **when, riders=riders, wheelchairs=int(rng.random() < 0.2))


class Store:
    """Keeps only what the schedule says has changed, as control does."""

    def __init__(self):
        self.buses, self.bookings = {}, {}

    def save(self, schedule):
        for kept, names, of, kind in (
            (self.buses, schedule.changed_buses, schedule.buses, schedules_pb2.BusRecord),
            (self.bookings, schedule.changed_bookings, schedule.bookings, schedules_pb2.BookingRecord),
        ):
            kept |= {name: decode(encode(of[name], kind), type(of[name])) for name in names}
            names.clear()


def promise(booking):
    return booking.pick_up_from, booking.pick_up_by, booking.arrive_by


def ask(schedule, name, ride):
    """A quote is what a booking gets, and a refusal's nearest time can be booked."""
    try:
        quoted = views.ride(*schedule.quote(ride))
    except RefusedError as refusal:
        if refusal.nearest is not None:
            field = "pick_up_after" if ride.arrive_by is None else "arrive_by"
            schedule.book(
                name,
                RideRequest(
                    ride.from_stop,
                    ride.to_stop,
                    **{field: refusal.nearest},
                    riders=ride.riders,
                    wheelchairs=ride.wheelchairs,
                ),
            )
    else:
        assert views.booking(None, booking := schedule.book(name, ride)).promise == quoted.promise
        if ride.arrive_by is None:
            asked = max(schedule.now, ride.pick_up_after or 0)
            assert booking.pick_up_by <= asked + schedule.area.rules.max_wait_minutes * MINUTE


@pytest.mark.parametrize("seed", [*range(8), 29, 62])
def test_a_promise_is_kept_unless_a_bus_fails_and_the_booking_says_so(seed, monkeypatch):
    """In the last two, insertion misses within the promise the place that it has just quoted."""
    monkeypatch.setattr(areas, "_STOPS_AT_ONCE", 1500 * (seed % 2))
    rng, area, store, promised = random.Random(seed), random_area(seed), Store(), {}
    schedule = Schedule(area, 5 * HOUR, {}, {})
    for step in range(200):
        schedule.advance(now := schedule.now + rng.randrange(5 * MINUTE))
        match rng.choices(("book", "cancel", "improve", "report", "crash"), (10, 2, 3, 1, 3))[0]:
            case "book":
                ask(schedule, f"b{step}", random_ride(rng, area, int(now)))
            case "cancel" if schedule.bookings:
                with suppress(ConflictError):
                    schedule.cancel(rng.choice(list(schedule.bookings)[-8:]))
            case "improve":
                schedule.dispatcher.improve(Limits(), iterations=30)
                schedule.follow()
            case "report":
                kind = rng.choice([*BusReportKind, BusReportKind.BACK_IN_SERVICE])
                with suppress(ConflictError):
                    schedule.report(rng.choice(list(area.buses)), BusReport(f"r{step}", kind, rng.randint(1, 90)))
            case "crash":
                before, schedule = schedule, Schedule(area, store.now if step else now, store.buses, store.bookings)
                schedule.advance(now)
                assert schedule.bookings == before.bookings
        problem, routes = schedule.posed()
        assert records.violations(problem, routes) == []
        assert set(routes) == set(schedule.dispatcher.routes)
        store.save(schedule)
        store.now = now
        for booking in schedule.bookings.values():
            assert promised.setdefault((booking.id, booking.notes), promise(booking)) == promise(booking)
    schedule.advance(24 * HOUR)
    done = [one for one in schedule.bookings.values() if one.state is BookingState.COMPLETED]
    assert len(done) > 10
    assert not any(one.is_live for one in schedule.bookings.values())
    assert all(one.pick_up_from <= one.pick_up_at <= one.pick_up_by and one.arrive_at <= one.arrive_by for one in done)
    assert all(views.sheet(schedule, bus).id == name for name, bus in schedule.buses.items())


def test_the_example_names_no_place_and_so_serves_any_feed():
    area = areas.Area(random_day(0), read_rules(Path(__file__).parents[3] / "examples" / "ondemand.toml"))
    assert list(area.buses) == ["flex-1", "flex-2", "van"]
    booking = Schedule(area, 0, {}, {}).book("x", RideRequest("S1", "S2", 9 * HOUR, riders=14, wheelchairs=2))
    assert (booking.bus, booking.pick_up_at) == ("flex-1", 9 * HOUR)


def test_a_zone_in_a_large_feed_has_one_table_and_other_stops_are_added_when_needed(monkeypatch):
    monkeypatch.setattr(areas, "_STOPS_AT_ONCE", 2)
    area = areas.Area(random_day(0), Rules.model_validate({"ondemand": {"buses": BUSES, "stops": ["S1", "S2"]}}))
    assert area.roads({"S1"}) is area.roads({"S2"})
    assert "S3" not in area.roads({"S1"}).stops
    assert {"S1", "S2", "S3"} <= set(area.roads({"S3"}).stops)
