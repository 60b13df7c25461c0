"""The stand-in for the NS data, and those published claims that a short run can show."""

from dataclasses import replace
from functools import cache

import pytest

from benchmarks import ns
from benchmarks.macs import verdict
from benchmarks.macs_claims import beta_cost, run, task_of
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Stage
from extraboard.core.model.work import ActivityKind
from extraboard.crew.methods.macs.tuning import ALPHA, BETA, RANDOM
from extraboard.crew.planner import plan_duties
from extraboard.relief import engine as relief
from tests.cascades import effort

TASKS = 2000


def cut(problem):
    return cascade.with_result(problem, Stage.RELIEF, relief.solve(problem, Limits(), 0))


@cache
def planned():
    problem = cut(ns.problem(TASKS))
    return problem, plan_duties(problem, effort(10), 0)


@pytest.mark.parametrize("tasks", [500, 2000, 11_000])
def test_the_stand_in_has_the_tasks_asked_for(tasks):
    pieces = cut(ns.problem(tasks)).relief.pieces
    assert len(pieces) == tasks
    assert all(10 * 60 <= piece.end - piece.start <= 45 * 60 for piece in pieces)
    assert 5 * 3600 <= min(piece.start for piece in pieces) < max(piece.end for piece in pieces) <= 26 * 3600


def test_the_seed_decides_the_stand_in():
    assert ns.problem(500, seed=1) == ns.problem(500, seed=1) != ns.problem(500, seed=2)


def test_the_objective_gives_the_costs_of_the_published_schedules():
    assert beta_cost(worked=564, deadheads=32, connection_cost=200) == pytest.approx(12_927.78, abs=0.005)
    assert beta_cost(worked=511, deadheads=34, connection_cost=100) == pytest.approx(13_077.78, abs=0.005)


def test_beta_brings_all_36_drivers_home_with_a_meal_and_some_of_them_ride():
    problem, crews = planned()
    figures = verdict(problem, crews)
    assert (figures.home, figures.faults) == (36, 0)
    assert figures.tasks_worked + figures.tasks_uncovered == TASKS
    assert {ActivityKind.RIDE, ActivityKind.BREAK} <= {step.kind for duty in crews.duties for step in duty.activities}


def test_a_driver_who_is_left_away_from_the_base_is_not_counted_as_home():
    problem, crews = planned()
    duty = next(duty for duty in crews.duties if duty.spells[-1].to_id != "base")
    stranded = replace(duty, activities=duty.activities[: duty.activities.index(duty.spells[-1]) + 1])
    duties = tuple(stranded if other is duty else other for other in crews.duties)
    assert verdict(problem, replace(crews, duties=duties)).home == 35


def test_the_urge_brings_only_some_drivers_home():
    result = run(task_of(ns.problem(TASKS, breaks=False)), replace(ALPHA, iterations=3), seed=0)
    assert 0 < result.home < 36 - result.idle


def test_beta_beats_random():
    task = task_of(ns.problem(TASKS))
    beta, random = (run(task, replace(tuning, iterations=3, ants=8), seed=0) for tuning in (BETA, RANDOM))
    assert beta.cost < random.cost
