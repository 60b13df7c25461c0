"""The published counts for route R77A (Layfield, 2002), and CSPLib's driver instances."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks import csplib, r77a
from benchmarks.leeds import size_of, with_methods, with_reliefs
from extraboard.core.model.limits import Limits
from extraboard.core.optim.leeds.covering import Covering
from extraboard.core.optim.leeds.relaxation import Relaxation
from extraboard.crew.methods.tracs.method import listed
from extraboard.crew.planner import Planner
from extraboard.relief.methods.cross.norms import Norms
from extraboard.relief.methods.cross.period import Period
from extraboard.relief.thinning import task_of

SHARED = Path(__file__).parents[2] / "shared"
DATA = SHARED / "data" / "benchmarks"

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark instances are absent")


def route(seed=0, **relief):
    return with_reliefs(with_methods(r77a.problem(DATA / "relief_r77a" / "r77a.txt"), "tracs", **relief), seed)


def test_the_baseline_has_the_published_pieces_and_candidates_and_needs_53_duties():
    problem = route()
    task = Planner(problem).task
    firsts, _, pool = listed(task, np.ones_like(task.promising), Limits())
    assert (len(task.promising), len(firsts), len(pool)) == (411, 352, 76_906)
    pool.costs[:] = 1
    covering = Covering.plain(pool, np.ones(len(firsts)))
    fewest = Relaxation(covering, overcover=True).solve(covering.everyone, Limits())
    assert (round(fewest.value, 3), round(fewest.uncovered, 3)) == (52.003, 0)


def test_the_periods_have_the_published_boards_reliefs_and_peak():
    problem = route(peak="short")
    task = task_of(problem, problem.relief.pieces)
    morning, evening = (Period(task, np.ones(411, bool), Norms.of(task.labour), side) for side in (False, True))
    assert [(len(period.boards), len(period.selectable)) for period in (morning, evening)] == [(30, 86), (33, 104)]
    assert (morning.peak, evening.peak) == ((60 * (8 * 60 + 5), 60 * (9 * 60 + 12)), None)


@pytest.mark.parametrize(("share", "fewer_candidates"), [(0.7, (0.35, 0.67)), (0.55, (0.58, 0.78))])
def test_cross_removes_as_much_as_on_the_published_data_sets(share, fewer_candidates):
    problems = [route(seed, method="cross", keep_share=share) for seed in range(3)]
    sizes = [size_of(problem, bounds=False) for problem in problems]
    samples = [int(note.split()[-2]) for problem in problems for note in problem.relief.outcome.notes[1:]]
    assert fewer_candidates[0] <= 1 - np.mean([size.candidates for size in sizes]) / 76_906 <= fewer_candidates[1]
    if share == 0.7:
        assert 0.10 <= 1 - np.mean([size.pieces for size in sizes]) / 352 <= 0.26
        assert 4 <= np.mean(samples) <= 6


@pytest.mark.parametrize("name", ["t1", "r1", "r1a", "r3", "r4", "c1", "c1a"])
def test_schedule_finds_the_stated_minimum_without_being_told_it(name, tmp_path):
    file, blind, answer = DATA / "driver_csplib022" / f"{name}.txt.gz", tmp_path / "blind.txt", tmp_path / "answer.json"
    header, shifts = gzip.decompress(file.read_bytes()).decode().split("\n", 1)
    *sizes, minimum = header.split()
    blind.write_text(f"{' '.join(sizes)}\n{shifts}")
    answer.write_text(json.dumps(csplib.solve(blind, seconds=np.inf, seed=0)))
    command = [sys.executable, "-B", SHARED / "referee" / "solutions.py", "csplib", file, answer]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout) == {"value": int(minimum)}
