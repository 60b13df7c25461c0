import random
from dataclasses import replace

import pytest

from benchmarks.prildy import generate
from benchmarks.prildy_case import as_a_day
from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Status
from extraboard.vehicles.methods.colony import TUNINGS, assign
from extraboard.vehicles.methods.feeds import assign_trips
from extraboard.vehicles.planning.posing import Posing
from extraboard.vehicles.planning.refining import Refiner
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort
from tests.fleets import blocks_of, random_fleet, with_transfers


@pytest.fixture(autouse=True)
def few_ants(monkeypatch):
    for name, tuning in TUNINGS.items():
        monkeypatch.setitem(TUNINGS, name, replace(tuning, iterations=min(3, tuning.iterations)))


def chains(plan):
    return [[leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in plan.vehicles if vehicle.legs]


def drawn(seed, **changes):
    rng = random.Random(seed)
    day = with_transfers(rng, random_day(seed, trips=40))
    rules = random_fleet(rng, day)
    changes = {"method": list(TUNINGS)[seed % len(TUNINGS)], "keep_blocks": False} | changes
    return day, rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update=changes)}).for_day(day)


@pytest.mark.parametrize("seed", range(15))
def test_each_method_keeps_any_rules_of_a_fleet_and_its_bounds_are_true(seed):
    plan, outcome = blocks_of(*drawn(seed))
    assert outcome.cost == len(chains(plan)) >= (outcome.bound or 0)
    assert outcome.fleet_cost >= (outcome.fleet_bound or 0)


@pytest.mark.parametrize("seed", range(40))
def test_without_batteries_or_terminals_a_methods_chains_need_no_mending(seed):
    day, rules = drawn(seed, terminals=())
    diesels = tuple(kind for kind in rules.vehicles.types if not kind.battery_kwh)
    posing = Posing(*drawn(seed, terminals=(), types=diesels))
    assigned = assign_trips(posing, rules.vehicles.window_minutes, Limits(), seed)
    judged = Refiner(posing.shifted(assigned.minutes), assigned.chains, seed)
    assert not judged.fault
    assert judged.chains[: len(assigned.chains)] == assigned.chains
    assert judged.left.sum() == len(day.trips) - sum(len(chain.trips) for chain in assigned.chains)


def test_a_window_saves_a_vehicle_by_the_least_shift_and_a_notice_says_so():
    day = make_day("T1 A 8:00 B 8:30 \n T2 B 8:30 A 9:00")
    plan, outcome = blocks_of(day, make_rules(vehicles={"method": "aco", "window_minutes": 2}))
    assert chains(plan) == [["T1", "T2"]]
    assert outcome.notes == ("Method aco moved 2 trip(s), by 3 min in all.",)


def test_a_timed_transfer_holds_the_window_shut():
    day = make_day("T1 A 8:03 B 8:30 \n T2 B 8:30 A 9:00 \n T0 C 7:40 A 8:00")
    rules = make_rules(vehicles={"method": "greedy", "window_minutes": 2})
    timed = replace(day, transfers=(Transfer(TransferKind.TIMED, "A", "A", "", "", "T0", "T1", min_seconds=180),))
    assert [len(chains(blocks_of(one, rules)[0])) for one in (day, timed)] == [1, 2]


def test_a_new_vehicle_is_the_last_resort_only_where_fewest_come_first():
    day = make_day("T1 A 8:00 B 8:30 \n T2 B 9:10 A 9:40")
    fleets = [make_rules(vehicles={"method": "greedy", "fewest_first": first}) for first in (True, False)]
    assert [len(chains(blocks_of(day, rules)[0])) for rules in fleets] == [1, 2]


def test_too_few_vehicles_leave_trips_and_name_the_limit():
    day = make_day("T1 A 8:00 B 8:30 \n T2 A 8:10 B 8:40")
    plan, outcome = blocks_of(day, make_rules(vehicles={"method": "pbu", "types": [{"name": "bus", "count": 1}]}))
    assert (outcome.status, chains(plan)) == (Status.PARTIAL, [["T1"]])
    assert "type 'bus' has no vehicle left" in plan.uncovered[0].reason


def test_kept_blocks_leave_a_method_nothing_to_do():
    day = make_day("T1 A 8:00 B 8:30 block=a \n T2 B 8:35 A 9:00 block=b")
    plan, _ = blocks_of(day, make_rules(vehicles={"method": "aco", "keep_blocks": True}))
    assert chains(plan) == [["T1"], ["T2"]]


def test_at_the_deadline_every_trip_has_a_vehicle():
    plan, outcome = blocks_of(random_day(1), make_rules(vehicles={"method": "aco"}), limits=effort(0))
    assert (outcome.status, plan.uncovered) == (Status.OUT_OF_TIME, ())


def test_the_default_planner_is_cheaper_than_greedy_on_the_thesiss_own_instances():
    problem = generate(2, 0, 0)
    posed, greedy = as_a_day(problem, problem.trips["ideal"]), assign(problem, TUNINGS["greedy"], Limits(), 0)
    _, outcome = blocks_of(posed.day, posed.rules)
    assert outcome.fleet_bound <= outcome.fleet_cost < greedy.cost - 10 * problem.trips["duration"].sum()
