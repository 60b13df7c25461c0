import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from benchmarks.stack.waiting import eventually, is_alive
from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.orders import GaveWayError, Setup, WorkerError
from extraboard.core.runtime.wire import encode, encode_rules
from extraboard.core.runtime.workers import Worker, Workers
from extraboard.v1 import day_pb2
from extraboard.v1.engines_pb2 import SolveRequest
from tests.builders import make_rules, small_plan
from tests.core.runtime import toy_engine

ENGINES = {Stage.RELIEF: toy_engine.__name__}


@pytest.fixture(autouse=True)
def _environment(monkeypatch, tmp_path, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath), prepend=os.pathsep)
    monkeypatch.setenv("TOY_FOLDER", str(tmp_path))


def start(folder, engines=ENGINES, overrun=3600):
    return closing(Worker("test", Setup(engines, (JobKind.PLAN,), folder), overrun=overrun))


def request(seed=toy_engine.ANSWER, seconds=600):
    return SolveRequest(problem={"day": encode(small_plan().day, day_pb2.Day)}, seed=seed, time_limit_seconds=seconds)


def ask(worker, seed=toy_engine.ANSWER, seconds=600):
    return worker.solve(Stage.RELIEF, request(seed, seconds))


def test_an_engine_gets_its_problem_and_limit_and_its_errors_leave_the_process_warm(tmp_path):
    with start(tmp_path) as worker:
        outcome, pid = ask(worker).relief.outcome, worker.pid
        assert (outcome.cost, outcome.bound) == (7, 600)
        with pytest.raises(InputError, match="Mend it"):
            ask(worker, toy_engine.REFUSE)
        with pytest.raises(WorkerError, match="IndexError: off the end"):
            ask(worker, toy_engine.RAISE)
        assert worker.pid == pid
    assert not is_alive(pid)


def test_a_solve_that_can_wait_gives_way_and_the_process_goes_on(tmp_path):
    with ThreadPoolExecutor() as pool, start(tmp_path) as worker:
        searching = pool.submit(worker.solve_or_give_way, Stage.RELIEF, request(toy_engine.SEARCH))
        eventually((tmp_path / "searching").exists, "the search")
        pid = worker.pid
        assert ask(worker).relief.outcome.cost == 7
        with pytest.raises(GaveWayError):
            searching.result()
        worker.wait_until_free()
        assert (worker.solve_or_give_way(Stage.RELIEF, request()).relief.outcome.cost, worker.pid) == (7, pid)


def test_the_configured_crew_method_is_warmed_up_before_the_solve(tmp_path):
    rules = encode_rules(make_rules(crew={"method": "tracs"}))
    request = SolveRequest(problem={"day": encode(small_plan().day, day_pb2.Day), "rules": rules})
    with start(tmp_path, {Stage.CREW: toy_engine.__name__}) as worker:
        assert worker.solve(Stage.CREW, request).crew.outcome.notes == ["tracs"]


def test_a_worker_that_dies_or_hangs_is_replaced(tmp_path):
    with start(tmp_path, overrun=0) as worker:
        with pytest.raises(WorkerError, match="died"):
            ask(worker, toy_engine.DIE)
        with pytest.raises(WorkerError, match="overran"):
            ask(worker, toy_engine.HANG, seconds=0.1)
        idle = eventually(lambda: worker.pid, "a new worker")
        os.kill(idle, signal.SIGKILL)
        eventually(lambda: worker.pid not in (None, idle), "a new worker, unasked")
        assert ask(worker).relief.outcome.cost == 7


def test_a_worker_that_cannot_start_fails_the_solve(tmp_path):
    with start(tmp_path, {Stage.RELIEF: "no_such_engine"}) as worker, pytest.raises(WorkerError, match="no_such"):
        ask(worker)


def test_a_worker_that_has_rested_ends_and_starts_again_for_the_next_solve(tmp_path):
    with closing(Worker("test", Setup(ENGINES, (JobKind.PLAN,), tmp_path), idle=0)) as worker:
        eventually(worker.has_tried.is_set, "the first start")
        assert (worker.is_ready, worker.pid) == (True, None)
        assert ask(worker).relief.outcome.cost == 7
        eventually(lambda: worker.pid is None, "the worker's end")


def test_a_worker_that_had_to_compile_gives_way_to_one_that_loads(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    for starts in (2, 3):
        with start(tmp_path, {Stage.RELIEF: "tests.core.runtime.compiled_engine"}) as worker:
            pid = eventually(lambda: worker.pid, "a warm worker")
        pids = (tmp_path / "starts").read_text().split()
        assert (len(pids), int(pids[-1])) == (starts, pid)


def test_workers_warm_up_in_turn(tmp_path, caplog):
    with closing(Workers(ENGINES, tmp_path)) as workers, start(tmp_path) as rival:
        eventually(lambda: workers.are_warm() and rival.pid, "warm workers")
        assert workers.direct.pid is None
    assert "cannot start" not in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_busy_worker_dies_with_its_parent(tmp_path):
    script = f"""
from pathlib import Path
from tests.core.runtime.test_workers import ask, start
with start(Path({str(tmp_path)!r})) as worker:
    ask(worker)
    print(worker.pid, flush=True)
    ask(worker, {toy_engine.HANG})
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        try:
            pid = int(parent.stdout.readline())
            eventually((tmp_path / "hanging").exists, "the solve")
            assert is_alive(pid)
        finally:
            parent.kill()
    eventually(lambda: not is_alive(pid), "the worker's end", seconds=60)
