import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.leeds import with_methods, with_reliefs
from extraboard.cli import direct
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage, Status
from extraboard.relief.engine import solve
from tests.builders import random_day
from tests.cascades import effort, random_labour


def with_vehicles(day, rules):
    problem = cascade.planning(day, rules)
    for stage in (Stage.TIMETABLING, Stage.VEHICLES):
        problem = cascade.with_result(problem, stage, direct.engine(stage).solve(problem, Limits(), 0))
    return problem


def pieces_by(problem, method, **settings):
    return with_reliefs(with_methods(problem, "columns", method=method, **settings), seed=0).relief.pieces


def reliefs(pieces):
    return {number for number, piece in enumerate(pieces) if piece.promising and piece.continues}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["cross", "reduce", "random"])
def test_under_any_rules_a_method_only_thins_the_mask(method, seed):
    day = random_day(seed, trips=30)
    rules = random_labour(random.Random(seed), day)
    problem, own = with_vehicles(day, rules), rules.relief.model_dump(include={"stops", "at_every_terminal"})
    arrivals, thinned = pieces_by(problem, "arrivals", **own), pieces_by(problem, method, **own)
    assert reliefs(thinned) <= reliefs(arrivals)
    assert all(piece.promising for piece in thinned if not piece.continues)
    assert tuple(replace(piece, promising=True) for piece in thinned) == pieces_by(problem, "all", **own)


def test_random_deletion_keeps_its_share_and_reduce_fewer_than_there_were():
    problem = with_vehicles(random_day(1, trips=40), Rules())
    every = len(reliefs(pieces_by(problem, "arrivals")))
    assert len(reliefs(pieces_by(problem, "random", keep_share=0.4))) == round(0.4 * every)
    assert 0 < len(reliefs(pieces_by(problem, "reduce"))) < every


def test_reduce_still_works_in_a_process_that_has_moved_trips():
    """Both use HiGHS, whose pool of threads is the process's."""
    script = """
from tests.relief.test_methods import *
from extraboard.vehicles.planning.shifting import _least_total
import numpy as np
assert _least_total(np.array([[0, 1, 2]]), np.array([0, 0]), np.array([0, 5])).tolist() == [0, 2]
problem = with_vehicles(random_day(1, trips=40), Rules())
assert len(reliefs(pieces_by(problem, "reduce"))) < len(reliefs(pieces_by(problem, "arrivals")))
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])


def test_reduce_keeps_every_relief_when_it_is_cut_short():
    problem = with_vehicles(random_day(1, trips=40), Rules())
    result = solve(with_methods(problem, "columns", method="reduce"), effort(3), 0)
    assert reliefs(result.pieces) == reliefs(pieces_by(problem, "arrivals"))
    assert result.outcome.status is Status.OUT_OF_TIME
    assert "did not finish" in result.outcome.notes[1]


def test_the_engines_load_no_solver_library_until_a_method_needs_it():
    script = """
import sys, extraboard.relief.engine
assert "numba" not in sys.modules
import extraboard.crew.engine
assert not {"highspy", "ortools"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
