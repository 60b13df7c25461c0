"""The front of synchronizations against vehicles, against enumeration and a plain matching."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.sync_types import generate
from extraboard.core.model.limits import Limits
from extraboard.timetabling.sync import chaining, front, trading
from extraboard.timetabling.sync.fleet import fewest_vehicles
from extraboard.timetabling.sync.problem import Precedences, SyncProblem
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.trading import Trader
from tests.cascades import effort
from tests.timetabling.sync.cases import (
    every_timetable,
    is_feasible,
    random_problem,
    random_turns,
    values,
    vehicles_by_matching,
)


def points_of(problem, turns, found):
    """Each point's vehicles and value, once counted again."""
    points = [(point.vehicles, point.timetable.value) for point in found.points]
    for point in found.points:
        assert is_feasible(problem, point.timetable.times)
        assert point.vehicles == vehicles_by_matching(turns, point.timetable.times) >= found.least_vehicles
        assert point.timetable.value == pytest.approx(values(problem, point.timetable.times[None])[0])
        assert point.timetable.bound >= point.timetable.value - 1e-9
    assert np.all(np.diff(points, axis=0) > 0)
    return np.array(points)


@pytest.fixture(scope="module")
def cases():
    found = []
    for seed in range(60):
        problem = random_problem(seed, 2, 3, 2)
        turns, table, points = random_turns(seed, problem.first[-1]), every_timetable(problem), []
        counts, worth = np.array([vehicles_by_matching(turns, times) for times in table]), values(problem, table)
        for count in np.unique(counts):
            if not points or worth[counts == count].max() > points[-1][1] + 1e-9:
                points.append((count, worth[counts == count].max()))
        found.append((problem, turns, np.array(points)))
    assert sum(len(points) > 1 for _, _, points in found) > 10
    return found


def test_the_flow_counts_the_vehicles_that_a_matching_does():
    for seed in range(40):
        turns, times = random_turns(seed, 25), np.random.default_rng(seed).integers(0, 20, 25)
        assert fewest_vehicles(turns, times) == vehicles_by_matching(turns, times)


def test_the_exact_models_alone_give_the_true_front(cases, monkeypatch):
    monkeypatch.setattr(front._Tracer, "descend", lambda *_: None)
    monkeypatch.setattr(front._Tracer, "revisit", lambda *_: None)
    for problem, turns, expected in cases:
        found = front.pareto_front(problem, turns, Limits(), 0, "exact")
        assert points_of(problem, turns, found) == pytest.approx(expected)
        assert found.proven


def test_the_search_alone_nearly_always_gives_the_true_front(cases, monkeypatch):
    monkeypatch.setattr(front._Tracer, "prove", lambda *_: None)
    hard = [case for case in cases if len(case[2]) > 1]
    found = [points_of(problem, turns, front.pareto_front(problem, turns, Limits(), 0)) for problem, turns, _ in hard]
    true = [ours.shape == case[2].shape and np.allclose(ours, case[2]) for ours, case in zip(found, hard, strict=True)]
    assert np.mean(true) >= 0.8


def test_some_point_matches_the_timetable_in_force_whatever_the_time():
    for seed in range(8):
        problem = random_problem(seed, 6, 10, 3)
        if problem.start is not None:
            turns = random_turns(seed, len(problem.start))
            points = points_of(problem, turns, front.pareto_front(problem, turns, effort(seed * 15), 0))
            fitting = points[points[:, 0] <= vehicles_by_matching(turns, problem.start)]
            assert fitting[-1, 1] >= values(problem, problem.start[None])[0] - 1e-9


@pytest.mark.parametrize("most_arcs", [0, 10**9])
def test_retiming_a_chained_timetable_never_needs_more_vehicles(most_arcs, monkeypatch):
    """With no arcs allowed, every fleet is chained from a shortlist."""
    monkeypatch.setattr(chaining, "_MOST_ARCS", most_arcs)
    monkeypatch.setattr(chaining, "_SHORTLIST", 1)
    for seed in range(12):
        reduction = Reduction(random_problem(seed, 6, 10, 3))
        network = reduction.network
        turns, slots = random_turns(seed, network.trips), network.near(network.home)
        trader = Trader(network, chaining.fleets_of(reduction, turns), np.random.default_rng(seed))
        retimed = trader.improved(trader.scheduled(slots, trader.counted(slots), Limits()), 20, Limits()).slots
        after, before = (vehicles_by_matching(turns, reduction.times(each)) for each in (retimed, slots))
        assert after <= before


@pytest.mark.parametrize("spare", [0, 2])
def test_out_of_time_a_timetable_is_chained_without_listing_its_connections(spare, monkeypatch):
    monkeypatch.setattr(trading, "_INSTANT_DOUBTS", -1)
    monkeypatch.setattr(chaining, "_in_doubt", lambda *_: pytest.fail("the connections were listed"))
    for seed in range(25):
        reduction = Reduction(random_problem(seed, 6, 10, 3))
        network = reduction.network
        turns, slots = random_turns(seed, network.trips), network.near(network.home)
        fleets = chaining.fleets_of(reduction, turns)
        trader = Trader(network, fleets, np.random.default_rng(seed))
        schedule = trader.scheduled(slots, tuple(count + spare for count in trader.counted(slots)), effort(0))
        for fleet, count, arcs in zip(fleets, schedule.vehicles, schedule.connections, strict=True):
            assert arcs.hold(slots)
            assert len(set(arcs.before)) == len(set(arcs.after)) == len(arcs.gap) == max(fleet.owns.sum() - count, 0)
        retimed = trader.improved(schedule, 20, Limits()).slots
        assert vehicles_by_matching(turns, reduction.times(retimed)) <= sum(schedule.vehicles)
        assert trader.shed(schedule, 0, effort(0)) is None


def test_a_day_without_trips_needs_no_vehicles():
    turns = replace(random_turns(1, 0), trusted=Precedences())
    assert [point.vehicles for point in front.pareto_front(SyncProblem([], []), turns, Limits(), 0).points] == [0]


def test_the_front_of_a_generated_day_is_proven():
    instance = generate("A13", 0)
    found = front.pareto_front(instance.problem(), instance.turns(), Limits(), 0)
    assert found.proven
    assert found.points[0].vehicles == fewest_vehicles(instance.turns(), found.points[0].timetable.times)
