from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from benchmarks.prildy import Setting, generate, measure
from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import ints
from extraboard.vehicles.methods.colony import TUNINGS, assign, iterations, reinforce
from extraboard.vehicles.methods.construction import construct
from extraboard.vehicles.methods.problem import KIND, NONE, TRIP, Assignment, Places, Rule, Terms, Trails
from extraboard.vehicles.methods.timetable import departures
from tests.cascades import effort

GREEDY = TUNINGS["greedy"]
DEPOT, A, B, C, D = range(5)
EAST = np.array([0, 20, 30, 33, 43])
"""Minutes from the depot along one road. One line runs between A and B, and another between C and D."""


def on_the_road(*rows, room=9, most=99, max_wait=60):
    """Each row is a trip's origin, earliest departure and, if it may move, its ideal and latest."""
    trips = np.zeros(len(rows), TRIP)
    for trip, (origin, *times) in zip(trips, rows, strict=True):
        trip["origin"], trip["destination"], trip["line"] = origin, {A: B, B: A, C: D, D: C}[origin], origin > B
        trip["earliest"], trip["ideal"], trip["latest"] = np.broadcast_to(times, 3)
    trips["last_line"], trips["duration"], trips["usual"] = trips["line"], 10, NONE
    travel, serves = ints(np.abs(EAST[:, None] - EAST))[None], np.array([[0, 1, 1, 0, 0], [0, 0, 0, 1, 1]], bool)
    places = Places(travel, 0 * travel, ints(range(5)), ints([room] * 5), serves)
    kinds, terms = np.array([(DEPOT, 0, 100, 0)], KIND), Terms(1, max_wait, 99, 10_000.0, empty_cost=1.0)
    return Assignment(trips, kinds, np.ones((len(rows), 1), bool), np.ones((1, 1), bool), ints([most]), places, terms)


def greedy(problem, **rule):
    return assign(problem, GREEDY.with_rule(**rule), Limits(), 0)


def brief(name, **changes):
    return replace(TUNINGS[name], **{"iterations": 2, "ants": 3} | changes)


def test_a_window_lets_one_vehicle_run_what_took_two_and_the_shift_is_shared_out():
    assert greedy(on_the_road((A, 100), (B, 107))).chains() == [[0], [1]]
    problem = on_the_road((A, 99, 100, 105), (B, 105, 107, 109))
    assert (solution := greedy(problem)).chains() == [[0, 1]]
    assert departures(problem, solution).tolist() == [99, 109]


def test_a_delay_is_propagated_along_the_chain():
    """The third trip could follow the second, had that not to wait for the first."""
    assert greedy(on_the_road((A, 100), (B, 105, 105, 110), (A, 115, 115, 119))).chains() == [[0, 1], [2]]


def test_a_vehicle_that_would_idle_goes_home_and_is_not_paid_for_again():
    waits, returns = (greedy(on_the_road((A, 100), (B, at)), waiting_weight=0.0) for at in (170, 171))
    assert waits.choices["source"].tolist() == [DEPOT, B]
    assert returns.choices["source"].tolist() == [DEPOT, DEPOT]
    assert (waits.cost, returns.cost) == (100 + 20 + 20, 100 + 20 + 30 + 30 + 20)


def test_the_pessimistic_test_of_idling_takes_the_longest_wait():
    problem = on_the_road((A, 100), (B, 165, 170, 175))
    sources = [greedy(problem, waiting_weight=0.0, pessimistic=gloom).choices["source"][1] for gloom in (False, True)]
    assert sources == [B, DEPOT]


def test_the_first_to_arrive_leaves_a_full_terminal():
    rows = (A, 100), (A, 101), (B, 112)
    solutions = (greedy(on_the_road(*rows, room=room), waiting_weight=0.0) for room in (2, 1))
    assert [solution.chains() for solution in solutions] == [[[0, 2], [1]], [[0], [1, 2]]]


def test_a_lone_vehicle_is_left_for_its_own_line_unless_there_is_no_other():
    lone = (A, 100), (C, 115)
    assert greedy(on_the_road(*lone)).chains() == [[0], [1]]
    assert greedy(on_the_road(*lone, most=1)).chains() == [[0, 1]]
    assert greedy(on_the_road((A, 99), *lone)).chains() == [[0], [1, 2]]


def test_a_long_wait_weighs_against_a_vehicle_unless_waiting_has_no_weight():
    problem = on_the_road((A, 100), (B, 150))
    assert [len(greedy(problem, waiting_weight=weight).chains()) for weight in (1.0, 0.0)] == [2, 1]


def test_a_trip_that_no_vehicle_can_run_is_left_at_its_price_and_its_time():
    problem = on_the_road((A, 100), (A, 99, 101, 103), most=1)
    solution = greedy(problem)
    assert (solution.chains(), solution.cost) == ([[0]], 10_000 + 100 + 20 + 30)
    assert departures(problem, solution).tolist() == [100, 101]


@pytest.mark.parametrize(("pheromone", "odds"), [(1, np.exp(0.5 * (31 - 29))), (0.5, np.exp(0.5 * (31 - 29)) / 4)])
def test_the_draw_is_in_proportion_to_powers_of_utility_and_pheromone(pheromone, odds):
    """The vehicle at B would wait 29 minutes, and a new one is 30 away."""
    problem, trails = on_the_road((A, 100), (B, 139)), Trails(np.ones((5, 5)), ints([A, B]))
    trails.pheromone[B, B] = pheromone
    share = odds / (1 + odds)
    fleets = [len(construct(problem, Rule(), trails, np.full(2, share + more)).chains()) for more in (-1e-6, 1e-6)]
    assert fleets == [1, 2]


def test_pheromone_is_rewarded_for_each_use_and_then_evaporates_within_its_limits():
    solution = greedy(on_the_road((A, 100), (A, 101), (B, 115)))
    faithful, scaled = (Trails(np.full((5, 5), 0.5), ints([A, A, B])) for _ in range(2))
    reinforce(faithful, solution, TUNINGS["aco"])
    reinforce(scaled, solution, replace(TUNINGS["aco-scaled"], floor=0.46))
    cells = [A, B, B], [DEPOT, B, DEPOT]
    assert faithful.pheromone[cells] == pytest.approx(0.9 * (0.5 + np.array([2, 1, 0]) / solution.cost))
    assert scaled.pheromone[cells] == pytest.approx([0.54, 0.54, 0.46])


def test_pheromone_that_has_all_evaporated_does_no_harm():
    problem = on_the_road((A, 100), (B, 139), (A, 150))
    costs = [found.cost for found in iterations(problem, brief("aco", iterations=40, persistence=1e-20), Limits(), 0)]
    assert max(costs) < problem.terms.omission_cost


def drive(problem, solution, leaves):
    """The minutes that each vehicle drives, by the thesis's definition. Fails where it cannot be in time."""
    trips, travel = problem.trips, problem.places.travel[0]
    for chain in solution.chains():
        depot = place = solution.choices["kind"][chain[0]]
        driven, free = 0, -np.inf
        for trip in chain:
            source, origin = solution.choices["source"][trip], trips["origin"][trip]
            assert source in (place, depot)
            empty = travel[place, source] + travel[source, origin]
            assert free + empty <= leaves[trip]
            place, duration = trips["destination"][trip], trips["duration"][trip]
            driven, free = driven + empty + duration, leaves[trip] + duration
        yield driven + travel[place, depot]


@pytest.mark.parametrize(("seed", "name"), list(enumerate([*TUNINGS, *TUNINGS])))
def test_every_solution_can_be_driven_within_the_windows_at_the_cost_given(seed, name):
    problem = generate(3, 10 * (seed % 5), seed, Setting(depots=1 + seed % 3, longest_queue=1 + seed % 4, max_wait=20))
    solution = assign(problem, brief(name), Limits(), seed)
    leaves = departures(problem, solution)
    assert sorted(trip for chain in solution.chains() for trip in chain) == list(range(420))
    assert ((problem.trips["earliest"] <= leaves) & (leaves <= problem.trips["latest"])).all()
    assert solution.cost == sum(100 + 10 * minutes for minutes in drive(problem, solution, leaves))
    assert (assign(problem, brief(name), Limits(), seed).choices == solution.choices).all()


@pytest.mark.parametrize("seed", range(20))
def test_no_timetable_of_the_same_chains_moves_less(seed):
    rng = np.random.default_rng(seed)
    ideals = 100 + np.cumsum(rng.integers(8, 13, 5))
    rows = [((A, B)[n % 2], at - rng.integers(3), at, at + rng.integers(3)) for n, at in enumerate(ideals)]
    problem = on_the_road(*rows)
    solution = greedy(problem)
    pairs = [pair for chain in solution.chains() for pair in pairwise(chain)]
    turn = {(u, v): 10 + abs(EAST[problem.trips["destination"][u]] - EAST[rows[v][0]]) for u, v in pairs}
    timetables = product(*(range(row[1], row[3] + 1) for row in rows))
    legal = [times for times in timetables if all(times[v] - times[u] >= turn[u, v] for u, v in pairs)]
    assert tuple(found := departures(problem, solution)) in legal
    assert np.abs(found - ideals).sum() == np.abs(legal - ideals).sum(axis=1).min()


def test_at_the_deadline_one_ant_finishes():
    found = list(iterations(generate(2, 20, 0), TUNINGS["aco"], effort(0), 0))
    assert len(found) == 1
    assert (found[0].choices["vehicle"] != NONE).all()


def test_the_generator_spans_the_published_day_and_its_windows_keep_the_order_of_departures():
    trips, fixed = generate(20, 40, 0).trips, generate(20, 0, 0).trips
    assert len(trips) == 2800
    assert sorted(trips["ideal"]) == fixed["earliest"].tolist() == fixed["latest"].tolist()
    for origin in range(2, 42):
        own = trips[trips["origin"] == origin]
        assert abs(own["ideal"][0] - 240) <= 1
        assert abs(own["ideal"][-1] - 1560) <= 30
        assert (own["latest"][:-1] < own["earliest"][1:]).all()


def test_the_colony_learns_and_does_not_without_pheromone_or_with_a_high_floor():
    def learnt(tuning):
        costs = [found.cost for found in iterations(generate(5, 30, 0), replace(tuning, ants=3), Limits(), 0)]
        return 1 - np.mean(costs[-40:]) / np.mean(costs[:40])

    colony = TUNINGS["aco"]
    assert learnt(colony) > 0.02
    assert abs(learnt(colony.with_rule(pheromone_power=0.0))) < 0.005
    assert abs(learnt(replace(colony, floor=0.1))) < 0.005


def test_the_real_queues_and_waits_are_measured_on_the_final_timetable():
    problem = on_the_road((A, 100), (A, 101), (B, 112), (C, 120))
    found = measure(problem, greedy(problem, deference=0.0))
    assert (found.vehicles, found.line_changes, found.longest_wait, found.longest_queue) == (2, 1, 7, 1)
