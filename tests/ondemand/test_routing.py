"""The engine against enumeration and the checker."""

import math
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest

from extraboard.core.check.ondemand import check_routes
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Action, Result, Window
from extraboard.ondemand.dispatcher import Dispatcher
from extraboard.ondemand.engine import solve, timed
from extraboard.ondemand.loading import load
from extraboard.ondemand.offers import moved
from tests.ondemand.random_days import random_problem


def orders(riders):
    for names in sorted(set(permutations(riders * 2))):
        yield [(name, Action.DROPOFF if name in names[:k] else Action.PICKUP) for k, name in enumerate(names)]


def driving(problem, bus, route):
    stops = [bus.start, *(visit.stop for visit in route.visits), route.end]
    return sum(map(problem.roads.time, stops[:-1], stops[1:], strict=True))


def earliest_by_longest_paths(problem, order):
    """The visits' times from the difference constraints, in which 0 is the clock's origin. None if none fit."""
    bus, requests, end = problem.buses[0], {each.id: each for each in problem.requests}, len(order) + 2
    gaps = np.full((end + 1, end + 1), -math.inf)  # time[b] >= time[a] + gaps[a, b]
    gaps[0, 1], gaps[end, 0], gaps[end, 1] = bus.shift.earliest, -bus.shift.latest, -bus.longest_route
    stop, dwell = bus.start, 0
    for k, (rider, action) in enumerate(order, 2):
        request, boards = requests[rider], action == Action.PICKUP
        here, window = (request.origin, request.pickup) if boards else (request.destination, request.dropoff)
        gaps[0, k], gaps[k, 0], gaps[k - 1, k] = window.earliest, -window.latest, dwell + problem.roads.time(stop, here)
        stop, dwell = here, request.dwell
        if not boards:
            gaps[k, order.index((rider, Action.PICKUP)) + 2] = -request.longest_ride - dwell - 1e-9
    gaps[end - 1, end] = dwell + min(problem.roads.time(stop, depot) for depot in bus.ends or [stop])
    for via in range(end + 1):
        gaps = np.maximum(gaps, gaps[:, [via]] + gaps[[via]])
    return None if gaps.diagonal().max() > 1e-9 else gaps[0, 2:end]


def test_two_passes_give_the_times_that_longest_paths_do():
    feasible = 0
    for seed in range(25):
        problem = random_problem(seed, buses=1, requests=3, ahead=50)
        bus = replace(problem.buses[0], seats=9, wheelchairs=9, range=math.inf, shift=Window(-50, 250))
        requests = tuple(moved(replace(each, longest_ride=each.longest_ride + 15), 0, 25) for each in problem.requests)
        problem = replace(problem, buses=(bus,), requests=requests, now=-50)
        for order in orders(["r0", "r1", "r2"]):
            expected, route = earliest_by_longest_paths(problem, order), timed(problem, "b0", order)
            assert (route is None) == (expected is None)
            if route:
                feasible += 1
                assert [visit.time for visit in route.visits] == pytest.approx(expected)
    assert feasible > 50


@pytest.mark.parametrize("seed", range(20))
def test_insertion_finds_the_cheapest_place_that_there_is(seed):
    problem = random_problem(seed, buses=1, requests=14, ahead=120)
    board, _ = load(problem, ())
    for rider in board.requests:
        board.unplace(rider)
        order, costs = board.order("b0"), []
        for first, second in combinations(range(len(order) + 2), 2):
            tried = list(order)
            tried.insert(first, (rider, Action.PICKUP))
            tried.insert(second, (rider, Action.DROPOFF))
            if board.write_order("b0", tried):
                costs.append(board.standing[1])
        board.write_order("b0", order)
        assert (board.place(rider) is not None) == bool(costs)
        assert not costs or board.standing[1] == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(8))
def test_a_tiny_problem_gets_its_optimum(seed):
    problem = random_problem(seed, buses=2, requests=3, ahead=50)

    def cheapest(bus, riders):
        routes = [route for order in orders(riders) if (route := timed(problem, bus.id, order))]
        return min((driving(problem, bus, route) for route in routes), default=math.inf if riders else 0)

    outcomes = []
    for choice in product([*problem.buses, None], repeat=3):
        cost = sum(cheapest(bus, [f"r{k}" for k in range(3) if choice[k] is bus]) for bus in problem.buses)
        if cost < math.inf:
            outcomes.append((choice.count(None), cost))
    result = solve(problem, Limits(), seed)
    assert (len(result.unserved), result.cost) == pytest.approx(min(outcomes))


@pytest.mark.parametrize("seed", range(30))
def test_every_result_passes_the_checker_and_search_never_makes_it_worse(seed):
    problem = random_problem(seed, buses=1 + seed % 5, requests=30, metric=seed % 3 > 0)
    first, searched = solve(problem, Limits(), iterations=0), solve(problem, Limits(), seed, iterations=1000, threads=2)
    assert check_routes(problem, first) == check_routes(problem, searched) == []
    assert (len(searched.unserved), searched.cost) <= (len(first.unserved), first.cost)


@pytest.mark.parametrize("seed", range(10))
def test_a_day_under_way_is_solved_with_its_riders_aboard_and_pinned(seed):
    problem = random_problem(seed, buses=4, requests=30, ahead=100)
    dispatcher = Dispatcher(replace(problem, requests=problem.requests[:15]), tolerance=5, pin=seed % 2 == 0)
    dispatcher.advance(50)
    problem = replace(dispatcher.problem, requests=dispatcher.problem.requests + problem.requests[15:])
    assert check_routes(problem, solve(problem, Limits(), start=dispatcher.routes, iterations=1000)) == []
    assert check_routes(problem, solve(problem, Limits(), iterations=1000)) == []


def test_a_count_of_moves_repeats_and_a_time_limit_or_an_interruption_ends_the_search():
    problem = random_problem(1, requests=30)
    assert solve(problem, Limits(), 7, iterations=500, threads=2) == solve(
        problem, Limits(), 7, iterations=500, threads=2
    )
    assert check_routes(problem, solve(problem, Limits(0.05))) == []
    assert solve(problem, Limits(3600, interrupted=lambda: True)) == solve(problem, Limits(), iterations=0)


def test_no_buses_or_no_requests():
    problem = random_problem(1, buses=0, requests=2)
    assert len(solve(problem, Limits()).unserved) == 2
    assert solve(replace(problem, requests=()), Limits()) == Result(())
