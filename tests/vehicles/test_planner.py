import random
from itertools import pairwise, permutations

import pytest
from ortools.graph.python.max_flow import SimpleMaxFlow

from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.model import cascade
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage, Status
from extraboard.core.model.times import parse_time
from extraboard.core.optim.geography import Geography, Turns
from extraboard.vehicles import simplex
from extraboard.vehicles.planner import plan_vehicles
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort, random_rules


def chains(result):
    return [[leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in result.vehicles if vehicle.legs]


def kinds(vehicle):
    return [leg.trip_id or leg.kind.value for leg in vehicle.legs]


@pytest.mark.parametrize("seed", range(30))
def test_the_fleet_equals_that_of_a_matching_over_all_pairs_of_trips(seed):
    day = random_day(seed, trips=90)
    rules = random_rules(random.Random(seed), day).for_day(day)
    rules = rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update={"keep_blocks": False})})
    turns = Turns(day, rules, Geography(day, rules), rules.vehicles.min_layover_minutes)
    count, matching = len(day.trips), SimpleMaxFlow()
    for number in range(count):
        matching.add_arc_with_capacity(2 * count, number, 1)
        matching.add_arc_with_capacity(count + number, 2 * count + 1, 1)
    for (i, first), (j, second) in permutations(enumerate(day.trips), 2):
        pools = {rules.vehicles.pool(day.route_by_id[trip.route_id]) for trip in (first, second)}
        if i < j and len(pools) == 1 and second.departure - first.arrival >= turns.needed(first.id, second.id):
            matching.add_arc_with_capacity(i, count + j, 1)
    matching.solve(2 * count, 2 * count + 1)

    result = plan_vehicles(day, rules)

    assert len(chains(result)) == result.outcome.cost == count - matching.optimal_flow()


def test_a_connection_in_the_feed_is_allowed_however_tight():
    day = make_day("T1 A 8:00 B 8:30 block=b \n T2 C 8:31 A 9:00 block=b")
    trusting, wary = (plan_vehicles(day, make_rules(vehicles={"trust_feed_connections": t})) for t in (True, False))
    assert kinds(trusting.vehicles[0]) == ["pull_out", "T1", "deadhead", "T2", "pull_in"]
    assert trusting.vehicles[0].legs[2].end == parse_time("8:31")
    assert chains(wary) == [["T1"], ["T2"]]


def test_among_least_fleets_it_takes_the_one_that_runs_empty_least():
    day = make_day("T1 A 8:00 B 8:30 \n U1 A 8:00 D 8:30 \n T2 D 9:00 A 9:30 \n U2 B 9:00 A 9:30")
    assert sorted(chains(plan_vehicles(day, make_rules()))) == [["T1", "U2"], ["U1", "T2"]]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("B 9:15", ["pull_out", "T1", "T2", "pull_in"]),
        ("B 9:16", ["pull_out", "T1", "pull_in", "pull_out", "T2", "pull_in"]),
    ],
)
def test_a_vehicle_goes_to_the_depot_only_when_it_would_stand_too_long(second, expected):
    day = make_day(f"T1 A 8:00 B 8:30 \n T2 {second} A 10:00")
    assert kinds(plan_vehicles(day, make_rules()).vehicles[0]) == expected


def test_pools_never_share_a_vehicle_and_each_has_its_spares():
    day = make_day("T1 A 8:00 B 8:30 \n T2 B 8:40 A 9:00 type=0")
    result = plan_vehicles(day, make_rules(repair={"spare_vehicles": 1}))
    assert [(v.id, v.pool, v.spare) for v in result.vehicles] == [
        ("V1", "3", False),
        ("V2", "0", False),
        ("spare1", "0", True),
        ("spare2", "3", True),
    ]


def test_kept_blocks_keep_their_ids_and_share_a_vehicle_by_way_of_the_depot():
    day = make_day("""
        T1 A 8:00 B 8:30 block=early
        T2 B 10:00 A 10:30 block=early
        T3 B 8:40 A 15:10 block=inside
        T4 A 11:00 B 11:30 block=late
        T5 C 15:00 A 15:30
    """)
    result = plan_vehicles(day, make_rules(vehicles={"keep_blocks": True}))
    blocks = {leg.trip_id: leg.block_id for vehicle in result.vehicles for leg in vehicle.legs if leg.trip_id}
    assert blocks == {"T1": "early", "T2": "early", "T3": "inside", "T4": "late", "T5": "V1-3"}
    assert chains(result) == [["T1", "T2", "T4", "T5"], ["T3"]]
    assert "1 trip(s) have no block" in result.outcome.notes[0]
    assert all(a.end <= b.start for a, b in pairwise(result.vehicles[0].legs))


def test_a_kept_block_that_overlaps_itself_is_cut_and_the_user_is_told():
    day = make_day("T1 A 8:00 B 8:30 block=b \n T2 B 8:20 A 9:00 block=b")
    result = plan_vehicles(day, make_rules(vehicles={"keep_blocks": True}))
    assert [vehicle.legs[0].block_id for vehicle in result.vehicles if vehicle.legs] == ["b", "b-2"]
    assert "block b before trip T2" in result.outcome.notes[0]


def test_keeping_blocks_of_a_feed_without_any_is_an_error():
    with pytest.raises(InputError, match="no blocks to keep"):
        plan_vehicles(make_day("T1 A 8:00 B 8:30"), make_rules(vehicles={"keep_blocks": True}))


@pytest.mark.parametrize("seed", range(5))
def test_at_the_deadline_the_blocks_are_legal_and_not_called_the_least(seed, monkeypatch):
    day, optimize = random_day(seed), simplex._optimize
    least = len(chains(plan_vehicles(day, Rules().for_day(day))))
    monkeypatch.setattr(simplex, "_optimize", lambda *arguments: max(0, optimize(*arguments)))

    plan, outcomes = direct.run(cascade.planning(day, Rules()), effort(0), seed)

    assert check(plan) == []
    assert (outcomes[Stage.VEHICLES].status, outcomes[Stage.VEHICLES].bound) == (Status.OUT_OF_TIME, None)
    assert least <= outcomes[Stage.VEHICLES].cost < 2 * least
