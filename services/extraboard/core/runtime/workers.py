"""Solves run in worker processes, so that a service keeps answering and an engine's crash costs one attempt."""

import logging
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import NamedTuple

from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.metrics import WORKER_DEATHS
from extraboard.v1.engines_pb2 import SolveRequest, SolveResponse

_OVERRUN_SECONDS = 120
"""How long past its time limit an engine may take to reach its first answer, on the largest of days."""
_TICK_SECONDS = 0.25

_log = logging.getLogger(__name__)


class WorkerError(Exception):
    """An engine crashed or hung, or its process died."""


class Setup(NamedTuple):
    """The first thing that a worker process is told."""

    engines: Mapping[Stage, str]
    """The module of each stage's engine. Only the worker imports it."""
    kinds: tuple[JobKind, ...]
    """What to warm the engines up for."""
    locks: Path
    """A folder that all the installation's workers share."""


class Worker:
    """One process for every engine that the host runs. It takes one solve at a time, and is replaced when it dies."""

    def __init__(
        self,
        name: str,
        setup: Setup,
        stopping: threading.Event,
        on_demand: bool = False,
        overrun: float = _OVERRUN_SECONDS,
    ) -> None:
        self._name, self._setup, self._on_demand, self._overrun = name, setup, on_demand, overrun
        self._tasks: queue.SimpleQueue[tuple[Stage, SolveRequest, Future[SolveResponse]]] = queue.SimpleQueue()
        self._process: subprocess.Popen[bytes] | None = None
        self._warm = False
        self._stopping = stopping
        self._thread = threading.Thread(target=self._supervise, name=f"{name} worker", daemon=True)
        self._thread.start()

    @property
    def pid(self) -> int | None:
        """The process's id, once it is warm."""
        process = self._process
        return process.pid if process and self._warm else None

    def solve(self, stage: Stage, request: SolveRequest) -> SolveResponse:
        answer: Future[SolveResponse] = Future()
        self._tasks.put((stage, request, answer))
        while not self._stopping.is_set():
            with suppress(TimeoutError):
                return answer.result(_TICK_SECONDS)
        raise UnavailableError("The service is stopping.")

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _supervise(self) -> None:
        """Linux ties a worker's life to the thread that started it, so only this thread starts them."""
        while not self._stopping.is_set():
            try:
                stage, request, answer = self._tasks.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                self._keep_warm()
                continue
            try:
                self._revive()
                task = (stage, request.SerializeToString())
                answer.set_result(SolveResponse.FromString(self._ask(task, request.time_limit_seconds + self._overrun)))
            except Exception as error:
                answer.set_exception(error)
        self._kill()

    def _keep_warm(self) -> None:
        try:
            if not self._on_demand:
                self._revive()
        except (WorkerError, OSError) as error:
            _log.error("The %s worker cannot start: %s", self._name, error)
            self._stopping.wait(2)
        except UnavailableError:
            pass

    def _revive(self) -> None:
        if self.pid is not None and self._process and self._process.poll() is not None:
            _log.warning("%s", self._lost("died"))
        if self.pid is not None:
            return
        self._kill()
        self._pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-P", "-m", "extraboard.core.runtime.solving", str(theirs.fileno())]
            # In a session of its own, a Ctrl-C meant for the server does not look like a crash.
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True
            )
        self._ask(self._setup, seconds=3600)
        self._warm = True
        _log.info("The %s worker is ready, as process %d.", self._name, self._process.pid)

    def _ask(self, question: object, seconds: float) -> bytes:
        try:
            self._pipe.send(question)
            while not self._pipe.poll(_TICK_SECONDS):
                if self._stopping.is_set():
                    raise UnavailableError("The service is stopping.")
                if (seconds := seconds - _TICK_SECONDS) <= 0:
                    raise self._lost("overran its deadline")
            answer: bytes | InputError | WorkerError = self._pipe.recv()
        except (EOFError, OSError):
            raise self._lost("died") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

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
    """Plans, repairs and direct calls each have a worker, so that none waits for another."""

    def __init__(self, engines: Mapping[Stage, str], locks: Path, stopping: threading.Event) -> None:
        self.by_kind = {kind: Worker(kind, Setup(engines, (kind,), locks), stopping) for kind in JobKind}
        self.direct = Worker("direct", Setup(engines, tuple(JobKind), locks), stopping, on_demand=True)

    def are_warm(self) -> bool:
        return all(worker.pid for worker in self.by_kind.values())

    def close(self) -> None:
        for worker in (*self.by_kind.values(), self.direct):
            worker.close()
