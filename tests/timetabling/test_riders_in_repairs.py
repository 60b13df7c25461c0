"""Holding for a transfer and respacing around a gap, through all four stages and the checker."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from extraboard.core.check import check
from extraboard.core.formats.report import render_report
from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Cancel, Delay, Option
from extraboard.core.model.limits import Limits
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import TimetablingRules
from extraboard.timetabling.engine import solve
from tests.builders import make_day, make_disruption, make_rules
from tests.cascades import effort, plan_of, random_disruption, repair_of
from tests.timetabling.design.days import line, town

MEETING = "in A 8:00 B 8:20 route=1 type=4 \n out B2 8:25 C 8:45 route=2 \n later B2 8:55 C 9:15 route=2"
"""Riders who miss `out` wait half an hour, which is worth a hold of 3 minutes for each unit of weight."""
KNOCK_ON = f"{MEETING} \n before B 7:30 A 7:55 route=1 type=4"
FREQUENT = line("f", "A B C", 480, 8, 10)
PROTECT = {"protect_transfers": True}


@cache
def planned(text):
    return plan_of(make_day(text), make_rules(repair={"spare_vehicles": 0, "standby_drivers": 0}), Limits(0))


def under(plan, repair=None, **timetabling):
    changes = {"timetabling": TimetablingRules(**timetabling), "repair": plan.rules.repair.model_copy(update=repair)}
    return replace(plan, rules=plan.rules.model_copy(update=changes))


def holds(plan, disruption):
    """The minutes by which each trip leaves late."""
    repaired = repair_of(plan, disruption)
    assert check(repaired) == []
    late = {name: (leg.start - plan.due(name)) // MINUTE for name, (_, leg) in repaired.runs.items()}
    return {name: minutes for name, minutes in late.items() if minutes}


def weighing(weight):
    return PROTECT | {"links": [{"from_route": "1", "to_route": "2", "stop": "B", "weight": weight}]}


@pytest.mark.parametrize(
    ("rules", "delay", "held"),
    [
        ({}, 5, {}),
        (PROTECT, 3, {}),
        (PROTECT, 5, {"out": 2}),
        (PROTECT, 9, {}),
        (weighing(4), 9, {"out": 6}),
        (weighing(100), 18, {"out": 15}),
        (weighing(100), 19, {}),
    ],
)
def test_a_trip_waits_for_a_late_feeder_when_that_is_worth_it_and_allowed(rules, delay, held):
    assert holds(under(planned(MEETING), **rules), make_disruption("8:10", Delay("in", delay * MINUTE))) == held


def test_a_trip_waits_for_a_feeder_whose_vehicle_is_late_on_the_trip_before():
    late = make_disruption("7:40", Delay("before", 10 * MINUTE))
    assert holds(under(planned(KNOCK_ON), **PROTECT), late) == {"in": 5, "out": 2}


def test_doing_nothing_holds_nothing():
    nothing = replace(make_disruption("8:10", Delay("in", 5 * MINUTE)), option=Option.DO_NOTHING)
    assert holds(under(planned(MEETING), **PROTECT), nothing) == {}


def test_both_ends_of_a_connection_cost_more_to_cancel():
    problem = cascade.repairing(under(planned(MEETING), **PROTECT), make_disruption("7:00", Cancel("later")))
    prices = {window.trip_id: window.drop_price for window in solve(problem, Limits(), 0).windows}
    assert prices == {"in": 63 * MINUTE, "out": 63 * MINUTE}


def test_a_feeders_lateness_costs_more():
    problem = cascade.repairing(under(planned(MEETING), **PROTECT), make_disruption("7:00", Cancel("later")))
    weights = {window.trip_id: window.weight for window in solve(problem, Limits(), 0).windows}
    assert weights == {"in": pytest.approx(1 + 3 / 15), "out": 1}


def test_a_frequent_route_is_respaced_around_a_cancelled_trip():
    plan, lost = planned(FREQUENT), make_disruption("7:30", Cancel("f5"))
    assert holds(plan, lost) == holds(under(plan, respace_headway_minutes=5), lost) == {}
    held = holds(under(plan, respace_headway_minutes=10), lost)
    headways = np.diff([8 * number + held.get(f"f{number}", 0) for number in range(10) if number != 5])
    assert set(held) == {"f3", "f4"}
    assert (headways.min(), headways.max()) == (8, 12)


def test_the_trip_behind_a_late_one_drops_back():
    held = holds(under(planned(FREQUENT), respace_headway_minutes=10), make_disruption("8:35", Delay("f5", 7 * MINUTE)))
    assert (held["f5"], held["f6"] >= 2) == (7, True)


def test_the_report_of_a_repair_shows_waits_and_routes():
    late = make_disruption("8:10", Delay("in", 5 * MINUTE))
    page = render_report(repair_of(under(planned(MEETING), **PROTECT), late))
    assert "Waits at Stop B" in page
    assert "Trip out leaves at 08:27, 2 min later" in page


@pytest.mark.parametrize("seed", range(6))
def test_repairs_with_prices_stay_legal(seed):
    rng, plan = random.Random(seed), plan_of(town(seed), make_rules(), Limits(0))
    plan = under(plan, {"short_turns": seed % 2 == 1}, **PROTECT, transfer_share=0.5, respace_headway_minutes=30)
    for _ in range(3):
        plan = repair_of(plan, random_disruption(rng, plan), effort(40))
        assert [str(fault) for fault in check(plan) if not fault.declared] == []
