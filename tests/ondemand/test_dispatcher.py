"""Cases to work by hand: stops A to E lie on a line, 10 apart."""

import math
from dataclasses import replace

import numpy as np
import pytest

from extraboard.core.check.ondemand import RouteCode, check_routes
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import (
    Bus,
    Problem,
    Promise,
    Reason,
    Recovery,
    Refusal,
    Request,
    Roads,
    Route,
    Window,
)
from extraboard.ondemand.dispatcher import Dispatcher
from extraboard.ondemand.engine import solve

ROADS = Roads(tuple("ABCDE"), 10.0 * abs(np.arange(5)[:, None] - np.arange(5)))
BUS = Bus("one", "A", ("A", "E"), seats=2, wheelchairs=1, shift=Window(0, 500))
SPARE = replace(BUS, id="two", start="E")
RIDE = Request("ride", "B", "D", Window(100, 110), seats=2, dwell=1, longest_ride=30)
PROBLEM = Problem(ROADS, (BUS,), (RIDE,))


def dispatcher(*buses, now=0):
    booked = Dispatcher(PROBLEM, tolerance=5)
    for bus in buses:
        booked.add_bus(bus)
    booked.advance(now)
    return booked


def test_a_ride_is_promised_once_and_the_bus_ends_at_the_nearer_depot():
    live = dispatcher()
    offer = live.book(RIDE)
    assert (offer.pickup, offer.dropoff, offer.promise.pickup) == (100, 121, (100, 105))
    assert (live.route("one").leaves, live.route("one").end, live.route("one").arrives) == (90, "E", 500)
    assert len(live.problem.requests) == 1


def test_a_bus_is_committed_once_it_has_left_and_goes_home_at_the_last_moment():
    live = dispatcher(now=90)
    assert live.bus("one").start == "A"
    assert live.advance(91) == []
    assert (live.bus("one").start, live.bus("one").ready) == ("B", 100)
    assert [visit.time for _, visit in live.advance(490)] == [100, 121]
    assert live.bus("one").start == "D"
    live.advance(491)
    assert (live.bus("one").start, live.driven, live.routes) == ("E", 40, ())


@pytest.mark.parametrize(
    ("changes", "reason", "nearest"),
    [
        ({"origin": "Z"}, Reason.UNKNOWN_STOP, None),
        ({"origin": "D"}, Reason.SAME_STOP, None),
        ({"seats": 3}, Reason.PARTY_TOO_LARGE, None),
        ({"wheelchairs": 2}, Reason.NO_WHEELCHAIR_PLACE, None),
        ({"longest_ride": 19}, Reason.WINDOW_IMPOSSIBLE, None),
        ({"pickup": Window(9, 8)}, Reason.WINDOW_IMPOSSIBLE, None),
        ({"pickup": Window(0, 10)}, Reason.WINDOW_PAST, 30),
        ({"pickup": Window(600, 610)}, Reason.OUT_OF_REACH, 468),
        ({"pickup": Window(110, 115)}, Reason.FULLY_BOOKED, 142),
        ({"pickup": Window(80, 85)}, Reason.FULLY_BOOKED, 63),
    ],
)
def test_a_refusal_gives_its_reason_and_the_nearest_pickup(changes, reason, nearest):
    refusal = dispatcher(now=20).book(replace(RIDE, id="other", **changes))
    assert (refusal.reason, refusal.nearest) == (reason, nearest)


def test_cancelling_frees_the_seats_until_the_rider_boards():
    live = dispatcher()
    assert live.cancel("ride") == Recovery()
    assert live.book(replace(RIDE, id="other")).pickup == 100
    live.advance(100)
    for request, message in ("ride", "no booking"), ("other", "already aboard"):
        with pytest.raises(InputError, match=message):
            live.cancel(request)


def test_a_late_bus_hands_its_rider_to_another_or_else_makes_a_new_promise():
    assert [(each.bus, each.pickup) for each in dispatcher(SPARE, now=50).delay("one", 60).kept] == [("two", 100)]
    assert [(each.pickup, each.promise.pickup) for each in dispatcher(now=50).delay("one", 60).late] == [
        (120, (115, 120))
    ]
    assert [each.request for each in dispatcher(now=50).delay("one", 600).stranded] == ["ride"]


def test_those_aboard_a_late_bus_are_delivered_even_after_its_shift():
    live = dispatcher(now=110)
    assert [offer.dropoff for offer in live.delay("one", 600).late] == [721]
    assert check_routes(live.problem, live.result) == []


def test_those_aboard_a_broken_bus_are_fetched_from_where_it_stands():
    live = dispatcher(SPARE, now=100)
    (offer,) = live.break_down("one").late
    assert (offer.bus, offer.pickup, offer.dropoff) == ("two", 130, 151)
    assert dispatcher(now=110).break_down("one") == Recovery(arrived=("ride",))
    assert [refusal.reason for refusal in dispatcher(now=100).break_down("one").stranded] == [Reason.OUT_OF_REACH]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"roads": Roads(ROADS.stops, ROADS.times[:4])}, "a row and a column"),
        ({"roads": Roads(ROADS.stops, ROADS.times * math.nan)}, "must be finite"),
        ({"buses": (BUS, BUS)}, "'one' is listed 2 times"),
        ({"buses": (replace(BUS, ends=("Z",)),)}, "unknown stop 'Z'"),
        ({"buses": (replace(BUS, aboard={"ghost": 0}),)}, "not among the requests"),
        ({"requests": (replace(RIDE, seats=0),)}, "at least one"),
        ({"requests": (replace(RIDE, pickup=Window(math.nan)),)}, "not times"),
        ({"requests": (replace(RIDE, promise=Promise(Window(), Window(), "nine")),)}, "unknown bus"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(replace(PROBLEM, **changes), Limits())


def faults(bus=None, request=None, route=None, result=None, visits=lambda visits: visits):
    """What the checker finds when the problem or its solution is changed."""
    solved = solve(PROBLEM, Limits(), iterations=0)
    routes = (replace(solved.routes[0], visits=visits(solved.routes[0].visits), **route or {}),)
    problem = Problem(ROADS, (replace(BUS, **bus or {}),), (replace(RIDE, **request or {}),))
    return {fault.code for fault in check_routes(problem, replace(solved, **{"routes": routes} | (result or {})))}


REFUSED = (Refusal("ride", Reason.FULLY_BOOKED),)
FAULTS = [
    (RouteCode.UNKNOWN_ID, {"route": {"end": "Z"}}),
    (RouteCode.DUPLICATE_ID, {"result": {"routes": (Route("one", 0, (), "A", 0),) * 2}}),
    (RouteCode.REQUEST_MISSING, {"result": {"routes": ()}}),
    (RouteCode.REQUEST_REPEATED, {"result": {"unserved": REFUSED}}),
    (RouteCode.WRONG_STOP, {"request": {"origin": "C"}}),
    (RouteCode.NOT_ABOARD, {"visits": lambda visits: visits[1:]}),
    (RouteCode.LEFT_ABOARD, {"visits": lambda visits: visits[:1]}),
    (RouteCode.WINDOW_MISSED, {"request": {"dropoff": Window(0, 120)}}),
    (RouteCode.PROMISE_BROKEN, {"request": {"promise": Promise(Window(101), Window())}}),
    (RouteCode.PROMISE_BROKEN, {"request": {"promise": Promise(Window(), Window(), "two")}}),
    (
        RouteCode.PROMISE_BROKEN,
        {"request": {"promise": Promise(Window(), Window())}, "result": {"routes": (), "unserved": REFUSED}},
    ),
    (RouteCode.RIDE_TOO_LONG, {"request": {"longest_ride": 19}}),
    (RouteCode.TOO_FEW_SEATS, {"bus": {"seats": 1}}),
    (RouteCode.TOO_FEW_WHEELCHAIR_PLACES, {"request": {"wheelchairs": 2}}),
    (RouteCode.LEAVES_EARLY, {"bus": {"ready": 91}}),
    (RouteCode.DRIVES_TOO_FAST, {"request": {"dwell": 2}}),
    (RouteCode.DRIVES_TOO_FAST, {"route": {"arrives": math.nan}}),
    (RouteCode.SHIFT_OVERRUN, {"bus": {"shift": Window(0, 131)}}),
    (RouteCode.ROUTE_TOO_LONG, {"bus": {"longest_route": 41}}),
    (RouteCode.RANGE_EXCEEDED, {"bus": {"range": 39}}),
    (RouteCode.WRONG_DEPOT, {"bus": {"ends": ("A",)}}),
    (RouteCode.COST_WRONG, {"result": {"cost": 39}}),
]


@pytest.mark.parametrize(("code", "change"), FAULTS)
def test_the_checker_names_each_fault(code, change):
    assert code in faults(**change)


def test_the_checker_passes_a_route_at_its_limits_and_every_code_is_tried():
    assert faults({"range": 40, "longest_route": 42, "ready": 90}, {"longest_ride": 20}) == set()
    assert {code for code, _ in FAULTS} == set(RouteCode)
