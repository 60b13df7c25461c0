"""Retiming a day within its limits, alone and as the first stage of a plan."""

import random
from dataclasses import replace
from itertools import permutations
from typing import get_args

import numpy as np
import pytest

from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import Method, TimetablingRules
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.stage import problem_at
from extraboard.timetabling.sync import chaining, trading
from extraboard.timetabling.sync.solver import METHODS
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort, plan_of, random_rules
from tests.timetabling.design.days import NEAR_MISS, best_times, line, posed, town


def shifts(day, **rules):
    times = best_times(posed(day, **rules))
    return {trip.id: (times[trip.id] - trip.departure) // MINUTE for trip in day.trips}


def fleet_of(problem):
    return sum(bool(vehicle.legs) for vehicle in direct.engine(Stage.VEHICLES).solve(problem, Limits(), 0).vehicles)


def test_a_near_miss_is_mended_by_the_least_move():
    moved = shifts(make_day(NEAR_MISS + "lone F 8:00 G 8:30 route=3"))
    assert (moved["out"] - moved["in"], abs(moved["out"]) + abs(moved["in"]), moved["lone"]) == (4, 4, 0)


def test_a_locked_route_stays_and_nothing_moves_in_vain():
    assert shifts(make_day(NEAR_MISS), locked_routes=["1"]) == {"in": 0, "out": 4}
    assert shifts(make_day(NEAR_MISS), locked_routes=["1"], max_shift_minutes=3) == {"in": 0, "out": 0}


def test_the_heavier_link_wins_but_a_timed_transfer_is_kept():
    day = make_day("early A 7:50 B 8:09 route=1 \n late D 8:00 B 8:21 route=3 \n out B2 8:18 C 8:40 route=2")
    rules = {"locked_routes": ["1", "3"], "links": [{"from_route": "3", "to_route": "2", "stop": "B", "weight": 9}]}
    assert shifts(day, **rules)["out"] == 5
    assert shifts(replace(day, transfers=(Transfer(TransferKind.TIMED, "B", "B2", "1", "2"),)), **rules)["out"] == 0


def test_bunched_routes_come_to_take_turns():
    posing = posed(make_day(line("a", "A B C D", 420, 20, 4) + line("b", "A B C D", 421, 20, 4)))
    chooser = Chooser(posing, 0)
    before, after = chooser.unchanged().score, chooser.best(effort(60)).score
    assert (before.bunched, before.spacings, after.bunched, after.spacings) == (4, 0, 0, 4)


TIGHT = make_day(NEAR_MISS + "next C 8:43 D 9:00 route=3")
"""Holding `out` for the transfer costs a third vehicle, unless `next` may move too."""
HEMMED_IN = {"locked_routes": ["1", "3"], "links": [{"from_route": "1", "to_route": "2", "stop": "B", "weight": 5}]}


def test_a_transfer_that_costs_a_vehicle_is_made_only_on_request():
    assert shifts(TIGHT, **HEMMED_IN)["out"] == 0
    assert shifts(TIGHT, **HEMMED_IN, max_vehicles=3)["out"] == 4
    assert shifts(TIGHT, locked_routes=["1"]) == {"in": 0, "out": 4, "next": 4}


def test_the_front_has_a_point_for_each_fleet_that_gains():
    front = Chooser(posed(TIGHT, **HEMMED_IN), 0).front(Limits())
    assert [(point.vehicles, point.score.weight, point.bound) for point in front] == [(2, 1, 1), (3, 5, 5)]


def test_past_the_deadline_no_point_of_a_large_days_front_is_chained_the_slow_way(monkeypatch):
    monkeypatch.setattr(trading, "_INSTANT_DOUBTS", -1)
    monkeypatch.setattr(chaining.Fleet, "chain", lambda *_: pytest.fail("it chained the slow way"))
    chooser = Chooser(posed(town(1)), 0)
    points, best = chooser.front(effort(0)), chooser.best(effort(0))
    assert all(chooser.allows(point.times) for point in (*points, best))
    assert max(points[0].vehicles, best.vehicles) <= chooser.cap


def test_a_cap_below_the_feeds_fleet_is_met_or_refused():
    day = make_day("one A 8:00 B 8:30 \n two B 8:28 A 9:00")
    assert Chooser(posed(day, max_vehicles=1), 0).best(effort(200)).vehicles == 1
    with pytest.raises(InputError, match="for 1 vehicles, and the best found needs 2"):
        Chooser(posed(day, max_vehicles=1, max_shift_minutes=2), 0).best(effort(200))


def test_a_headway_rule_is_met_or_refused_by_line_and_period():
    day = make_day(line("a", "A B", 420, 20, 2) + line("a", "A B", 470, 20, 2, name="later"))
    rule = {"route": "a", "start": "7:00", "end": "9:00"}
    times = best_times(posed(day, headways=[rule | {"max_minutes": 24}]))
    assert np.diff(sorted(times.values())).max() == 24 * MINUTE
    with pytest.raises(InputError, match="Line a to Stop B cannot meet its headway limits in period 07:00-09:00"):
        best_times(posed(day, headways=[rule | {"max_minutes": 15}]))


def test_the_setting_names_every_method():
    assert set(get_args(Method)) == set(METHODS)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gains_with_no_more_vehicles(method):
    chooser = Chooser(posed(town(1, trips=2), method=method), 0)
    before, after = chooser.unchanged(), chooser.best(Limits())
    assert chooser.allows(after.times)
    assert after.vehicles <= before.vehicles
    assert before.score.weight <= after.score.weight <= after.bound
    assert before.score.weight < after.score.weight or method == "construct"


@pytest.mark.parametrize("seed", range(2))
def test_the_vehicle_engine_needs_just_the_fleet_that_each_point_states(seed):
    posing = posed(town(seed, trips=3))
    for point in Chooser(posing, seed).front(effort(150)):
        assert fleet_of(problem_at(posing, point)) == point.vehicles


@pytest.mark.parametrize("seed", range(8))
def test_a_synchronized_plan_is_legal_and_needs_no_more_vehicles(seed):
    day = random_day(seed, trips=40)
    rules = random_rules(random.Random(seed), day)
    pairs = permutations((route.id for route in day.routes), 2)
    links = [{"from_route": one, "to_route": other, "stop": stop.id} for one, other in pairs for stop in day.stops]
    timetabling = TimetablingRules(synchronize=True, locked_routes=("2",), max_wait_minutes=20, links=links)
    own = rules.model_copy(update={"timetabling": timetabling})
    problem = cascade.planning(day, own)
    problem = replace(problem, timetabling=direct.engine(Stage.TIMETABLING).solve(problem, effort(80), seed))
    for stage in list(Stage)[1:]:
        limits = Limits(0) if stage is Stage.CREW else Limits()
        problem = cascade.with_result(problem, stage, direct.engine(stage).solve(problem, limits, seed))
    plan = cascade.assemble(problem)
    assert [str(fault) for fault in check(plan) if not fault.declared] == []
    assert plan.published.trips != day.trips
    assert figures(plan).vehicles <= fleet_of(cascade.planning(day, rules))


def test_without_the_setting_a_plan_keeps_the_feeds_times():
    day = make_day(NEAR_MISS)
    assert plan_of(day, make_rules()).published.trips == day.trips
    published = plan_of(day, make_rules(timetabling={"synchronize": True})).published.trip_by_id
    assert published["out"].departure - published["in"].arrival == 2 * MINUTE
