"""Repairs through all four stages, judged by the checker."""

import random
from dataclasses import replace

import pytest

from extraboard.core.check import check
from extraboard.core.formats.summary import changes
from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import CrewResult, Outcome, Status, VehiclesResult
from extraboard.core.model.times import parse_time, spoken_time
from extraboard.core.model.work import Uncovered
from extraboard.vehicles import engine as vehicles
from tests.builders import make_day, make_disruption, make_rules, random_day, small_plan
from tests.cascades import effort, plan_of, random_disruption, random_rules, repair_of


def repaired(plan, at, *events):
    child = repair_of(plan, make_disruption(at, *events))
    assert check(child) == []
    return child


def worked(plan, trip_id):
    vehicle, leg = plan.runs[trip_id]
    return vehicle.id, plan.drivers[vehicle.id, leg], spoken_time(leg.start)


def alone(**repair):
    """One bus and one driver, with only the given reserves."""
    day = make_day("T1 A 8:00 C 8:30 \n T2 C 8:40 A 9:10 \n T3 A 9:20 C 9:50 \n T4 C 10:00 A 10:30")
    return plan_of(day, make_rules(repair={"spare_vehicles": 0, "standby_drivers": 0} | repair))


def test_a_delay_that_the_layover_absorbs_changes_no_other_work():
    plan = repaired(small_plan(), "8:10", Delay("T1", 300))
    assert plan.repairs[-1].duties_before == ()
    assert [leg for leg in plan.vehicles[0].legs if leg not in small_plan().vehicles[0].legs] == [plan.runs["T1"][1]]


def test_a_spare_and_a_standby_keep_the_next_trip_on_time():
    plan = repaired(alone(spare_vehicles=1, standby_drivers=1), "8:10", Delay("T1", 45 * 60))
    assert worked(plan, "T2") == ("spare1", "standby1", "08:40")
    assert changes(plan).loss == 0


def test_with_no_reserves_a_late_bus_carries_on():
    plan = repaired(alone(), "8:10", Delay("T1", 25 * 60))
    assert [worked(plan, trip)[2] for trip in ("T2", "T3", "T4")] == ["08:55", "09:25", "10:00"]


def test_a_standby_takes_over_from_an_absent_driver_who_finishes_the_leg():
    plan = repaired(alone(standby_drivers=1), "8:05", Absence("D1"))
    assert [worked(plan, trip) for trip in ("T1", "T2")] == [("V1", "D1", "08:00"), ("V1", "standby1", "08:40")]


def test_after_a_breakdown_with_no_spare_each_lost_trip_says_why():
    plan = repaired(alone(), "8:45", Breakdown("V1"))
    assert plan.status("T2") == "cut_short"
    assert list(plan.cancellations) == ["T3", "T4"]
    assert all(reason.startswith("Vehicle V1 broke down") for reason in plan.cancellations.values())


def test_a_driver_whose_bus_breaks_down_fetches_the_spare():
    plan = repaired(alone(spare_vehicles=1), "8:35", Breakdown("V1"))
    assert worked(plan, "T3") == ("spare1", "D1", "09:20")
    assert list(plan.cancellations) == ["T2"]


def test_a_bus_that_breaks_down_on_its_way_in_brings_its_driver_with_it():
    plan = repaired(small_plan(), "9:25", Breakdown("V2"))
    assert plan.duty_by_id["D2"].spells[0].end == parse_time("9:30")
    assert plan.cancellations == {}


def test_a_bus_runs_empty_in_place_of_a_cancelled_trip():
    plan = repaired(alone(), "8:10", Cancel("T2"))
    assert [leg.trip_id or leg.kind.value for leg in plan.vehicles[0].legs][1:4] == ["T1", "deadhead", "T3"]
    assert changes(plan).loss == 0


def test_overtime_is_limited_and_the_bus_still_gets_home():
    plan = repaired(alone(max_overtime_minutes=10), "9:00", Delay("T3", 40 * 60))
    assert plan.cancellations
    assert plan.duty_by_id["D1"].end <= alone().duty_by_id["D1"].end + 600


def test_a_vehicle_that_nobody_can_fetch_is_reported():
    plan = repair_of(alone(), make_disruption("8:05", Absence("D1")))
    assert [(violation.code, violation.declared) for violation in check(plan)] == [("vehicle_stranded", True)]
    assert "V1 is stranded at Stop C from 08:30" in plan.uncovered[0].reason


def test_a_spare_that_has_been_used_up_is_not_sent_again():
    plan = repaired(alone(spare_vehicles=1, standby_drivers=1), "8:05", Breakdown("V1"))
    assert worked(plan, "T2")[0] == "spare1"
    assert list(repaired(plan, "9:00", Breakdown("spare1")).cancellations) == ["T3", "T4"]


def test_work_that_the_crew_stage_cannot_cover_goes_back_and_waits_for_its_driver(monkeypatch):
    """The first round's vehicle stage is made to believe that drivers travel faster than they do."""
    real, rounds = vehicles.solve, []

    def hopeful(problem, limits, seed):
        rounds.append(problem.round)
        if problem.round == 0:
            fast = problem.rules.travel.model_copy(update={"driver_kmh": 60})
            problem = replace(problem, rules=problem.rules.model_copy(update={"travel": fast}))
        return real(problem, limits, seed)

    plan = alone(standby_drivers=1)
    monkeypatch.setattr(vehicles, "solve", hopeful)
    assert worked(repaired(plan, "8:20", Absence("D1")), "T2") == ("V1", "standby1", "08:50")
    assert rounds == [0, 1]


@pytest.mark.parametrize("seed", range(10))
def test_a_report_of_nothing_changes_nothing(seed):
    rng, day = random.Random(seed), random_day(seed)
    plan = plan_of(day, Rules(), effort(100))
    child = repair_of(plan, make_disruption(spoken_time(rng.randrange(5 * 3600, 22 * 3600))))
    assert (child.vehicles, child.duties) == (plan.vehicles, plan.duties)


@pytest.mark.parametrize("seed", range(60))
def test_every_repair_of_a_run_of_incidents_is_legal_however_little_time_it_has(seed):
    rng = random.Random(seed)
    day = random_day(seed, trips=rng.choice((12, 40, 80)))
    plan = plan_of(day, random_rules(rng, day), effort(0))
    for _ in range(6):
        plan = repair_of(plan, random_disruption(rng, plan), effort(rng.choice((0, 6, 12))))
        assert [violation for violation in check(plan) if not violation.declared] == []


@pytest.mark.parametrize(("start", "ready", "expected"), [("11:50", "11:55", "12:05"), ("9:20", "9:25", None)])
def test_an_empty_leg_without_a_driver_sends_back_the_trip_that_it_serves(start, ready, expected):
    plan, done = small_plan(), Outcome(Status.FEASIBLE)
    empty_leg = Uncovered("V2", parse_time(start), parse_time(start) + 600, "No driver.", (), parse_time(ready))
    problem = replace(
        cascade.repairing(plan, make_disruption("8:20")),
        vehicles=VehiclesResult(done, plan.vehicles),
        crew=CrewResult(done, plan.duties, (empty_leg,)),
    )
    (work,) = cascade.next_round(problem).sent_back
    assert (work.trip_ids, work.driver_ready) == ((("U3",), parse_time(expected)) if expected else (("U2",), None))


def test_a_trip_of_no_length_that_has_run_cannot_be_delayed():
    plan = plan_of(make_day("T1 A 8:00 A 8:00 \n T2 A 8:30 B 9:00"), make_rules())
    with pytest.raises(InputError, match="takes no time"):
        repair_of(plan, make_disruption("8:05", Delay("T1", 600)))
