"""The simulator: riders on fixed routes, days of on-demand service, and the ledger that judges them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from extraboard.core.formats.ride_requests import Wish
from extraboard.core.model.ondemand import Bus, Request, Roads, Window
from extraboard.core.model.times import HOUR, MINUTE, parse_time
from extraboard.ondemand.area import Area
from extraboard.ondemand.dispatcher import Dispatcher
from extraboard.ondemand.methods.catalogue import METHODS
from extraboard.ondemand.simulation.city import City
from extraboard.ondemand.simulation.demand import RecordedDemand
from extraboard.ondemand.simulation.estimates import estimate
from extraboard.ondemand.simulation.fixed import ride_fixed_routes
from extraboard.ondemand.simulation.networks import loop_routes, timetable_routes
from extraboard.ondemand.simulation.outcome import Ride
from extraboard.ondemand.simulation.playing import play, policy_of
from extraboard.ondemand.simulation.scenario import Call, Mishap, Scenario
from extraboard.ondemand.simulation.study import with_mishaps
from extraboard.ondemand.simulation.towns import FeedTown, with_fleet
from tests.builders import make_day, small_plan


def line(**places):
    at = np.array(list(places.values()), float)
    return Roads(tuple(places), np.abs(at[:, None] - at))


def call(name, origin, destination, time, **terms):
    return Call(time, Request(name, origin, destination, Window(time, time + 100), **terms))


TIMETABLE = make_day("""
    T1  A 8:00  B 8:10  C 8:20
    T2  B 8:10  D 8:15
    T3  B 8:14  D 8:30
    T4  A 8:05  D 9:00
""")


def by_timetable(origin, destination, time, patience=math.inf, day=TIMETABLE, zone="ABCD"):
    calls = (call("rider", origin, destination, parse_time(time)),)
    scenario = Scenario(line(A=0, B=60, C=120, D=180), (), Window(8 * HOUR, 9 * HOUR), calls)
    return ride_fixed_routes(timetable_routes(day, zone), scenario, patience)


def test_a_rider_takes_the_first_arrival_with_time_to_change():
    outcome = by_timetable("A", "D", "7:55")
    assert outcome.rides == [Ride(wait=5 * MINUTE, ride=30 * MINUTE, transfer_wait=4 * MINUTE)]
    assert outcome.bus_seconds == (20 + 5 + 16 + 55) * MINUTE
    assert by_timetable("A", "D", "8:01").rides == [Ride(4 * MINUTE, 55 * MINUTE)]


def test_the_timetable_leaves_some_riders_behind():
    assert by_timetable("D", "A", "7:55").rides == []
    assert by_timetable("A", "D", "7:55", patience=31 * MINUTE).rides == []
    assert by_timetable("A", "D", "7:55", patience=32 * MINUTE).rides
    barred = replace(TIMETABLE, patterns=tuple(replace(each, no_boarding=(1,)) for each in TIMETABLE.patterns))
    assert by_timetable("B", "C", "8:00").rides
    assert by_timetable("B", "C", "8:00", day=barred).rides == []


def test_only_the_driving_for_the_zone_counts():
    assert by_timetable("A", "C", "7:55", zone="C").bus_seconds == 10 * MINUTE


def test_a_full_loop_bus_leaves_a_party_for_its_next_lap():
    roads, buses = line(depot=0, a=100, b=300), (Bus("bus", "depot", ("depot",), 2, shift=Window(0, 5000)),)
    calls = call("1", "a", "b", 0), call("2", "a", "b", 1, seats=2), call("3", "a", "b", 2, seats=0, wheelchairs=1)
    outcome = ride_fixed_routes(
        loop_routes(roads, buses, [np.array([1, 2])]), Scenario(roads, buses, Window(0, 9), calls)
    )
    assert outcome.rides == [Ride(100, 200), Ride(699, 200)]
    assert outcome.bus_seconds == 2 * 600


def test_the_loops_carry_every_rider_with_changes_of_bus():
    city = City(np.random.default_rng(0))
    outcome = ride_fixed_routes(loop_routes(city.roads, city.buses, city.clusters), city.batches(11))
    assert len(outcome.rides) == outcome.requests == 27
    assert sum(ride.transfer_wait > 0 for ride in outcome.rides) > 5
    assert outcome.bus_seconds >= 4 * 400 * MINUTE


TWO_BUSES = Scenario(
    line(west=0, a=10, b=40, c=70, east=90),
    tuple(Bus(depot, depot, (depot,), 4, shift=Window(0, 1000)) for depot in ("west", "east")),
    Window(0, 100),
    (call("1", "a", "b", 5),),
    tolerance=2,
)


@pytest.mark.parametrize("method", METHODS)
def test_one_ride_is_measured_exactly(method):
    outcome = play(TWO_BUSES, policy_of(method))
    assert (outcome.rides, outcome.bus_seconds, outcome.violations) == ([Ride(10, 30)], 80, [])


def test_a_late_bus_changes_a_promise_and_breaks_none():
    outcome = play(replace(TWO_BUSES, mishaps=(Mishap(6, "west", 20),)), policy_of("alns"))
    assert (outcome.rides, outcome.promises_changed, outcome.violations) == ([Ride(30, 30)], 1, [])


def test_a_rider_on_a_broken_bus_is_fetched_by_another():
    day = replace(TWO_BUSES, calls=(call("1", "a", "b", 5, dwell=4),), mishaps=(Mishap(16, "west", None),))
    outcome = play(day, policy_of("alns"))
    assert (outcome.rides, outcome.bus_seconds, outcome.violations) == ([Ride(10, 1 + 80 + 4 + 30)], 10 + 160, [])


def test_the_ledger_catches_a_bus_that_comes_later_than_promised(monkeypatch):
    advance = Dispatcher.advance

    def dawdle(dispatcher, now):
        return [(bus, replace(visit, time=visit.time + 3)) for bus, visit in advance(dispatcher, now)]

    monkeypatch.setattr(Dispatcher, "advance", dawdle)
    outcome = play(TWO_BUSES, policy_of("alns"))
    assert outcome.promises_broken == 1
    assert "promise_broken" in outcome.violations[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(2))
def test_a_troubled_day_breaks_no_promise(method, seed):
    random = np.random.default_rng(seed)
    scenario = with_mishaps(City(random).batches(6), late=8, broken=2, random=random)
    outcome = play(replace(scenario, tolerance=5 * MINUTE), policy_of(method))
    assert outcome.violations == []
    assert outcome.promises_changed > 0
    assert len(outcome.rides) > 10


def test_recorded_requests_are_sampled_or_copied():
    wishes, random = [Wish("a", "b", 9000 * row, 0, 1, 0) for row in range(1, 7)], np.random.default_rng(0)
    demand = RecordedDemand(wishes)
    assert demand.draw(6, random) == wishes
    assert len(set(demand.draw(3, random)) & set(wishes)) == 3
    assert len(more := demand.draw(9, random)) == 9
    assert more[:6] == wishes


@pytest.mark.parametrize(("count", "quantile"), [(2, 12.706), (10, 2.262), (30, 2.045)])
def test_intervals_follow_the_tables_of_students_t(count, quantile):
    values = [float(value) for value in range(count)]
    mean, margin = estimate([*values, math.nan])
    assert mean == (count - 1) / 2
    assert margin == pytest.approx(quantile * np.std(values, ddof=1) / math.sqrt(count), rel=1e-3)


@pytest.mark.parametrize(("called", "ready"), [("10:00", "9:19"), ("7:00", "9:19"), ("9:30", "9:30")])
def test_a_party_that_must_arrive_by_a_time_is_ready_the_longest_wait_before_it_must_leave(called, ready):
    plan, wish = small_plan(), Wish("A", "B", 10 * HOUR, parse_time(called), 1, 0, by_arrival=True)
    town = FeedTown(plan.day, Area(plan.day, with_fleet(plan.day, plan.rules, 1)), (), [wish])
    scenario, _ = town.day(1, np.random.default_rng(0))
    [call] = scenario.calls
    assert call.request.windows == ((parse_time(ready), parse_time("9:49")), (-math.inf, 10 * HOUR))
    assert call.time == min(wish.booked, parse_time(ready))
    assert play(scenario, policy_of("insertion")).figures.served_percent == 100
