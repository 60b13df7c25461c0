"""The four methods as a configuration selects them. The checker judges their plans."""

import random
from dataclasses import replace

import pytest

from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage, Status
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort, plan_of, random_rules

METHODS = "macs-alpha", "macs-beta", "macs-greedy", "macs-random"
THREE_BUSES = "\n".join(f"T{bus}{hour} A {hour}:00 A {hour}:55" for bus in "abc" for hour in range(6, 10))


def faults(plan):
    return [str(violation) for violation in check(plan) if not violation.declared]


def worked(plan):
    return [duty for duty in plan.duties if duty.spells]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_random_days_get_legal_plans_that_leave_only_impossible_work(method, seed):
    day = random_day(seed)
    rules = random_rules(random.Random(seed), day)
    rules = rules.model_copy(update={"crew": rules.crew.model_copy(update={"method": method})})
    plan = plan_of(day, rules, effort(200 * (seed % 2)), seed)
    assert faults(plan) == []
    assert [work.reason for work in plan.uncovered if "not reached" in work.reason] == []
    assert len(worked(plan)) > len(plan.uncovered)


@pytest.mark.parametrize("method", ["macs-alpha", "macs-beta"])
@pytest.mark.parametrize(
    "preset", ["eu-561", "eu-working-time", "gb-domestic", "germany", "germany-one-sixth", "north-american"]
)
def test_plans_are_legal_under_every_preset(method, preset):
    plan = plan_of(random_day(1), Rules(crew={"presets": [preset], "method": method}), effort(100))
    assert faults(plan) == []
    assert not plan.uncovered


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_gives_the_same_plan(method):
    problem = cascade.planning(random_day(3, trips=10), Rules(crew={"method": method}))
    (first, outcomes), (second, _) = (direct.run(problem, Limits(), 7) for _ in range(2))
    assert outcomes[Stage.CREW].status in (Status.FEASIBLE, Status.OPTIMAL)
    assert first == second


def test_an_interrupted_search_still_covers_the_day_and_says_that_it_was_cut_short():
    problem = cascade.planning(random_day(3), Rules(crew={"method": "macs-beta"}))
    plan, outcomes = direct.run(problem, Limits(interrupted=lambda: True), 0)
    assert outcomes[Stage.CREW].status is Status.OUT_OF_TIME
    assert check(plan) == []


@pytest.mark.parametrize("method", METHODS)
def test_a_head_count_is_kept_and_named_as_the_reason_for_what_is_left(method):
    crew = {"method": method, "quotas": [{"name": "staff", "max_count": 2}]}
    plan = plan_of(make_day(THREE_BUSES), make_rules(crew=crew), effort(100))
    assert len(worked(plan)) == 2
    assert plan.uncovered
    assert all("'staff'" in work.reason for work in plan.uncovered)


def test_each_group_works_its_own_routes_from_its_own_base():
    groups = [{"name": "west", "base": "A", "routes": ["w"]}, {"name": "east", "base": "C", "routes": ["e"]}]
    day = make_day("W A 8:00 A 9:00 route=w \n E C 8:00 C 9:00 route=e")
    plan = plan_of(day, make_rules(crew={"method": "macs-beta", "groups": groups}), effort(100))
    drivers = {duty.id: duty for duty in plan.duties}
    bases = {leg.trip_id: drivers[duty_id].base_id for (_, leg), duty_id in plan.drivers.items() if leg.trip_id}
    assert bases == {"W": "A", "E": "C"}


@pytest.mark.filterwarnings("error")
def test_a_spread_of_nothing_leaves_all_the_work():
    crew = {"method": "macs-beta", "limits": [{"measure": "spread", "max": 0}]}
    assert worked(plan_of(make_day(THREE_BUSES), make_rules(crew=crew))) == []


def test_a_duty_may_grow_into_a_least_length():
    crew = {"method": "macs-beta", "limits": [{"measure": "spread", "min": 200}]}
    assert check(plan_of(make_day(THREE_BUSES), make_rules(crew=crew), effort(100))) == []


def test_a_hard_share_is_kept_even_if_work_is_left():
    quota = {"name": "few long", "when": [{"measure": "spread", "min": 200}], "max_share": 0.5}
    day = make_day(f"{THREE_BUSES} \n LATE A 20:00 A 21:00")
    plan = plan_of(day, make_rules(crew={"method": "macs-greedy", "quotas": [quota]}), effort(100))
    spreads = [(duty.end - duty.begin) // 60 for duty in worked(plan)]
    assert 0 < sum(spread >= 200 for spread in spreads) <= len(spreads) / 2


def test_a_remote_stop_where_nobody_can_be_relieved_is_driven_through():
    day = make_day("OUT A 8:00 Z 9:30 \n BACK Z 9:40 A 11:10")
    plan = plan_of(day, make_rules(crew={"method": "macs-beta", "max_spread_minutes": 400}), effort(100))
    assert check(plan) == []
    assert len(worked(plan)) == 1


def test_drivers_change_during_a_wait_that_is_too_long_for_one():
    day = make_day("T1 A 6:00 B 6:30 \n T2 B 13:00 A 13:30")
    rules = make_rules(crew={"method": "macs-beta"}, vehicles={"max_wait_minutes": 600})
    assert check(plan_of(day, rules, effort(100))) == []


def test_the_duties_of_an_earlier_plan_are_kept():
    problem = cascade.planning(random_day(2, trips=20), Rules(crew={"method": "macs-beta"}))
    first, _ = direct.run(problem, effort(100), 0)
    second, _ = direct.run(replace(problem, start=first), effort(100), 1)
    assert worked(second) == worked(first)
