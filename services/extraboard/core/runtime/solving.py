"""The inside of a worker process: warm the engines up, then answer one request after another."""

import ctypes
import fcntl
import importlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from multiprocessing.connection import Connection
from types import ModuleType

from extraboard.core.model.admission import admit
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Problem, Stage, required
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.wire import decode, encode_result
from extraboard.core.runtime.workers import Setup, WorkerError
from extraboard.v1 import day_pb2, engines_pb2, plan_pb2

_PR_SET_PDEATHSIG = 1


def _main(pipe: Connection) -> None:
    _die_with_parent()
    engines: dict[Stage, ModuleType] = {}
    with suppress(EOFError, OSError):
        pipe.send(_guarded(partial(_warm_up, pipe.recv(), engines)))
        while True:
            stage, request = pipe.recv()
            pipe.send(_guarded(partial(_solve, engines[stage], stage, request)))


def _die_with_parent() -> None:
    """A parent that is already dead has closed the pipe, which ends the worker too."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    else:
        threading.Thread(target=_watch, args=[os.getppid()], daemon=True).start()


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _guarded(work: Callable[[], bytes]) -> bytes | Exception:
    try:
        return work()
    except InputError as error:
        return error
    except Exception as error:
        traceback.print_exc()
        return WorkerError(f"{type(error).__name__}: {error}")


def _warm_up(setup: Setup, engines: dict[Stage, ModuleType]) -> bytes:
    engines |= {stage: importlib.import_module(module) for stage, module in setup.engines.items()}
    for kind in setup.kinds:
        # Workers that need the same kernels take turns, so that one compiles them and the rest load them.
        with (setup.locks / f"{kind}-kernels.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for engine in engines.values():
                engine.warm_up(kind is JobKind.REPAIR)
    return b""


def _solve(engine: ModuleType, stage: Stage, content: bytes) -> bytes:
    request = engines_pb2.SolveRequest.FromString(content)
    limits = Limits(request.time_limit_seconds)
    result = engine.solve(_problem(request.problem), limits, request.seed)
    return encode_result(stage, result, limits.elapsed).SerializeToString()


def _problem(message: engines_pb2.Problem) -> Problem:
    if not message.HasField("parent"):
        if not message.day.trips or message.HasField("disruption"):
            raise InputError("The problem needs a day with trips to plan, or a parent and a disruption to repair.")
        problem = decode(message, Problem, day=_day(message.day.SerializeToString()))
        return replace(problem, rules=problem.rules.for_day(problem.day))
    parent = _plan(message.parent.SerializeToString(deterministic=True))
    problem = decode(message, Problem, day=parent.day, rules=parent.rules, parent=parent)
    for report in required(problem.disruption, "disruption").reports:
        admit(parent, report)
    return problem


@lru_cache(maxsize=2)
def _day(content: bytes) -> Day:
    return decode(day_pb2.Day.FromString(content), Day)


@lru_cache(maxsize=4)
def _plan(content: bytes) -> Plan:
    message = plan_pb2.Plan.FromString(content)
    return decode(message, Plan, day=_day(message.day.SerializeToString()))


if __name__ == "__main__":
    _main(Connection(int(sys.argv[1])))
