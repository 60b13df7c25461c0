"""A server that lives in a folder, and outlives the program that started it."""

import fcntl
import os
import random
import signal
import socket
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from infra import InfraError

_START_SECONDS = 180
_STOP_SECONDS = 30
_PORTS = range(15000, 32000)
"""Below those given to outgoing connections, so that no client takes a server's port while it restarts."""


def free_port() -> int:
    for port in filter(_is_free, random.SystemRandom().sample(_PORTS, 100)):
        return port
    raise InfraError(f"No port from {_PORTS.start} to {_PORTS.stop} is free.")


def _is_free(port: int) -> bool:
    with suppress(OSError), socket.create_server(("127.0.0.1", port)):
        return True
    return False


class Server(ABC):
    """Its processes hold a lock on the pid file. So a pid left by a dead server is never mistaken for a live one."""

    _READY: str
    """What the log says once clients are served."""
    _STOP = signal.SIGTERM

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / "log"
        self._pid_file = self.folder / "pid"
        self._process: subprocess.Popen[bytes] | None = None
        self.port = self._port("port")

    @property
    def is_running(self) -> bool:
        with self._pid_file.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False

    def start(self) -> None:
        """Returns once the server answers. Does nothing if it is running."""
        if not self.is_running:
            self._launch()
        if not _wait(lambda: self._READY in self._told() or not self.is_running, _START_SECONDS) or not self.is_running:
            self.kill()
            raise InfraError(
                f"{type(self).__name__} did not start. To begin afresh, on other ports, remove {self.folder}. "
                f"Its log ends:\n{self._told()[-3000:]}"
            )

    def stop(self) -> None:
        if not self._end(self._STOP):
            self.kill()

    def kill(self) -> None:
        if not self._end(signal.SIGKILL):
            raise InfraError(f"{type(self).__name__} in {self.folder} does not end. Its pid is in {self._pid_file}.")

    @contextmanager
    def running(self) -> Iterator[Self]:
        """Leaves the server as it found it, running or not."""
        was_running = self.is_running
        try:
            self.start()
            yield self
        finally:
            if not was_running:
                self.stop()

    @abstractmethod
    def _launch(self) -> None:
        """Install and prepare whatever is missing, then `_spawn`."""

    def _spawn(self, command: Sequence[str | Path], pass_fds: Sequence[int] = (), **options: Any) -> None:
        with self._pid_file.open("a") as pid:
            fcntl.flock(pid, fcntl.LOCK_EX)
            with self.log.open("w") as log:
                streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._process = subprocess.Popen(
                    command, pass_fds=[pid.fileno(), *pass_fds], start_new_session=True, **streams, **options
                )
            pid.truncate(0)
            pid.write(str(self._process.pid))

    def _end(self, how: signal.Signals) -> bool:
        if self.is_running:
            with suppress(ProcessLookupError):
                os.kill(int(self._pid_file.read_text()), how)
        ended = _wait(lambda: not self.is_running, _STOP_SECONDS)
        if ended and self._process:
            self._process.wait()
        return ended

    def _port(self, name: str) -> int:
        """The same as last time, unless another program has taken it: the server of a copied folder, say."""
        if not self.is_running and not _is_free(int(self._kept(name, free_port))):
            (self.folder / name).unlink()
        return int(self._kept(name, free_port))

    def _kept(self, name: str, make: Callable[[], object]) -> str:
        """A value that is made once and stays the same across restarts."""
        path = self.folder / name
        if not path.exists():
            path.touch(0o600)
            path.write_text(str(make()))
        return path.read_text()

    def _told(self) -> str:
        return self.log.read_text(errors="replace")


def _wait(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
