"""The thesis's methods against trying every order, against the default engine, and under the checker."""

import math
import random
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

from extraboard.core.check.ondemand import check_routes
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Action, Bus, Problem, Reason, Request, Roads
from extraboard.core.model.ondemand_rules import OnDemandRules
from extraboard.ondemand.dispatcher import Dispatcher
from extraboard.ondemand.engine import timed
from extraboard.ondemand.methods import milp
from extraboard.ondemand.methods.catalogue import METHODS
from extraboard.ondemand.methods.genetic import FAITHFUL, evolve
from extraboard.ondemand.methods.kmeans import clusters_of, loops_through
from extraboard.ondemand.methods.parts import in_parts
from extraboard.ondemand.methods.replanning import Replan
from tests.ondemand.random_days import random_problem, random_request

THESIS = {
    "milp": METHODS["milp"],
    "genetic": METHODS["genetic"],
    "faithful": partial(in_parts, partial(evolve, tuning=FAITHFUL)),
}


def solved(method, problem, start=(), seconds=math.inf):
    result = method(problem, Limits(seconds), 0, start)
    assert check_routes(problem, result) == []
    return result


def standing(result):
    return len(result.unserved), round(result.cost, 6)


def cold(replan, limits):
    """The programme alone, with no help from insertion or the genetic algorithm."""
    return milp.Model(replan, limits).solve(tuple(() for _ in replan.buses), limits)


def least_driving(problem, bus, riders):
    visits, costs = list(product(riders, Action)), [math.inf]
    for order in permutations(visits):
        if all(order.index((each, Action.PICKUP)) < order.index((each, Action.DROPOFF)) for each in riders):
            if route := timed(problem, bus.id, order):
                stops = [bus.start, *(visit.stop for visit in route.visits), route.end]
                costs.append(sum(problem.roads.time(*leg) for leg in pairwise(stops)))
            elif not riders:
                costs.append(0)
    return min(costs)


def best_of_all(problem):
    ids = [request.id for request in problem.requests]
    sets = [riders for size in range(len(ids) + 1) for riders in combinations(ids, size)]
    first, second = ({riders: least_driving(problem, bus, riders) for riders in sets} for bus in problem.buses)
    return min(
        (len(ids) - len(one + other), round(cost, 6))
        for one, other in product(sets, sets)
        if set(one).isdisjoint(other) and (cost := first[one] + second[other]) < math.inf
    )


@pytest.mark.parametrize("bounded", [True, False])
def test_the_programme_finds_the_best_of_all_orders(bounded, monkeypatch):
    if not bounded:
        monkeypatch.setattr(milp, "_MOST_BOUNDED", -1)
    for seed in range(16):
        problem = random_problem(seed + 16 * bounded, buses=2, requests=3, ahead=60, metric=seed % 2)
        replan = Replan(problem, (), [request.id for request in problem.requests], 0)
        plan = cold(replan, Limits())
        driving = sum(replan.tours.cost(bus, tour) for bus, tour in enumerate(plan))
        assert (3 - len(replan.served(plan)), round(driving, 6)) == best_of_all(problem), seed


@pytest.mark.parametrize("seed", range(15))
def test_the_default_engine_matches_the_optimum_of_tiny_cases(seed):
    problem = random_problem(seed, buses=3, requests=6, ahead=80)
    optimum = standing(solved(METHODS["milp"], problem))
    assert standing(solved(METHODS["alns"], problem)) == optimum
    assert optimum <= standing(solved(METHODS["genetic"], problem)) <= standing(solved(METHODS["insertion"], problem))


@pytest.mark.parametrize("name", THESIS)
@pytest.mark.parametrize("seed", range(6))
def test_a_day_under_way_keeps_its_promises(name, seed):
    rng = random.Random(seed)
    dispatcher = Dispatcher(random_problem(seed, requests=8, ahead=80, metric=seed % 3), tolerance=8, pin=seed % 2)
    dispatcher.advance(min(visit.time for route in dispatcher.routes for visit in route.visits))
    problem = dispatcher.problem
    assert any(bus.aboard for bus in problem.buses)
    assert solved(THESIS[name], problem, dispatcher.routes).cost <= dispatcher.result.cost + 1e-9
    new = [random_request(rng, problem.roads, f"new{number}", problem.now, 60) for number in range(2)]
    solved(THESIS[name], replace(problem, requests=(*problem.requests, *new)), dispatcher.routes)


@pytest.mark.parametrize("name", ["milp", "genetic"])
def test_a_large_problem_improves_part_by_part(name):
    problem = random_problem(1, buses=7, requests=12, ahead=300)
    inserted = solved(METHODS["insertion"], problem)
    assert standing(solved(METHODS[name], problem)) < standing(inserted)
    assert standing(solved(METHODS[name], problem, seconds=0)) == standing(inserted)


def test_visits_at_one_stop_make_no_loop_apart_from_the_path(monkeypatch):
    """Two rides between stops with no time between them could otherwise be served by a bus that never comes."""
    monkeypatch.setattr(milp, "_MOST_BOUNDED", -1)
    roads = Roads(("depot", "a", "b"), np.array([[0.0, 9, 9], [9, 0, 0], [9, 0, 0]]))
    problem = Problem(roads, (Bus("bus", "depot", ("depot",), 4),), (Request("1", "a", "b"), Request("2", "b", "a")))
    assert standing(solved(partial(in_parts, cold), problem)) == (0, 18)


@pytest.mark.parametrize("name", METHODS)
def test_a_hopeless_request_is_refused_with_its_reason(name):
    problem = random_problem(0, requests=1)
    lost = replace(problem.requests[0], origin="nowhere")
    assert [each.reason for each in solved(METHODS[name], replace(problem, requests=(lost,))).unserved] == [
        Reason.UNKNOWN_STOP
    ]
    assert OnDemandRules(method=name).method == name


def test_loops_join_their_clusters_at_the_closest_stops():
    places = np.array([0, 1, 2, 10, 11, 12, -3, 15])
    clusters = clusters_of(places[:6, None].astype(float), 2, np.random.default_rng(0))
    loops = loops_through(sorted(clusters, key=min), [6, 7], np.abs(places[:, None] - places))
    assert loops == [[6, 0, 1, 2, 3, 6], [7, 5, 4, 3, 2, 7]]


def test_stops_at_one_point_make_one_cluster():
    assert len(clusters_of(np.zeros((5, 2)), 3, np.random.default_rng(0))) == 1
