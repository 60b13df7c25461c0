"""The inside of a worker process: warm the engines up, then answer one request after another."""

import ctypes
import fcntl
import gc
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
from functools import partial
from multiprocessing.connection import Connection
from types import ModuleType
from typing import NoReturn

from extraboard.core.model.admission import admit
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Problem, Stage, required
from extraboard.core.runtime import collector
from extraboard.core.runtime.bases import Bases
from extraboard.core.runtime.handover import NO_RESULTS, Handover
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.liaison import followed_limits
from extraboard.core.runtime.orders import (
    COMPILED,
    FINISH,
    GIVE_WAY,
    GaveWayError,
    MissingBaseError,
    Order,
    Setup,
    WorkerError,
)
from extraboard.core.runtime.wire import decode, encode_result
from extraboard.v1 import engines_pb2

_PR_SET_PDEATHSIG = 1


def _main(pipe: Connection) -> None:
    _die_with_parent()
    engines: dict[Stage, ModuleType] = {}
    bases, handover = Bases(), Handover()
    with suppress(EOFError, OSError):
        pipe.send(_guarded(partial(_warm_up, pipe.recv(), engines)))
        while True:
            if (order := pipe.recv()) not in (GIVE_WAY, FINISH):
                pipe.send(_guarded(partial(_solve, order, engines, bases, handover, pipe)))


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
    except (InputError, MissingBaseError, GaveWayError) as error:
        return error
    except Exception as error:
        failure = WorkerError(f"{type(error).__name__}: {error}")
        failure.add_note(f"In the worker: {traceback.format_exc()}")  # For the service's log.
        return failure


def _warm_up(setup: Setup, engines: dict[Stage, ModuleType]) -> bytes:
    engines |= {stage: importlib.import_module(module) for stage, module in setup.engines.items()}
    for kind in setup.kinds:
        # Workers that need the same kernels take turns, so that one compiles them and the rest load them.
        with (setup.locks / f"{kind}-kernels.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for engine in engines.values():
                engine.warm_up(kind is JobKind.REPAIR)
    answer = COMPILED if _has_filled_the_cache() else b""
    collector.settle()
    return answer


def _has_filled_the_cache() -> bool:
    """Numba is not imported here, so that a worker whose engines do without it stays small."""
    if (numba := sys.modules.get("numba.core.dispatcher")) is None:
        return False
    kernels = (found for found in gc.get_objects() if issubclass(type(found), numba.Dispatcher))
    return any(kernel.stats.cache_path and kernel.stats.cache_misses for kernel in kernels)


def _solve(order: Order, engines: dict[Stage, ModuleType], bases: Bases, handover: Handover, pipe: Connection) -> bytes:
    request = engines_pb2.SolveRequest.FromString(order.request)
    if order.base:
        problem = handover.take(request.problem, _problem(request.problem, bases.get(order.base), NO_RESULTS))
    else:
        problem = _problem(request.problem, _base_in(request.problem), {})
    engine = engines[order.stage]
    if order.stage is Stage.CREW:
        engine.warm_up_method(problem.crew_method)
    if order.stage is Stage.TIMETABLING and problem.parent is None and problem.rules.timetabling.synchronize:
        engine.warm_up_method(problem.rules.timetabling.method)
    limits = Limits(request.time_limit_seconds, partial(_give_way_if_asked, pipe) if order.can_wait else lambda: False)
    if order.is_followed:
        limits = followed_limits(request.time_limit_seconds, pipe)
    result = engine.solve(problem, limits, request.seed)
    if order.base:
        return handover.give(order.stage, result, problem, limits.elapsed).SerializeToString()
    return encode_result(order.stage, result, limits.elapsed).SerializeToString()


def _give_way_if_asked(pipe: Connection) -> bool:
    """An engine that was merely interrupted would go on to put together an answer that nobody wants."""
    if pipe.poll():
        raise GaveWayError
    return False


def _base_in(message: engines_pb2.Problem) -> Day | Plan:
    if message.HasField("parent"):
        return decode(message.parent, Plan)
    return decode(message.day, Day) if message.day.trips else _refuse()


def _problem(message: engines_pb2.Problem, base: Day | Plan, known: dict[str, object]) -> Problem:
    if isinstance(base, Day):
        if message.HasField("disruption"):
            _refuse()
        problem = decode(message, Problem, day=base, **known)
        return replace(problem, rules=problem.rules.for_day(base))
    problem = decode(message, Problem, day=base.day, rules=base.rules, parent=base, **known)
    for report in required(problem.disruption, "disruption").reports:
        admit(base, report)
    return problem


def _refuse() -> NoReturn:
    raise InputError("The problem needs a day with trips to plan, or a parent and a disruption to repair.")


if __name__ == "__main__":
    _main(Connection(int(sys.argv[1])))
