"""A worker's end of the pipe while it makes a plan that someone may follow, and stop."""

import threading
import time
from multiprocessing.connection import Connection

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.runtime.orders import News

_GLANCE_SECONDS = 0.05
_NEWS_SECONDS = 0.1


def followed_limits(seconds: float, pipe: Connection) -> Limits:
    liaison = _Liaison(pipe)
    liaison.report(Progress("starting"))
    return Limits(seconds, liaison.interrupted, liaison.report)


class _Liaison:
    """Engines call these often, and from several threads."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._lock = pipe, threading.Lock()
        self._began = self._looked = self._told = time.monotonic()
        self._step, self._is_interrupted = "", False

    def interrupted(self) -> bool:
        """Only FINISH can come during a solve. It stays in the pipe, and the worker later passes over it."""
        if not self._is_interrupted and (now := time.monotonic()) - self._looked > _GLANCE_SECONDS:
            self._looked = now
            self._is_interrupted = self._is_interrupted or self._pipe.poll()
        return self._is_interrupted

    def report(self, progress: Progress) -> None:
        with self._lock:
            now = time.monotonic()
            if progress.step != self._step or now - self._told > _NEWS_SECONDS:
                self._step, self._told = progress.step, now
                self._pipe.send(News(now - self._began, progress))
