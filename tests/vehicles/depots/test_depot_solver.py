from dataclasses import replace

import numpy as np
import pytest

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Status
from extraboard.core.optim.arrays import ints
from extraboard.vehicles.depots import search
from extraboard.vehicles.depots.graph import graph_of
from extraboard.vehicles.depots.problem import Commodity, Fleet, Limit, Network
from extraboard.vehicles.depots.solver import solve
from tests.cascades import effort
from tests.vehicles.depots.fleets import assert_legal, connections, least_cost, random_fleet


def commodity(trips, pairs=(), may_run=None, vehicle_cost=100):
    """Every move costs 1."""
    tails, heads = ints(pairs).reshape(-1, 2).T
    ends, network = np.ones(trips, np.int64), Network(tails, heads, np.ones(len(pairs), np.int64))
    return Commodity(vehicle_cost, np.isin(range(trips), may_run or range(trips)), ends, ends, network)


def fleet_of(*commodities, limits=()):
    return Fleet(commodities, np.full(len(commodities[0].may_run), 10_000), limits)


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_fleet_gets_the_least_cost_of_all_schedules_with_a_proof(seed):
    fleet = random_fleet(seed, trips=3 + seed % 6, commodities=1 + seed % 4, tight=seed % 3 == 0)
    schedule = solve(fleet, Limits())
    assert_legal(fleet, schedule)
    assert (schedule.cost, schedule.gap, schedule.status) == (least_cost(fleet), 0, Status.OPTIMAL)


def test_branching_proves_what_the_relaxation_cannot():
    """Half a vehicle on each pair of three trips would cost 154.5."""
    fleet = fleet_of(*(commodity(3, [pair], pair) for pair in ((0, 1), (1, 2), (0, 2))))
    schedule = solve(fleet, Limits())
    assert (schedule.cost, schedule.bound, len(schedule.workings)) == (205, 205, 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_of_large_days_comes_near_the_proven_optimum_and_its_bound_is_true(seed, monkeypatch):
    fleet = random_fleet(seed, trips=50, commodities=3, tight=seed % 2 == 0)
    proven = solve(fleet, Limits())
    monkeypatch.setattr(search, "_BRANCHING_TRIPS", 0)
    searched = solve(fleet, Limits(), seed)
    assert_legal(fleet, searched)
    assert proven.status is Status.OPTIMAL
    assert searched.bound <= proven.cost <= searched.cost
    assert len(searched.left) == len(proven.left)
    assert searched.cost - proven.cost < 0.02 * sum(working.cost for working in proven.workings)
    assert solve(fleet, Limits(), seed) == searched


@pytest.mark.parametrize("checks", [0, 1, 3, 10, 30])
@pytest.mark.parametrize("commodities", [1, 3])
def test_an_answer_at_any_deadline_is_legal_and_its_bound_true(checks, commodities):
    fleet = random_fleet(3, 50, commodities)
    hurried, best = solve(fleet, effort(checks)), solve(fleet, Limits())
    assert_legal(fleet, hurried)
    assert hurried.bound <= best.cost
    assert hurried.status is (Status.OPTIMAL if hurried.gap == 0 else Status.OUT_OF_TIME)


def test_with_no_time_at_all_trips_are_still_chained_and_a_second_depot_takes_the_rest():
    depot = commodity(5, [(3, 1), (1, 0), (2, 4)])
    schedule = solve(fleet_of(depot, depot, limits=(Limit((0,), 1),)), effort(0))
    assert sorted(working.trips for working in schedule.workings) == [(2, 4), (3, 1, 0)]
    assert {working.commodity for working in schedule.workings} == {0, 1}


def test_each_gain_is_heard_and_the_last_is_the_answer():
    gains = []
    schedule = solve(random_fleet(3, 50, 3), Limits(), on_gain=gains.append)
    assert len(gains) > 1
    assert gains == sorted(set(gains), reverse=True)
    assert gains[-1] == schedule.cost


def test_too_few_vehicles_run_the_most_trips_and_only_the_limit_that_holds_them_back_is_named():
    buses, trams = commodity(5, [(1, 2), (2, 3)], [0, 1, 2, 3]), commodity(5, may_run=[4])
    schedule = solve(fleet_of(buses, trams, limits=(Limit((1,), 1), Limit((0, 1), 5), Limit((0,), 1))), Limits())
    assert sorted(working.trips for working in schedule.workings) == [(1, 2, 3), (4,)]
    assert (schedule.left, schedule.binding) == ((0,), (2,))


def test_a_full_depot_sends_the_rest_to_a_dearer_one():
    fleet = fleet_of(commodity(3), commodity(3, vehicle_cost=500), limits=(Limit((0,), 2),))
    schedule = solve(fleet, Limits())
    assert sorted(working.commodity for working in schedule.workings) == [0, 0, 1]
    assert schedule.binding == ()


def test_nothing_to_run_and_nothing_to_run_it_with():
    assert solve(fleet_of(commodity(0)), Limits()).cost == 0
    assert solve(Fleet((), np.full(2, 7)), Limits()).left == (0, 1)
    closed = solve(fleet_of(commodity(2), limits=(Limit((0,), 0),)), Limits())
    assert (closed.left, closed.binding, closed.status) == ((0, 1), (0,), Status.OPTIMAL)


@pytest.mark.parametrize("seed", range(10))
def test_a_part_keeps_the_connections_between_its_trips_at_their_costs(seed):
    whole = replace(random_fleet(seed, 30, 1).commodities[0], may_run=np.ones(30, bool), running=None)
    trips = np.sort(np.random.default_rng(seed).choice(30, 3 + 2 * seed, replace=False))
    graph = graph_of(fleet_of(whole))
    part = replace(whole, may_run=np.ones(len(trips), bool), network=graph.part(trips, graph.most).arcs(0))
    assert (connections(part) == connections(whole)[np.ix_(trips, trips)]).all()


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        (fleet_of(commodity(2, [(0, 1), (1, 0)])), "cycle"),
        (fleet_of(commodity(2, [(3, 2)])), "earlier one"),
        (fleet_of(commodity(2), commodity(3)), "commodity 1 does not have one entry"),
        (fleet_of(commodity(2), limits=(Limit((1,), 1),)), "does not exist"),
    ],
)
def test_an_ill_posed_fleet_is_refused(fleet, message):
    with pytest.raises(ValueError, match=message):
        solve(fleet, Limits())
