"""Repairs under the full labour rules and crew geography."""

import random

import pytest

from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Absence, Cancel, Delay
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.presets import PRESETS
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import HOUR, parse_time, spoken_time
from tests.builders import make_day, make_disruption, make_duty, make_rules, make_vehicle, random_day
from tests.cascades import effort, plan_of, random_disruption, random_labour, relieving_on_the_way, repair_of

SHUTTLE = "T1 A 8:00 A 9:00 \n T2 A 9:20 A 10:20"


def faults(plan):
    return [violation for violation in check(plan) if not violation.declared]


def repaired(plan, at, *events):
    child = repair_of(plan, make_disruption(at, *events))
    assert faults(child) == []
    return child


def driver(plan, trip_id):
    vehicle, leg = plan.runs[trip_id]
    return plan.drivers[vehicle.id, leg]


def times(duty):
    return [f"{spoken_time(spell.start)}-{spoken_time(spell.end)}" for spell in duty.spells]


def with_standbys(*standbys, **crew):
    repair = {"standby_drivers": len(standbys), "standbys": standbys, "spare_vehicles": 0, "max_delay_minutes": 0}
    return plan_of(make_day(SHUTTLE), make_rules(crew=crew, repair=repair))


@pytest.mark.parametrize(
    ("unfit", "crew"),
    [
        (
            {"group": "others"},
            {"groups": [{"name": "all", "base": "depot"}, {"name": "others", "base": "depot", "routes": ["9"]}]},
        ),
        ({"last_sign_off": "23:00"}, {"min_rest_minutes": 660}),
        ({"driven_minutes": 500}, {}),
    ],
)
def test_a_standby_who_is_not_qualified_or_rested_is_not_called(unfit, crew):
    assert driver(repaired(with_standbys(unfit, {}, **crew), "8:10", Absence("D1")), "T2") == "standby2"
    assert list(repaired(with_standbys(unfit, **crew), "8:10", Absence("D1")).cancellations) == ["T2"]


def test_of_two_standbys_the_one_who_breaks_no_soft_rule_is_called():
    plan = with_standbys({"driven_minutes": 200}, {}, limits=[{"measure": "driving", "max": 240, "penalty": 5}])
    assert driver(repaired(plan, "8:10", Absence("D1")), "T2") == "standby2"


def test_a_driver_leaves_the_vehicle_for_a_break_that_a_delay_has_made_necessary():
    plan = with_standbys(breaks=[{"name": "rest", "after_minutes": 145, "parts": [[15]]}])
    assert times(plan.duties[0]) == ["08:00-10:20"]
    assert times(repaired(plan, "8:10", Delay("T2", 240)).duties[0]) == ["08:00-10:24"]
    assert times(repaired(plan, "8:10", Delay("T2", 480)).duties[0]) == ["08:00-09:00", "09:28-10:28"]


def test_a_delay_that_eats_a_layover_which_was_a_break_calls_for_another_driver():
    plan = with_standbys({}, layover_counts_as="free", min_break_minutes=15, max_stretch_minutes=90, max_spells=1)
    assert driver(repaired(plan, "8:10", Delay("T1", 240)), "T2") == "D1"
    assert driver(repaired(plan, "8:10", Delay("T1", 600)), "T2") == "standby1"


@pytest.mark.parametrize(("in_repair", "lost"), [(True, ["T2"]), (False, [])])
def test_a_limit_holds_in_a_repair_unless_it_is_waived(in_repair, lost):
    plan = with_standbys(limits=[{"measure": "sign_off", "max": "10:30", "in_repair": in_repair}])
    assert list(repaired(plan, "8:10", Delay("T2", 600)).cancellations) == lost


def test_a_duty_keeps_the_standing_without_which_it_would_sign_on_too_late():
    rules = make_rules(
        crew={"limits": [{"measure": "sign_on", "max": "9:00"}]}, repair={"standby_drivers": 0, "spare_vehicles": 0}
    )
    bus = make_vehicle("V", f"pull_out depot 8:00 A 8:00 \n {SHUTTLE} \n pull_in A 10:20 depot 10:20")
    duties = make_duty("D1", "V depot 8:00 A 9:00"), make_duty("D2", "V A 9:00 depot 10:20")
    plan = repaired(Plan(make_day(SHUTTLE), rules, (bus,), duties), "8:10", Delay("T2", 300))
    assert times(plan.duty_by_id["D2"]) == ["09:00-10:25"]


@pytest.mark.parametrize("at", ["8:10", "9:10", "9:30", "11:00"])
def test_a_spell_that_only_attends_a_standing_vehicle_is_kept(at):
    rules = make_rules(repair={"standby_drivers": 0, "spare_vehicles": 0})
    bus = make_vehicle("V", f"pull_out depot 8:00 A 8:00 \n {SHUTTLE} \n pull_in A 10:20 depot 10:20")
    spells = "V depot 8:00 A 9:00", "V A 9:00 A 9:20", "V A 9:20 depot 10:20"
    duties = tuple(make_duty(f"D{number}", text) for number, text in enumerate(spells))
    assert repaired(Plan(make_day(SHUTTLE), rules, (bus,), duties), at).duties == duties


def test_an_overrun_that_is_a_fact_does_not_end_a_duty_that_adds_nothing_to_it():
    day = make_day("T1 A 8:00 A 9:00 \n T2 A 11:00 A 12:00")
    rules = make_rules(crew={"max_stretch_minutes": 70}, repair={"standby_drivers": 0})
    assert driver(repaired(plan_of(day, rules), "8:10", Delay("T1", 1800)), "T2") == "D1"


def test_a_ride_on_a_trip_that_is_cancelled_is_reported():
    day = make_day("T1 A 8:00 E 8:20 \n T2 E 14:00 A 14:20 \n R1 E 8:30 A 8:50 type=0 \n R2 A 13:30 E 13:50 type=0")
    crew = {"attend_layovers": False, "max_spread_minutes": 200}
    plan = plan_of(day, make_rules(travel={"ride_trips": True}, vehicles={"max_wait_minutes": 600}, crew=crew))
    ride = next(step for duty in plan.duties for step in duty.activities if step.trip_id and step.start > 12 * HOUR)
    at = ride.start - 60
    child, outcomes = direct.run(
        cascade.repairing(plan, make_disruption(spoken_time(at), Cancel(ride.trip_id))), Limits(), 0
    )
    assert faults(child) == []
    assert any(f"rides trip {ride.trip_id} " in note and "is cancelled" in note for note in outcomes[Stage.CREW].notes)
    assert direct.run(cascade.repairing(plan, make_disruption(spoken_time(at))), Limits(), 0)[1][Stage.CREW].notes == ()


def under(preset):
    return lambda rng, day: Rules(crew={"presets": [preset]})


DRAWS = {preset: (under(preset), 3) for preset in PRESETS}
DRAWS |= {"random": (random_labour, 24), "reliefs": (relieving_on_the_way, 16)}
CASES = [
    pytest.param(draw, seed, id=f"{name}-{seed}") for name, (draw, seeds) in DRAWS.items() for seed in range(seeds)
]


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_every_repair_of_a_run_of_incidents_is_legal_under_any_rules(draw, seed):
    rng = random.Random(seed)
    day = random_day(seed, trips=rng.choice((12, 40)))
    plan = plan_of(day, draw(rng, day), effort(0))
    for _ in range(5):
        plan = repair_of(plan, random_disruption(rng, plan), effort(rng.choice((0, 6, 12))))
        assert faults(plan) == []


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_a_report_of_nothing_changes_nothing_under_any_rules(draw, seed):
    """A repair does act unasked on uncovered work, and on layovers shorter than its own least."""
    rng, day = random.Random(seed), random_day(seed, trips=20)
    rules = draw(rng, day)
    rules = rules.model_copy(update={"repair": rules.repair.model_copy(update={"min_layover_minutes": 0})})
    plan = plan_of(day, rules, effort(0))
    at = max([parse_time(f"{rng.randrange(5, 20)}:17"), *(work.end for work in plan.uncovered)])
    child = repair_of(plan, make_disruption(spoken_time(at)), effort(12))
    assert (child.vehicles, child.duties) == (plan.vehicles, plan.duties)
