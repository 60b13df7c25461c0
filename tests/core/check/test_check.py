import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from extraboard.core.check import Code, check
from extraboard.core.check.network import Network, network_of
from extraboard.core.model.day import Stop
from extraboard.core.model.work import ActivityKind, LegKind
from tests.core.check.edits import findings, with_duty, with_vehicle
from tests.core.check.events import EVENTS
from tests.core.check.first_plans import FIRST_PLANS, PLAN, STANDING_UNCOVERED, STRANDED, gap, two_spells
from tests.core.check.fleet import FLEET
from tests.core.check.labour import LABOUR
from tests.core.check.repairs import REPAIRS

CASES = {**FIRST_PLANS, **FLEET, **LABOUR, **{f"repair: {name}": case for name, case in (REPAIRS | EVENTS).items()}}
LEGAL = [plan for plan, expected in CASES.values() if not expected]


@pytest.mark.parametrize(("plan", "expected"), CASES.values(), ids=CASES)
def test_it_finds_what_is_wrong_and_nothing_else(plan, expected):
    assert findings(plan) == sorted(expected)


def test_every_code_has_a_case_and_a_line_in_the_manual():
    tested = {line.split("`")[1] for _, expected in CASES.values() for line in expected}
    manual = (Path(__file__).parents[3] / "docs" / "rules.md").read_text("utf-8")
    assert tested == set(Code) == set(re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE))


def test_a_violation_reads_as_a_sentence():
    assert list(map(str, check(two_spells("9:24")))) == [
        "duty D, `break_too_short`, by 6 min: its free time after 09:00 is no break, so it drives 330 min without one"
    ]


def test_only_the_part_of_a_gap_that_the_plan_lists_is_declared():
    listed, rest = check(replace(STANDING_UNCOVERED, uncovered=(gap("9:10", "9:14"),)))
    assert (listed.code, listed.amount, listed.declared, listed.detail) == (
        "uncovered",
        240,
        True,
        gap("0:0", "0:0").reason,
    )
    assert (rest.code, rest.amount, rest.declared) == ("uncovered", 360, False)


def test_a_stranded_vehicle_is_declared_by_an_entry_of_no_length():
    for entry, declared in ((gap("10:30", "10:30"), True), (gap("10:00", "10:30"), False)):
        (violation,) = check(replace(STRANDED, uncovered=(entry,)))
        assert (violation.code, violation.declared) == ("vehicle_stranded", declared)


@pytest.mark.parametrize(
    ("metres", "station", "deadhead", "transfer"),
    [(199, "", 0, 0), (201, "", 1, 1), (900, "central", 0, 0), (10_100, "", 27, 40)],
)
def test_travel_rounds_up_and_is_nothing_within_one_place(metres, station, deadhead, transfer):
    stops = Stop("P", "", 60, 10, station), Stop("Q", "", 60, 10 + metres / 55_597.5, station)
    network = Network(replace(PLAN.day, stops=stops), PLAN.rules)
    assert (network.deadhead("P", "Q"), network.transfer("Q", "P")) == (60 * deadhead, 60 * transfer)


NAMES = st.sampled_from(["", "A", "C", "depot", "T1", "T3", "V1", "S1", "nowhere"])
TIMES = st.integers(-3600, 30 * 3600)
STEP = {"from_id": NAMES, "to_id": NAMES, "start": TIMES, "end": TIMES}
LEG = {**STEP, "kind": st.sampled_from(LegKind), "trip_id": NAMES, "cut_short": st.booleans()}
ACTIVITY = {**STEP, "kind": st.sampled_from(ActivityKind), "vehicle_id": NAMES, "trip_id": NAMES}


def scrambled(data, steps, fields):
    picked = data.draw(st.lists(st.sampled_from(steps), max_size=6)) if steps else []
    return tuple(replace(step, **data.draw(st.fixed_dictionaries({}, optional=fields))) for step in picked)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.sampled_from(LEGAL), st.data())
def test_a_scrambled_plan_is_judged_without_a_crash(plan, data):
    vehicle, duty = (data.draw(st.sampled_from(resources)) for resources in (plan.vehicles, plan.duties))
    plan = with_vehicle(plan, vehicle.id, legs=scrambled(data, vehicle.legs, LEG), depot_id="nowhere")
    plan = with_duty(plan, duty.id, activities=scrambled(data, duty.activities, ACTIVITY))
    assert f"vehicle {vehicle.id}, `unknown_id`" in findings(plan)


@pytest.mark.parametrize("part", ["stops", "routes", "patterns", "trips"])
def test_a_day_that_has_lost_a_table_is_judged_without_a_crash(part):
    for plan in LEGAL:
        assert Code.UNKNOWN_ID in {
            violation.code for violation in check(replace(plan, day=replace(plan.day, **{part: ()})))
        }


def test_a_network_is_shared_only_by_plans_of_the_same_day_and_rules():
    day, rules = PLAN.day, PLAN.rules
    slower = rules.model_copy(update={"travel": rules.travel.model_copy(update={"deadhead_kmh": 1})})
    ends = day.stops[0].id, day.stops[-1].id
    assert network_of(day, rules) is network_of(day, rules)
    assert network_of(day, slower).deadhead(*ends) > network_of(day, rules).deadhead(*ends)
    assert network_of(replace(day, stops=()), rules).deadhead(*ends) == 0
