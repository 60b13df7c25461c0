"""Battery buses in a first plan and in its repairs. Neighbouring stops lie 4.2 km apart for a trip, and 5 km empty."""

import random

import pytest

from extraboard.core.check import check
from extraboard.core.model.disruptions import Breakdown, Delay
from extraboard.core.model.times import spoken_time
from tests.builders import make_day, make_disruption, make_rules, random_day
from tests.cascades import effort, plan_of, random_disruption, repair_of
from tests.fleets import blocks_of, chains, random_fleet, with_transfers

ROUNDS = """
    T1 B 8:00  F 8:20  B 8:40
    T2 B 9:20  F 9:40  B 10:00
"""
"""Each takes 33.8 kWh, and the depot at A is 5 kWh and 10 minutes away."""


def electric(*chargers, kwh=70, others=(), **sections):
    types = [{"name": "battery", "battery_kwh": kwh, "kwh_per_km": 1, "reserve_share": 0.1}, *others]
    return make_rules(vehicles={"types": types, "chargers": chargers}, **sections)


def sessions(plan):
    return [(one.place_id, spoken_time(one.start)) for vehicle in plan.vehicles for one in vehicle.charges]


@pytest.mark.parametrize(
    ("rules", "vehicles", "charging"),
    [
        (electric(kwh=87), 1, []),
        (electric(kwh=86), 2, []),
        (electric({"place": "B", "kw": 30}), 1, [("B", "08:40")]),
        (electric({"place": "B", "kw": 20}), 2, []),
        (electric({"place": "depot", "kw": 90}), 1, [("depot", "08:50")]),
        (electric({"place": "depot", "kw": 60}), 2, []),
    ],
)
def test_one_bus_runs_both_trips_only_if_its_battery_and_the_charger_suffice(rules, vehicles, charging):
    plan, outcome = blocks_of(make_day(ROUNDS), rules)
    assert (outcome.cost, sessions(plan)) == (vehicles, charging)


@pytest.mark.parametrize(("kw", "plugs", "vehicles"), [(30, 1, 3), (30, 2, 2), (60, 1, 2)])
def test_buses_take_turns_at_the_plugs(kw, plugs, vehicles):
    day = make_day(ROUNDS + ROUNDS.replace("T", "U"))
    assert blocks_of(day, electric({"place": "B", "kw": kw, "plugs": plugs}))[1].cost == vehicles


def test_a_mixed_fleet_gives_its_one_diesel_the_long_day():
    day = make_day(f"{ROUNDS} \n SHORT B 8:00 C 10:00")
    plan, _ = blocks_of(day, electric(others=[{"name": "diesel", "count": 1, "km_cost": 1}]))
    types = {trip_id: vehicle.vehicle_type for trip_id, (vehicle, _) in plan.runs.items()}
    assert types == {"T1": "diesel", "T2": "diesel", "SHORT": "battery"}


def test_a_trip_beyond_the_range_is_left_with_what_it_would_take():
    plan, _ = blocks_of(make_day(f"{ROUNDS} \n FAR A 8:00 K 10:00"), electric())
    assert list(plan.left_out) == ["FAR"]
    assert "takes 92 kWh, beyond the range of type 'battery', which has 63 above" in plan.left_out["FAR"]


def test_a_charger_at_the_far_end_brings_a_trip_within_range():
    plan, _ = blocks_of(make_day("OUT A 8:00 K 10:00 \n BACK K 10:30 A 12:30"), electric({"place": "K", "kw": 60}))
    assert chains(plan) == [["OUT", "BACK"]]


def faults(plan):
    return [str(fault) for fault in check(plan) if not fault.declared]


@pytest.mark.parametrize("charger", [{"place": "B", "kw": 30}, {"place": "depot", "kw": 90}])
def test_a_repair_does_not_send_on_a_bus_that_a_delay_has_kept_from_its_charger(charger):
    plan = plan_of(make_day(ROUNDS), electric(charger))
    slight, long = (repair_of(plan, make_disruption("8:10", Delay("T1", seconds))) for seconds in (60, 1800))
    assert faults(slight) == faults(long) == []
    assert (slight.runs["T2"][0].id, long.runs["T2"][0].spare) == ("V1", True)


def test_a_spare_takes_no_more_of_a_day_than_its_battery_covers():
    day = make_day(f"{ROUNDS} \n T3 B 10:40 F 11:00 B 11:20")
    plan = plan_of(day, electric({"place": "B", "kw": 90}, repair={"spare_vehicles": 1}))
    repaired = repair_of(plan, make_disruption("7:00", Breakdown("V1")))
    assert faults(repaired) == []
    assert 0 < len(repaired.runs) < 3


@pytest.mark.parametrize("seed", range(8))
def test_repairs_keep_every_rule_of_the_fleet(seed):
    rng = random.Random(seed)
    day = with_transfers(rng, random_day(seed, trips=30))
    plan = plan_of(day, random_fleet(rng, day), effort(300))
    assert faults(plan) == []
    for _ in range(2):
        plan = repair_of(plan, random_disruption(rng, plan), effort(10))
        assert faults(plan) == []
