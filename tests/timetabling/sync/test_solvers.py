"""Every method, against enumeration and on problems too large for it."""

import random
from dataclasses import replace
from itertools import combinations, product
from typing import get_args

import numpy as np
import pytest

from benchmarks.sync_types import generate
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.timetabling import Formulation, Method
from extraboard.timetabling.methods.recipes import RECIPES, Neighbourhood, Search
from extraboard.timetabling.methods.state import reseed
from extraboard.timetabling.methods.walker import Walker
from extraboard.timetabling.sync.annealing import Annealer
from extraboard.timetabling.sync.exact import solve_exactly
from extraboard.timetabling.sync.periods import Period, single_period_line
from extraboard.timetabling.sync.problem import Line, Link, Precedences, SyncProblem, longs
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.solver import METHODS, solve
from tests.cascades import effort
from tests.timetabling.sync.cases import every_timetable, is_feasible, random_problem, values


def judged(problem, timetable):
    assert is_feasible(problem, timetable.times)
    assert timetable.value == pytest.approx(values(problem, timetable.times[None])[0])
    assert timetable.bound >= timetable.value - 1e-9
    return timetable.value


@pytest.mark.parametrize("seed", range(25))
def test_the_default_finds_and_proves_the_optimum(seed):
    problem = random_problem(seed)
    timetable = solve(problem, "default", Limits(), seed)
    assert judged(problem, timetable) == pytest.approx(values(problem, every_timetable(problem)).max())
    assert timetable.optimal


def test_no_switch_changes_the_optimum_of_the_exact_model():
    """It starts from the worst timetable, so that only the model can find the best."""
    for seed, switches in enumerate(product((False, True), repeat=len(Formulation.model_fields))):
        problem = random_problem(100 + seed)
        formulation = Formulation(**dict(zip(Formulation.model_fields, switches, strict=True)))
        reduction, table = Reduction(problem, formulation.preprocess), every_timetable(problem)
        worst = reduction.slots(table[values(problem, table).argmin()])
        timetable = reduction.timetable(*solve_exactly(reduction.network, worst, formulation, Limits(), 0))
        assert judged(problem, timetable) == pytest.approx(values(problem, table).max())
        assert timetable.optimal


@pytest.mark.parametrize("method", METHODS)
def test_a_method_keeps_every_rule_gains_on_the_start_and_gives_a_true_bound(method):
    gains = []
    for seed in range(6):
        problem = random_problem(seed)
        timetable = solve(problem, method, effort(300), seed)
        value, network = judged(problem, timetable), Reduction(problem).network
        assert timetable.bound >= values(problem, every_timetable(problem)).max() - 1e-9
        gains.append(value - network.value(network.near(network.home)))
    assert min(gains) > -1e-9
    assert max(gains) > 0


@pytest.mark.parametrize("method", ["default", "exact", "ilsc", "vnsb"])
def test_a_method_answers_with_no_time_no_links_and_no_trips(method):
    problem, empty = random_problem(3, 6, 8), Line("empty", longs([]), longs([]))
    judged(problem, solve(problem, method, Limits(0), 0))
    for bare in (replace(problem, links=[], lines=[*problem.lines, empty]), SyncProblem([], [])):
        timetable = solve(bare, method, Limits(), 0)
        assert (judged(bare, timetable), timetable.bound) == (0, 0)


def test_the_setting_offers_every_method():
    assert set(get_args(Method)) == set(METHODS)


def test_an_unknown_method_is_named():
    with pytest.raises(InputError, match="Did you mean 'vnsb'"):
        solve(random_problem(0), "vnsbb", Limits(), 0)


def test_a_seed_fixes_the_answer():
    problem = generate("T1", 0).problem()
    for method in ("default", "ilsa"):
        one, same, other = (solve(problem, method, effort(5), seed).times for seed in (1, 1, 2))
        assert np.array_equal(one, same)
        assert not np.array_equal(one, other)


def test_one_move_finds_the_best_times_of_a_line_among_locked_ones():
    for seed in range(30):
        problem = replace(random_problem(seed, 3, 4, 2), precedences=Precedences())
        if problem.start is not None:
            problem = replace(problem, lines=[replace(line, locked=n > 0) for n, line in enumerate(problem.lines)])
            network = Reduction(problem).network
            slots = Annealer(network, np.random.default_rng(0)).improve(network.home, 0, Limits())
            assert network.value(slots) == pytest.approx(values(problem, every_timetable(problem)).max())


def test_annealing_moves_lines_that_blocks_tie_rigidly_together():
    """Neither a line nor a block can move alone."""
    start = longs([10, 30, 20, 40, 15])
    lines = [Line(name, own - 5, own + 5, 20, 20) for name, own in (("out", start[:2]), ("back", start[2:4]))]
    lines.append(Line("train", start[4:], start[4:]))
    blocks = Precedences(*longs([[0, 2, 1], [2, 1, 3], [10, 10, 10]]))
    network = Reduction(SyncProblem(lines, [Link(0, 2, 0, 0, 2, 2)], blocks, start)).network
    assert Annealer(network, np.random.default_rng(0)).improve(start, 200, Limits()).tolist() == [13, 33, 23, 43, 15]


def test_every_operator_keeps_a_large_timetable_feasible():
    reseed(0)
    for seed in range(10):
        problem = random_problem(seed, 6, 12, 4)
        reduction = Reduction(problem)
        network = reduction.network
        walker = Walker(network, np.arange(6), Limits())
        drawn = [walker.constructed(listed) for listed in (False, True)]
        drawn += [walker.perturbed(drawn[0], link) for link in range(walker.links)]
        drawn += [walker.shaken(drawn[0], kind) for kind in Neighbourhood]
        improved = [walker.searched(drawn[0], [Search(*search)]) for search in product(Neighbourhood, (False, True))]
        improved.append(Annealer(network, np.random.default_rng(seed)).improve(drawn[0], 30, Limits()))
        assert all(is_feasible(problem, reduction.times(slots)) for slots in drawn + improved)
        assert min(map(network.value, improved)) >= network.value(drawn[0]) - 1e-9


@pytest.mark.parametrize(
    ("kind", "moved"),
    [
        ("TRIP_I", "i"),
        ("TRIP_J", "j"),
        ("TRIP_IJ", "ij"),
        ("LINE_I", "i"),
        ("LINE_J", "j"),
        ("LINE_IJ", "ij"),
        ("LINE_MIN", "j"),
    ],
)
def test_a_neighbourhood_moves_the_lines_that_it_names(kind, moved):
    reseed(0)
    lines = [single_period_line(name, Period(0, 120, 8, 8, 22)) for name in "ij"]
    walker = Walker(Reduction(SyncProblem(lines, [Link(0, 1, 0, 0, 3, 5)])).network, longs([2, 1]), Limits())
    slots = walker.constructed(False)
    changes = np.array(
        [(walker.shaken(slots, Neighbourhood[kind]) != slots).reshape(2, 8).sum(axis=1) for _ in range(200)]
    )
    assert "".join(name for name, most in zip("ij", changes.max(axis=0), strict=True) if most) == moved
    assert (changes.max() == 1) == kind.startswith("TRIP")


def test_the_published_methods_rank_as_their_parts_suggest():
    problem = generate("T10", 0).problem()
    value = {method: solve(problem, method, effort(1500), 0).value for method in ("construct", "f_line_j", "ilsa")}
    assert value["construct"] < value["f_line_j"] < value["ilsa"] <= solve(problem, "default", Limits(), 0).value
    assert len([name for name in RECIPES if name[:2] in ("f_", "g_")]) == 14


def from_formula(variables, clauses):
    """The reduction from monotone not-all-equal 3-SAT: a clause earns 2 if its lines do not all leave together."""
    lines = [single_period_line(str(variable), Period(0, 1, 1, 0, 1)) for variable in range(variables)]
    links = []
    for number, (a, c, g) in enumerate(clauses):
        nodes = [(a, c, 1, 0), (a, c, 2, 3), (c, g, 4, 3), (c, g, 5, 6), (a, g, 6, 7), (a, g, 9, 8)]
        links += [Link(i, j, 9 * number + one, 9 * number + other, 0, 0) for i, j, one, other in nodes]
    return SyncProblem(lines, links)


@pytest.mark.parametrize("method", ["exact", "default"])
def test_the_optimum_is_twice_the_clauses_exactly_when_the_formula_is_satisfiable(method):
    verdicts = set()
    for seed in range(10):
        clauses = random.Random(seed).sample(list(combinations(range(6), 3)), 9 + seed)
        satisfiable = any(
            all(len({truth[variable] for variable in clause}) == 2 for clause in clauses)
            for truth in product((0, 1), repeat=6)
        )
        timetable = solve(from_formula(6, clauses), method, Limits(), 0)
        assert timetable.optimal
        assert (timetable.synchronizations == 2 * len(clauses)) == satisfiable
        verdicts.add(satisfiable)
    assert verdicts == {False, True}
