"""The claims of Ibarra-Rojas's dissertation that need no clock, and the benchmark commands."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import sbt
from benchmarks.sync_claims import TABLE_3_1, share_removed
from benchmarks.sync_types import KINDS, generate, read_instance, sync_instance
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.timetabling import Formulation
from extraboard.timetabling.sync.exact import Model, solve_exactly
from extraboard.timetabling.sync.periods import Period, single_period_line
from extraboard.timetabling.sync.problem import Line, Link, SyncProblem, longs
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.search import starting_slots
from extraboard.timetabling.sync.solver import solve
from tests.timetabling.sync.cases import is_feasible, values


def test_the_departure_window_of_figure_3_8():
    network = Reduction(SyncProblem([single_period_line("i", Period(0, 30, 10, 2, 4))], [])).network
    assert (network.low[7], network.high[7]) == (18, 26)


def test_the_two_synchronizations_of_figure_5_1():
    """From 8:10 to 8:18, and from 8:20 to 8:27."""
    lines = [Line(name, longs(own), longs(own)) for name, own in (("i", [10, 20, 33]), ("j", [10, 18, 27]))]
    assert solve(SyncProblem(lines, [Link(0, 1, 0, 0, 4, 8)]), "default", Limits(), 0).synchronizations == 2


@pytest.mark.parametrize(("limits", "published"), TABLE_3_1.items())
def test_preprocessing_removes_the_published_share_of_variables(limits, published):
    assert 100 * share_removed(*limits) == pytest.approx(published, abs=1.5)


def test_the_inequalities_close_a_gap_that_the_plain_model_leaves_wide_open():
    network = Reduction(generate("T2", 0).problem()).network
    start = starting_slots(network, Limits(), 0)
    plain = Formulation(synchronization_inequalities=False, headway_inequalities=False)
    loose, tight = (solve_exactly(network, start, each, Limits(), 0, work=0.3) for each in (plain, Formulation()))
    assert loose.bound > 1.2 * network.value(loose.slots)
    assert tight.bound < 1.03 * network.value(tight.slots)


@pytest.mark.parametrize("switch", Formulation.model_fields)
def test_each_switch_changes_the_model(switch):
    lines = [single_period_line(name, Period(0, 60, 5, 9, 15)) for name in "abc"]
    problem = SyncProblem(lines, [Link(0, 1, 0, 0, 3, 5), Link(1, 2, 0, 0, 3, 5)])

    def stated(on):
        formulation = Formulation(**{switch: on})
        return str(Model(Reduction(problem, formulation.preprocess).network, formulation, Limits()).stated.proto)

    assert stated(True) == stated(True) != stated(False)


@pytest.mark.parametrize("name", KINDS)
def test_a_generated_instance_has_its_types_size_and_a_timetable(name, tmp_path):
    sync_instance(name, path := tmp_path / "instance.json", 1)
    instance, kind = read_instance(path), KINDS[name]
    assert instance == generate(name, 1) != generate(name, 2)
    assert (len(instance.lines), len({link.node for link in instance.links})) == (kind.lines, kind.nodes)
    problem = replace(instance.problem(), links=[])
    assert 13 * kind.periods <= problem.lines[0].trips <= 18 * kind.periods
    assert is_feasible(problem, Reduction(problem).network.low)


def test_the_benchmark_answers_with_each_lines_departures_and_a_bound(tmp_path):
    sync_instance("T10", path := tmp_path / "instance.json")
    answer, problem = json.loads(json.dumps(sbt.solve(path, np.inf, 0))), read_instance(path).problem()
    times = np.concatenate(answer["departures"])
    assert is_feasible(problem, times)
    assert values(problem, times[None])[0] == answer["bound"] > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"[", "the file: Invalid JSON"),
        (b"\xff\xfe{", "UTF-8"),
        (b'{"horizon": 60, "lines": [{"trips": 3, "min_headway": 5}], "links": []}', "lines.0.max_headway"),
    ],
)
def test_a_faulty_instance_is_refused_by_its_cause(tmp_path, text, message):
    (path := tmp_path / "instance.json").write_bytes(text)
    with pytest.raises(InputError, match=message):
        read_instance(path)
