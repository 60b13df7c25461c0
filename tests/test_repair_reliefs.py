"""Repairs of trips that change drivers on the way."""

import pytest

from extraboard.core.check import check
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time
from tests.builders import make_day, make_disruption, make_duty, make_rules, make_vehicle
from tests.cascades import effort, repair_of

LEGS = "pull_out depot 8:00 A 8:00 \n T1 A 8:00 C 9:00 \n T2 C 9:10 A 10:10 \n pull_in A 10:10 depot 10:10"


def relay(standbys=0, spares=0, **repair):
    """One bus runs out and back. D2 takes it over at B on the way out, and D3 on the way back."""
    day = make_day("T1 A 8:00 B 8:30 C 9:00 \n T2 C 9:10 B 9:40 A 10:10")
    rules = make_rules(relief={"stops": ["B"]}, repair={"standby_drivers": standbys, "spare_vehicles": spares} | repair)
    spells = {"D1": "V depot 8:00 B 8:30", "D2": "V B 8:30 B 9:40", "D3": "V B 9:40 depot 10:10"}
    duties = [make_duty(name, text) for name, text in spells.items()] + [make_duty("X", "", standby=True)] * standbys
    return Plan(day, rules, (make_vehicle("V", LEGS), *[make_vehicle("S", "", spare=True)] * spares), tuple(duties))


def repaired(plan, at, *events, now=None, limits=None):
    child = repair_of(plan, make_disruption(at, *events, now=now), limits)
    assert [violation for violation in check(child) if not violation.declared] == []
    return child


def crew(plan, trip_id):
    vehicle, leg = plan.runs[trip_id]
    return ", ".join(f"{stint.duty_id} {spoken_time(stint.start)}" for stint in plan.stints[vehicle.id, leg])


@pytest.mark.parametrize("at", ["7:00", "8:10", "8:30", "8:45", "9:05", "9:50"])
def test_a_report_of_nothing_keeps_every_relief(at):
    assert repaired(relay(), at).duties == relay().duties


@pytest.mark.parametrize(
    ("at", "now", "expected"),
    [
        ("7:50", "7:50", "D1 08:05, D2 08:35"),
        ("8:10", "8:10", "D1 08:00, D2 08:35"),
        ("8:10", "8:32", "D1 08:00, D2 08:35"),
        ("8:10", "8:40", "D1 08:00, D2 08:35"),
        ("8:40", "8:40", "D1 08:00, D2 08:30"),
    ],
)
def test_a_relief_that_is_still_ahead_moves_with_the_delay(at, now, expected):
    assert crew(repaired(relay(), at, Delay("T1", 300), now=now), "T1") == expected


def test_two_delays_of_one_trip_add_up():
    plan = repaired(repaired(relay(), "8:10", Delay("T1", 300)), "8:33", Delay("T1", 600))
    assert [crew(plan, trip) for trip in ("T1", "T2")] == ["D1 08:00, D2 08:45", "D2 09:15, D3 09:45"]


def test_an_absent_driver_finishes_at_the_next_relief():
    assert repaired(relay(), "8:10", Absence("D1")).duties[1:] == relay().duties[1:]
    assert crew(repaired(relay(), "8:10", Absence("D1")), "T1") == "D1 08:00, D2 08:30"


def test_a_standby_takes_the_place_of_an_absent_relief():
    plan = repaired(relay(standbys=1, max_overtime_minutes=0), "8:10", Absence("D2"))
    assert [crew(plan, trip) for trip in ("T1", "T2")] == ["D1 08:00, X 08:30", "X 09:10, D3 09:40"]


@pytest.mark.parametrize("absent", [["D2"], ["D1", "D2"]])
@pytest.mark.parametrize("checks", [0, 1000])
def test_the_driver_on_board_goes_on_if_nobody_else_can(absent, checks):
    plan = repaired(relay(max_overtime_minutes=0), "8:10", *map(Absence, absent), limits=effort(checks))
    assert (crew(plan, "T1"), list(plan.cancellations)) == ("D1 08:00", ["T2"])


def test_a_relief_that_nobody_came_to_has_not_happened():
    assert crew(repaired(relay(standbys=1), "8:10", Absence("D2"), now="8:35"), "T1") == "D1 08:00"


def test_a_trip_whose_relief_has_no_driver_is_cancelled_whole_and_says_why():
    plan = repaired(relay(max_overtime_minutes=0), "8:40", Absence("D3"))
    assert plan.cancellations["T2"].startswith("The driver of duty D3 is absent")


def test_a_cancelled_trip_takes_its_relief_with_it():
    plan = repaired(relay(), "8:40", Cancel("T2"))
    assert ("T2" in plan.runs, plan.uncovered) == (False, ())
    assert all(spell.from_id != "B" for spell in plan.duty_by_id["D3"].spells)


@pytest.mark.parametrize(("at", "expected"), [("8:20", "D1 08:00"), ("8:40", "D1 08:00, D2 08:30")])
def test_after_a_breakdown_a_spare_runs_the_next_trip_with_its_relief(at, expected):
    plan = repaired(relay(standbys=1, spares=1), at, Breakdown("V"))
    assert (crew(plan, "T1"), plan.runs["T2"][0].id) == (expected, "S")
    assert crew(plan, "T2").endswith(f"D3 {spoken_time(plan.runs['T2'][1].start + 1800)}")


def test_a_delay_is_too_late_once_the_last_driver_has_moved_on():
    with pytest.raises(InputError, match="began other work at 09:10"):
        repaired(relay(), "9:15", Delay("T1", 1200))


@pytest.mark.parametrize(
    ("at", "events", "spells", "code"),
    [
        ("8:40", (), {"D1": "V depot 8:00 B 9:40", "D2": ""}, "past_changed"),
        ("9:20", (Absence("D3"),), {}, "absent_driver_works"),
        ("8:40", (), {"D2": "", "X": "V B 8:30 B 9:40"}, "begins_in_past"),
    ],
)
def test_the_checker_holds_a_repair_to_the_reliefs_that_are_facts(at, events, spells, code):
    duties = tuple(make_duty(name, text, standby=name == "X") for name, text in spells.items())
    child = relay(standbys=1, max_overtime_minutes=120).repaired(make_disruption(at, *events), (), duties)
    assert code in [violation.code for violation in check(child)]
