"""Solves run in worker processes, so that a service keeps answering and an engine's crash costs one attempt."""

import logging
import math
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

from extraboard.core.model.stages import Stage
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.following import Follower
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.metrics import WORKER_DEATHS
from extraboard.core.runtime.orders import (
    COMPILED,
    FINISH,
    GIVE_WAY,
    Base,
    GaveWayError,
    News,
    Order,
    Setup,
    WorkerError,
)
from extraboard.v1.engines_pb2 import SolveRequest, SolveResponse

_OVERRUN_SECONDS = 120
"""How long past its time limit an engine may take to reach its first answer, on the largest of days."""
_TICK_SECONDS = 0.25
_GLANCE_SECONDS = 0.01
_QUIET_SECONDS = 0.25
"""A worker is not free in the gap between two stages of a repair."""
_PLAN_IDLE_SECONDS = 5
_DIRECT_IDLE_SECONDS = 60

_log = logging.getLogger(__name__)


class Worker:
    """One process for every engine that the host runs. It takes one solve at a time, and is replaced when it dies."""

    def __init__(
        self, name: str, setup: Setup, idle: float = math.inf, eager: bool = True, overrun: float = _OVERRUN_SECONDS
    ) -> None:
        """The process ends after `idle` seconds without work. An eager one first runs unasked, to compile kernels."""
        self._name, self._setup, self._idle, self._overrun = name, setup, idle, overrun
        self._tasks: queue.SimpleQueue[tuple[Order, float, Future[bytes], Follower | None]] = queue.SimpleQueue()
        self._process: subprocess.Popen[bytes] | None = None
        self._warm, self._proven, self._last_work = False, not eager, -math.inf
        self._pressing: set[object] = set()
        """A token for each solve, queued or under way, that cannot wait."""
        self._free_from = -math.inf
        self.has_tried = threading.Event()
        """Set once the first start has succeeded or failed."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name=f"{name} worker", daemon=True)
        self._thread.start()

    @property
    def pid(self) -> int | None:
        """The process's id, once it is warm."""
        process = self._process
        return process.pid if process and self._warm else None

    @property
    def is_ready(self) -> bool:
        return self._warm if self._idle == math.inf else self._proven

    def solve(
        self, stage: Stage, request: SolveRequest, base: Base | None = None, follower: Follower | None = None
    ) -> SolveResponse:
        self._pressing.add(token := object())
        try:
            order = Order(stage, request.SerializeToString(), base, is_followed=follower is not None)
            return self._submit(order, request.time_limit_seconds, follower)
        finally:
            self._free_from = time.monotonic() + _QUIET_SECONDS
            self._pressing.remove(token)

    def solve_or_give_way(self, stage: Stage, request: SolveRequest, base: Base | None = None) -> SolveResponse:
        """GaveWayError as soon as a `solve` wants the process."""
        return self._submit(Order(stage, request.SerializeToString(), base, can_wait=True), request.time_limit_seconds)

    def wait_until_free(self) -> None:
        while self._pressing or time.monotonic() < self._free_from:
            if self._stopping.wait(_QUIET_SECONDS / 5):
                raise UnavailableError("The service is stopping.")

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _submit(self, order: Order, seconds: float, follower: Follower | None = None) -> SolveResponse:
        answer: Future[bytes] = Future()
        self._tasks.put((order, seconds, answer, follower))
        while not self._stopping.is_set():
            with suppress(TimeoutError):
                return SolveResponse.FromString(answer.result(_TICK_SECONDS))
        raise UnavailableError("The service is stopping.")

    def _supervise(self) -> None:
        """Linux ties a worker's life to the thread that started it, so only this thread starts them."""
        while not self._stopping.is_set():
            try:
                self._carry_out(*self._tasks.get(timeout=_TICK_SECONDS))
            except queue.Empty:
                self._tend()
        self._kill()

    def _carry_out(self, order: Order, seconds: float, answer: Future[bytes], follower: Follower | None) -> None:
        try:
            self._revive()
            if order.can_wait and self._pressing:
                raise GaveWayError
            answer.set_result(self._ask(order, seconds + self._overrun, order.can_wait, follower))
        except Exception as error:
            answer.set_exception(error)
        self._last_work = time.monotonic()

    def _tend(self) -> None:
        try:
            if not self._proven or self._idle == math.inf:
                self._revive()
        except (WorkerError, OSError) as error:
            _log.exception("The %s worker cannot start: %s", self._name, error)
            self._stopping.wait(2)
        except UnavailableError:
            pass
        if time.monotonic() - self._last_work > self._idle:
            self._kill()
        self.has_tried.set()

    def _revive(self) -> None:
        if self.pid is not None and self._process and self._process.poll() is not None:
            _log.warning("%s", self._lost("died"))
        if self.pid is not None:
            return
        if self._start() == COMPILED and self._idle == math.inf:
            self._start()  # Compiling leaves a process far larger than loading does, and this one is to stay.
        self._warm = self._proven = True
        _log.info("The %s worker is ready, as process %d.", self._name, self.pid)

    def _start(self) -> bytes:
        self._kill()
        self._pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-P", "-m", "extraboard.core.runtime.solving", str(theirs.fileno())]
            # In a session of its own, a Ctrl-C meant for the server does not look like a crash.
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True
            )
        return self._ask(self._setup, seconds=3600)

    def _ask(self, question: object, seconds: float, can_wait: bool = False, follower: Follower | None = None) -> bytes:
        try:
            self._pipe.send(question)
            may_finish = True
            while (answer := self._hear(tick := _GLANCE_SECONDS if can_wait else _TICK_SECONDS, follower)) is None:
                if follower and follower.should_finish and may_finish:
                    self._pipe.send(FINISH)
                    may_finish = False
                if can_wait and self._pressing:
                    self._pipe.send(GIVE_WAY)
                    can_wait = False
                if self._stopping.is_set():
                    raise UnavailableError("The service is stopping.")
                if (seconds := seconds - tick) <= 0:
                    raise self._lost("overran its deadline")
        except EOFError, OSError:
            raise self._lost("died") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _hear(self, seconds: float, follower: Follower | None) -> bytes | Exception | None:
        """The answer, if it comes in this time. News goes to the follower."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and self._pipe.poll(left):
            message: bytes | Exception | News = self._pipe.recv()
            if not isinstance(message, News):
                return message
            if follower:
                follower.hear(*message)
        return None

    def _lost(self, how: str) -> WorkerError:
        self._kill()
        WORKER_DEATHS.labels(self._name).inc()
        return WorkerError(f"The {self._name} worker {how}.")

    def _kill(self) -> None:
        self._warm = False
        if self._process:
            self._process.kill()
            self._process.wait()
            self._pipe.close()
            self._process = None


class Workers:
    """Plans, repairs and direct calls each have a worker, so that none waits for another. What-ifs use the repairs'."""

    def __init__(
        self, engines: Mapping[Stage, str], locks: Path, lean: bool = False, only: JobKind | None = None
    ) -> None:
        """Lean workers keep no process for plans between plans, which can spare the seconds that a start takes."""
        idle = {JobKind.PLAN: _PLAN_IDLE_SECONDS if lean else math.inf, JobKind.REPAIR: math.inf}
        kinds = [only] if only else list(idle)
        self.by_kind = {kind: Worker(kind, Setup(engines, (kind,), locks), idle[kind]) for kind in kinds}
        if JobKind.REPAIR in kinds:
            self.by_kind[JobKind.WHAT_IF] = self.by_kind[JobKind.REPAIR]
        self.direct = Worker("direct", Setup(engines, tuple(idle), locks), _DIRECT_IDLE_SECONDS, eager=False)

    def are_warm(self) -> bool:
        return all(worker.is_ready for worker in self.by_kind.values())

    def close(self) -> None:
        for worker in (*self.by_kind.values(), self.direct):
            worker.close()
