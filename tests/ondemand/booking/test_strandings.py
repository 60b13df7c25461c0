"""Whom a revision strands."""

from dataclasses import replace

import pytest

from extraboard.core.model.bridging import newly_stranded, stranded
from extraboard.core.model.disruptions import Closure
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import parse_time, spoken_time
from tests.builders import make_day, make_disruption, make_rules, make_vehicle

DAY = make_day("""
    T1  A 8:00   B 8:15   C 8:30
    T2  A 8:30   B 8:45   C 9:00
    T3  A 9:00   B 9:15   C 9:30
    L1  D 9:00   E 9:10   F 9:20   E 9:30   D 9:40  route=loop
""")
LEGS = {"T1": "A 8:00 C 8:30", "T2": "A 8:30 C 9:00", "T3": "A 9:00 C 9:30", "L1": "D 9:00 D 9:40"}


def first_plan(repair=None, **bridging):
    rules = make_rules(ondemand={"buses": [{"id": "van"}], "bridging": bridging}, repair=repair or {})
    return Plan(DAY, rules, tuple(make_vehicle(name, f"{name} {leg}") for name, leg in LEGS.items()), ())


def repaired(plan, *events, **legs):
    """Each trip named runs as given, or not at all."""
    vehicles = tuple(make_vehicle(name, leg and f"{name} {leg}") for name, leg in legs.items())
    return plan.repaired(make_disruption("7:00", *events), vehicles, ())


def told(found):
    return [(*one.key, spoken_time(one.time), one.next_time and spoken_time(one.next_time)) for one in found]


@pytest.mark.parametrize(
    ("legs", "expected"),
    [
        ({"T1": ""}, []),
        ({"T3": ""}, [("T3", "A", "C", "09:00", None)]),
        ({"T1": "", "T2": ""}, [("T1", "A", "C", "08:00", "09:00")]),
        ({"T3": "A 9:44 C 10:14"}, []),
        ({"T3": "A 9:45 C 10:15"}, [("T3", "A", "C", "09:00", "09:45")]),
        ({"T2": "A 8:30 B 8:50 cut_short"}, []),
        ({"T3": "A 9:00 B 9:20 cut_short"}, [("T3", "B", "C", "09:20", None)]),
        ({"L1": ""}, [("L1", "D", "F", "09:00", None), ("L1", "F", "D", "09:20", None)]),
    ],
)
def test_riders_are_stranded_by_a_last_trip_or_a_long_gap(legs, expected):
    assert told(stranded(repaired(first_plan(), **legs))) == expected


def test_a_trip_that_is_turned_short_strands_those_beyond_the_turn():
    plan = repaired(first_plan(), T3="A 9:00 B 9:15")
    turned = replace(plan.vehicles[2], legs=(replace(plan.vehicles[2].legs[0], skips_last=1),))
    assert told(stranded(plan.repaired(make_disruption("7:00"), (turned,), ()))) == [("T3", "B", "C", "09:15", None)]


def test_no_bus_is_sent_to_a_closed_stop():
    assert told(stranded(repaired(first_plan(), Closure("A"), T3=""))) == [("T3", "B", "C", "09:15", None)]


def test_a_repair_answers_only_for_those_whom_it_strands_and_a_bus_can_still_help():
    before = repaired(first_plan(), T1="", L1="")
    after = repaired(before, T2="")
    assert [one.trip_id for one in newly_stranded(after, before, parse_time("8:30"))] == ["T1"]
    assert newly_stranded(after, before, parse_time("8:31")) == []


def test_the_rules_say_how_many_ride_and_whether_to_ask():
    def riders(**rules):
        return [one.riders for one in stranded(repaired(first_plan(**rules), T3=""))]

    assert riders(riders=3) == [3]
    assert riders(repair={"boardings": [{"trip_id": "T3", "boardings": 8.2}]}) == [9]
    assert riders(repair={"boardings": [{"trip_id": "T3", "boardings": 0}]}) == riders(enabled=False) == []


def test_riders_wait_at_the_stops_between_too():
    def waiting(trip, **rules):
        found = stranded(repaired(first_plan(**rules), **{trip: ""}))
        return [(one.from_stop + one.to_stop, spoken_time(one.time), one.riders) for one in found]

    assert waiting("T3", pick_up_stops=9, riders=5) == [("AC", "09:00", 3), ("BC", "09:15", 2)]
    assert waiting("T3", pick_up_stops=2, riders=1) == [("AC", "09:00", 1)]
    assert [way for way, _, _ in waiting("L1", pick_up_stops=2)] == ["DF", "EF", "FD", "ED"]
