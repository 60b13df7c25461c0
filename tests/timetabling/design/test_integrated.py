"""MTVCS: the exact model against enumeration, and the search that real days get."""

import math
import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from extraboard.cli.joint import JointSearch
from extraboard.core.check import check
from extraboard.core.model.limits import Limits
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.integrated import Bus, Driver, Resources, solve_in_sequence, solve_together
from extraboard.timetabling.design.posing import Posing
from extraboard.timetabling.sync.fleet import Turns
from extraboard.timetabling.sync.problem import Line, Link, SyncProblem, longs
from tests.builders import make_day, make_rules
from tests.cascades import effort

TRIPS = 4
LINE_OF = (0, 0, 1, 1)


def small_case(seed):
    """Two lines of two trips from one terminal, each with two departures to choose from."""
    rng = random.Random(seed)
    earliest = [longs([first, first + rng.randint(4, 9)]) for first in (0, rng.randint(0, 5))]
    lines = [Line(name, times, times + 1) for name, times in zip("ab", earliest, strict=True)]
    links = [Link(0, 1, 0, 0, wait, wait, rng.randint(1, 3)) for wait in rng.sample(range(-2, 7), 4)]
    running, place = longs([rng.randint(2, 4) for _ in range(TRIPS)]), longs([0] * TRIPS)
    both = frozenset({0, 1})
    means = Resources(
        buses=[Bus(both, rng.randint(2, 9), 1), Bus(rng.choice((both, frozenset({1}))), rng.randint(2, 9))],
        drivers=[Driver(both, both), Driver(both, rng.choice((both, frozenset({0})))), Driver(frozenset({1}), both)],
        running=running,
        travel=np.zeros((TRIPS, TRIPS), np.int64),
        changeover=1,
        max_swaps=rng.randint(0, 2),
        rest=3,
        max_stretch=rng.choice((8, 20)),
        max_work=rng.choice((12, 20)),
        standard_day=rng.randint(4, 9),
        overtime_premium=1,
        duty_cost=rng.randint(0, 4),
        synchronization_value=rng.choice((1, 3)),
    )
    return SyncProblem(lines, links), Turns(place, place, running, longs([[0]])), means


def chains_of(owners, times):
    order = sorted(range(TRIPS), key=times.__getitem__)
    return {owner: [trip for trip in order if owners[trip] == owner] for owner in set(owners)}


def duty_cost(duty, times, blocks, means):
    """Infinite if no choice of staying on, swapping and resting between its trips is legal."""
    ends = [times[trip] + means.running[trip] for trip in range(TRIPS)]
    turns = {pair for block in blocks.values() for pair in pairwise(block)}
    for ways in product(("stay", "swap", "rest"), repeat=len(duty) - 1):
        rested, legal = times[duty[0]], sum(way != "stay" for way in ways) <= means.max_swaps
        for way, (done, trip) in zip(ways, pairwise(duty), strict=True):
            gap = times[trip] - ends[done]
            legal &= {"stay": (done, trip) in turns, "swap": gap >= means.changeover, "rest": gap >= means.rest}[way]
            rested = times[trip] if way == "rest" else rested
            legal &= ends[trip] - rested <= means.max_stretch
        if legal and (work := ends[duty[-1]] - times[duty[0]]) <= means.max_work:
            overtime = max(0, work - means.standard_day)
            return means.duty_cost + max(work, means.standard_day) + means.overtime_premium * overtime
    return math.inf


def least_total(problem, means):
    least, earliest = math.inf, np.concatenate([line.earliest for line in problem.lines]).tolist()
    for times, bus_of in product(product(*((time, time + 1) for time in earliest)), product(range(2), repeat=TRIPS)):
        blocks = chains_of(bus_of, times)
        overlaps = (times[b] < times[a] + means.running[a] for block in blocks.values() for a, b in pairwise(block))
        if any(overlaps) or any(LINE_OF[trip] not in means.buses[bus].lines for trip, bus in enumerate(bus_of)):
            continue
        weight = sum(
            k.weight for k in problem.links for a in (0, 1) for b in (2, 3) if times[b] - times[a] == k.min_wait
        )
        fleet = sum(means.buses[bus].fixed_cost + means.buses[bus].trip_cost * len(own) for bus, own in blocks.items())
        able = [
            [n for n, driver in enumerate(means.drivers) if LINE_OF[trip] in driver.lines and bus in driver.buses]
            for trip, bus in enumerate(bus_of)
        ]
        for driver_of in product(*able):
            crews = sum(duty_cost(duty, times, blocks, means) for duty in chains_of(driver_of, times).values())
            least = min(least, fleet + crews - means.synchronization_value * weight)
    return least


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_model_agrees_with_enumeration(seed):
    problem, turns, means = small_case(seed)
    found = solve_together(problem, turns, means, Limits(), 0)
    assert (found.total if found else math.inf) == least_total(problem, means)


def test_solving_together_never_loses_to_the_sequence_and_often_gains():
    cases = (small_case(seed) for seed in range(10))
    pairs = [(solve_in_sequence(*case, Limits(), 0), solve_together(*case, Limits(), 0)) for case in cases]
    gains = [apart.total - joint.total for apart, joint in pairs if joint and apart.proven and joint.proven]
    assert min(gains) >= 0
    assert sum(gain > 0 for gain in gains) >= 3


def test_a_case_that_no_driver_can_work_has_no_answer():
    problem, turns, means = small_case(0)
    assert solve_together(problem, turns, replace(means, max_work=1), Limits(), 0) is None


def test_the_exact_model_heeds_an_interruption():
    problem, turns, means = small_case(0)
    assert solve_together(problem, turns, means, Limits(), 0) is not None
    assert solve_together(problem, turns, means, effort(0), 0) is None


def searched(text, **crew):
    rules = make_rules(timetabling={"synchronize": True}, crew={"guarantee_minutes": 0, **crew})
    posing = Posing(make_day(text), rules)
    first, best = JointSearch(posing, Chooser(posing, 0), 0).run(Limits())
    assert check(best.plan) == []
    return first.figures, best.figures


def test_the_search_closes_up_paid_waiting():
    first, best = searched("one A 8:00 B 8:30 \n two B 8:50 A 9:20")
    assert first["crew_cost_minutes"] - best["crew_cost_minutes"] == 10


def test_the_search_saves_a_vehicle_and_its_driver():
    first, best = searched("one A 8:00 B 8:30 \n two B 8:28 A 9:00")
    assert [(plan["vehicles"], plan["duties"]) for plan in (first, best)] == [(2, 2), (1, 1)]
