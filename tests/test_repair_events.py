"""Each type of event through all four stages, judged by the checker."""

import random
from dataclasses import replace

import pytest

from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.formats.instructions import instructions
from extraboard.core.model import cascade
from extraboard.core.model.disruptions import (
    Absence,
    Assignment,
    Breakdown,
    Cancel,
    Closure,
    Delay,
    DepotClosure,
    DriverBack,
    DriverLate,
    ExtraTrip,
    Lock,
    Option,
    Overrun,
    Slowdown,
    SubjectKind,
    VehicleBack,
    VehicleDelay,
    withdrawal_of,
)
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import MINUTE, parse_time, spoken_time
from extraboard.core.model.work import LegKind
from extraboard.crew.repair import ANTS_FELL_SHORT
from tests.builders import SMALL_DAY, make_day, make_disruption, make_rules, random_day, small_plan
from tests.cascades import effort, plan_of, random_labour, random_rules, relieving_on_the_way, repair_of
from tests.core.check.edits import findings, with_rules
from tests.incidents import any_assignment, any_belated, any_disruption


def repaired(plan, at, *events, option=None):
    child = repair_of(plan, replace(make_disruption(at, *events), option=option))
    assert check(child) == []
    return child


def notes(plan, at, *events):
    return direct.run(cascade.repairing(plan, make_disruption(at, *events)), Limits(), 0)[1][Stage.CREW].notes


def run(plan, trip_id):
    """Such as ``V1 D1 A 08:00 C 08:30``."""
    vehicle, leg = plan.runs[trip_id]
    words = vehicle.id, plan.drivers[vehicle.id, leg], leg.from_id, spoken_time(leg.start), leg.to_id
    return " ".join((*words, spoken_time(leg.end)))


def alone(depot="A", **repair):
    """One bus and one driver shuttle from A by B to C and back, with only the given reserves."""
    day = make_day("\n".join(SMALL_DAY.splitlines()[:5]))
    return plan_of(day, make_rules(depot, repair={"spare_vehicles": 0, "standby_drivers": 0} | repair))


def test_a_delay_on_an_empty_leg_holds_the_trip_that_it_serves():
    plan = repaired(alone("B"), "7:55", VehicleDelay("V1", 8 * MINUTE))
    assert spoken_time(plan.vehicles[0].legs[0].end) == "08:08"
    assert run(plan, "T1") == "V1 D1 A 08:08 C 08:38"


def test_a_standing_vehicle_that_is_held_up_leaves_when_it_can():
    assert run(repaired(alone(), "8:35", VehicleDelay("V1", 25 * MINUTE)), "T2") == "V1 D1 C 09:00 A 09:30"


def test_an_extra_trip_gets_the_reserves_or_says_why_not():
    extra = ExtraTrip("X", "T1", parse_time("8:45"))
    plan = repaired(alone(spare_vehicles=1, standby_drivers=1), "8:10", extra)
    assert (run(plan, "X"), plan.status("X")) == ("spare1 standby1 A 08:45 C 09:15", "added")
    assert "No vehicle with a driver was free" in repaired(alone(), "8:10", extra).cancellations["X"]
    assert "X" not in repaired(plan, "8:20", withdrawal_of(extra)).runs


def test_a_closed_depot_is_blamed_only_for_the_trips_that_it_holds_up():
    shut = DepotClosure("depot", until=parse_time("7:00"))
    plan = repaired(repaired(alone(), "6:00", shut), "7:30", DriverLate("D1", parse_time("8:30")))
    assert plan.cancellations["T1"].startswith("The driver of duty D1 is away until 08:30")
    plan = repaired(alone(), "6:00", replace(shut, until=parse_time("9:00")))
    assert plan.cancellations["T1"].startswith("Vehicle V1 cannot leave its depot, which is closed until 09:00")


def test_a_driver_who_was_to_leave_a_vehicle_is_told_to_stay():
    plan = repaired(repaired(alone(), "8:20", Breakdown("V1")), "8:21", withdrawal_of(Breakdown("V1")))
    assert "bus V1" in next(line.text for line in instructions(plan) if line.id == "D1")


def test_a_late_driver_is_waited_for_or_stood_in_for():
    late = DriverLate("D1", parse_time("7:55"))
    assert run(repaired(alone(), "7:30", late), "T1") == "V1 D1 A 08:05 C 08:35"
    plan = repaired(alone(standby_drivers=1), "7:30", DriverLate("D1", parse_time("9:00")))
    assert [run(plan, trip).split()[1:4:2] for trip in ("T1", "T4")] == [["standby1", "08:00"], ["D1", "10:00"]]


@pytest.mark.parametrize(
    ("lost", "back"), [(Breakdown("V1"), VehicleBack("V1")), (Absence("D1"), DriverBack("D1"))], ids=["bus", "driver"]
)
def test_cancelled_trips_run_after_all_once_their_bus_or_driver_is_back(lost, back):
    plan = repaired(alone(), "7:30", lost)
    assert list(plan.cancellations) == ["T1", "T2", "T3", "T4"]
    plan = repaired(plan, "9:00", back)
    assert [run(plan, trip) for trip in ("T3", "T4")] == ["V1 D1 A 09:20 C 09:50", "V1 D1 C 10:00 A 10:30"]
    assert list(plan.cancellations) == ["T1", "T2"]


@pytest.mark.parametrize(("at_depot", "first_leg"), [(True, LegKind.PULL_OUT), (False, LegKind.DEADHEAD)])
def test_a_bus_comes_back_at_its_depot_or_where_it_stopped(at_depot, first_leg):
    plan = repaired(repaired(alone(), "8:20", Breakdown("V1")), "8:50", VehicleBack("V1", at_depot))
    assert [leg.kind for leg in plan.vehicles[0].legs if leg.start > parse_time("8:20")][0:1] == [first_leg]
    assert run(plan, "T3") == "V1 D1 A 09:20 C 09:50"


def test_the_day_rejoins_its_first_plan_when_a_report_is_withdrawn():
    first = small_plan()
    plan = repaired(first, "7:00", Absence("D1"))
    assert plan.trips_of("X1") == first.trips_of("D1")
    plan = repaired(plan, "7:10", withdrawal_of(Absence("D1")))
    assert [plan.trips_of(name) for name in ("D1", "X1")] == [first.trips_of("D1"), []]


def test_a_corrected_delay_replaces_the_first_and_frees_the_trips_behind_it():
    delay = Delay("T1", 25 * MINUTE)
    plan = repaired(repaired(alone(), "8:10", delay), "8:15", withdrawal_of(delay), Delay("T1", 5 * MINUTE))
    assert [run(plan, trip) for trip in ("T1", "T2")] == ["V1 D1 A 08:00 C 08:35", "V1 D1 C 08:40 A 09:10"]


def test_a_withdrawn_cancellation_needs_notice():
    plan = repaired(alone(), "8:10", Cancel("T3"))
    assert run(repaired(plan, "9:15", withdrawal_of(Cancel("T3"))), "T4") == "V1 D1 C 10:00 A 10:30"
    assert run(repaired(plan, "8:30", withdrawal_of(Cancel("T3"))), "T3") == "V1 D1 A 09:20 C 09:50"


def test_trips_turn_before_a_closed_terminal_and_one_under_way_ends_early():
    plan = repaired(alone(), "8:10", Closure("C", until=parse_time("9:30")))
    assert [run(plan, trip)[6:] for trip in ("T1", "T2", "T3")] == [
        "A 08:00 B 08:15",
        "B 08:55 A 09:10",
        "A 09:20 C 09:50",
    ]
    assert plan.status("T2") == "cut_short"


def test_a_trip_waits_for_a_stop_that_is_about_to_reopen():
    assert run(repaired(alone(), "7:30", Closure("A", until=parse_time("8:04"))), "T1") == "V1 D1 A 08:04 C 08:34"


def test_a_detour_and_slow_running_lengthen_trips():
    assert run(repaired(alone(), "7:30", Closure("B", detour_seconds=300)), "T2") == "V1 D1 C 08:40 A 09:15"
    plan = repaired(alone(), "8:15", Slowdown("1", 20, until=parse_time("9:10")))
    assert [run(plan, trip)[-5:] for trip in ("T1", "T2", "T3")] == ["08:33", "09:16", "09:50"]


def test_a_blocked_way_cancels_the_trips_that_it_leaves_nothing_of():
    plan = repaired(alone(), "7:30", Closure("B", blocked=True, until=parse_time("9:15")))
    assert list(plan.cancellations) == ["T1", "T2"]
    assert "Its way is closed" in plan.cancellations["T1"]


def test_a_bus_pulls_out_before_its_depot_closes_or_after_it_reopens():
    shut = DepotClosure("depot", parse_time("7:40"), parse_time("9:00"))
    assert spoken_time(repaired(alone("B", standby_drivers=1), "7:00", shut).vehicles[0].legs[0].start) == "07:39"
    plan = repaired(alone("B"), "7:45", shut)
    assert "depot, which is closed until 09:00" in plan.cancellations["T1"]
    assert run(plan, "T3") == "V1 D1 A 09:20 C 09:50"


def test_a_short_turn_makes_up_time_only_where_it_is_allowed():
    trips = (f"T{n} {'AC'[n % 2]} {8 + n}:00 B {8 + n}:30 {'CA'[n % 2]} {9 + n}:00" for n in range(4))
    day, late = make_day("\n".join(trips)), Delay("T0", 20 * MINUTE)
    for allowed in (False, True):
        repair = {"spare_vehicles": 0, "standby_drivers": 0, "short_turns": allowed}
        plan = repaired(plan_of(day, make_rules(repair=repair, vehicles={"min_layover_minutes": 0})), "8:10", late)
        assert (plan.status("T1") == "cut_short") == allowed
    assert [run(plan, trip)[6:] for trip in ("T1", "T2")] == ["B 09:30 A 10:00", "A 10:00 C 11:00"]


def test_boardings_decide_which_trip_gets_the_only_spare():
    day = make_day("P A 8:00 B 8:30 \n Q A 8:00 B 8:30")
    for busy, quiet in ("PQ", "QP"):
        boardings = [{"trip_id": busy, "boardings": 90}, {"trip_id": quiet, "boardings": 10}]
        plan = plan_of(day, make_rules(repair={"spare_vehicles": 1, "boardings": boardings}))
        assert list(repaired(plan, "7:00", Breakdown("V1"), Breakdown("V2")).cancellations) == [quiet]


def test_a_lock_keeps_a_trip_with_its_late_bus():
    plan, late = alone(spare_vehicles=1, standby_drivers=1), Delay("T1", 30 * MINUTE)
    assert run(repaired(plan, "8:10", late), "T2").startswith("spare1")
    assert run(repaired(plan, "8:10", late, Lock(SubjectKind.TRIP, "T2")), "T2") == "V1 D1 C 09:00 A 09:30"


def test_a_lock_that_cannot_be_kept_is_reported():
    found = notes(alone(standby_drivers=1), "7:00", Absence("D1"), Lock(SubjectKind.TRIP, "T2"))
    assert found == ("The lock on trip T2 could not be kept.",)


def test_a_manual_change_is_carried_out_and_judged():
    plan = repaired(small_plan(), "8:10", Assignment("T3", "S1", "X1"))
    assert run(plan, "T3") == "S1 X1 A 09:20 C 09:50"
    assert run(repaired(small_plan(), "8:10", Assignment("T4", departure=parse_time("10:20"))), "T4")[8:13] == "10:20"
    illegal = repair_of(small_plan(), make_disruption("8:20", Assignment("U2", "V1", "D1")))
    assert "trip U2, `trip_late`, by 25 min" in findings(illegal)


def test_only_a_recorded_decision_lets_a_duty_pass_a_limit():
    plan = repaired(alone(max_overtime_minutes=10), "9:25", Delay("T3", 30 * MINUTE))
    assert list(plan.cancellations) == ["T4"]
    assert plan.cancellations["T4"].startswith("Duty D1 would have passed max_overtime_minutes")
    overrun = Overrun("D1", "max_overtime_minutes", 10 * MINUTE, "the duty manager", "It is the last bus.")
    plan = repaired(alone(max_overtime_minutes=10), "9:25", Delay("T3", 30 * MINUTE), overrun)
    assert run(plan, "T4") == "V1 D1 C 10:20 A 10:50"


def test_the_options_aim_at_different_things():
    plan, late = alone(spare_vehicles=1, standby_drivers=1), Delay("T3", 20 * MINUTE)
    assert {option: run(repaired(plan, "9:25", late, option=option), "T4")[:-14] for option in Option} == {
        Option.LEAST_LOSS: "spare1 standby1 C",
        Option.FEWEST_CHANGES: "V1 D1 C",
        Option.NO_OVERTIME: "spare1 standby1 C",
        Option.DO_NOTHING: "V1 D1 C",
    }


def test_the_ants_give_an_absent_drivers_work_to_the_standby():
    plan = with_rules(small_plan(), repair={"method": "macs"})
    assert ANTS_FELL_SHORT not in notes(plan, "8:05", Absence("D1"))
    assert repaired(plan, "8:05", Absence("D1")).trips_of("X1") == ["T2", "T3", "T4"]


def day_of_incidents(seed, count):
    rng = random.Random(seed)
    day = random_day(seed, trips=rng.choice((20, 60, 100)))
    rules = rng.choice((random_rules, random_rules, random_labour, relieving_on_the_way))(rng, day)
    chosen = {"short_turns": rng.random() < 0.4, "method": rng.choice(("annealing", "annealing", "macs"))}
    plan = with_rules(plan_of(day, rules, effort(0)), repair=chosen)
    for _ in range(count):
        if manual := any_assignment(rng, plan) if rng.random() < 0.2 else None:
            child = repair_of(plan, manual)
            plan = child if all(violation.declared for violation in check(child)) else plan
        plan = repair_of(plan, any_disruption(rng, plan), effort(rng.choice((0, 6, 12))))
        yield plan


@pytest.mark.parametrize("seed", range(24))
def test_every_repair_of_a_day_with_every_type_of_event_is_legal(seed):
    for plan in day_of_incidents(seed, 12):
        earlier = {violation.code for violation in check(plan.first)}
        assert [found for found in check(plan) if not found.declared and found.code not in earlier] == []


@pytest.mark.parametrize("seed", range(6))
def test_a_report_that_comes_after_later_repairs_gets_a_legal_one(seed):
    rng = random.Random(seed)
    for plan in day_of_incidents(seed, 4):
        earlier = {violation.code for violation in check(plan.first)}
        child = repair_of(plan, any_belated(rng, plan), effort(2))
        assert [found for found in check(child) if not found.declared and found.code not in earlier] == []
