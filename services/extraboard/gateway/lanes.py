"""Keeps one caller's load from falling on another: a rate for each key, and lanes for each agency."""

import asyncio
import threading
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Hashable
from contextlib import asynccontextmanager
from enum import StrEnum, auto

from extraboard.core.runtime.errors import LimitError

BURST_SECONDS = 2
MOST_WAITING = 500

_SWEEP_SECONDS = 10


class Rates:
    """A token bucket for each name, kept as the time at which it will be full again."""

    def __init__(self, per_second: int, now: Callable[[], float] = time.monotonic) -> None:
        self.per_second, self._now = per_second, now
        self._full_at: dict[Hashable, float] = {}
        self._swept, self._lock = now(), threading.Lock()

    def take(self, name: Hashable) -> float:
        """0 if the request may go ahead, or else the seconds until one may."""
        with self._lock:
            if (now := self._now()) > self._swept + _SWEEP_SECONDS:
                self._full_at, self._swept = {one: at for one, at in self._full_at.items() if at > now}, now
            full_at = max(self._full_at.get(name, now), now) + 1 / self.per_second
            if (wait := full_at - now - BURST_SECONDS) > 1e-6:
                return wait
            self._full_at[name] = full_at
            return 0


class Lane(StrEnum):
    """An agency's requests of one kind. Its dispatchers' writes wait behind none of the others."""

    UPLOAD = auto()
    TELEMETRY = auto()
    FEED = auto()
    PUBLIC_FEED = auto()
    READ = auto()
    WRITE = auto()
    SIGN_IN = auto()


WIDTHS = {Lane.UPLOAD: 1, Lane.TELEMETRY: 2, Lane.READ: 4, Lane.WRITE: 4, Lane.SIGN_IN: 2}
"""Together well under the gateway's 40 threads and control's 32."""
WIDTHS |= {Lane.FEED: 500, Lane.PUBLIC_FEED: 500}  # The readers of an agency's feeds share one thread.


class Lanes:
    """A request that waits its turn here holds no thread, and its body is not yet read."""

    def __init__(self) -> None:
        self._gates: dict[object, asyncio.Semaphore] = {}
        self._present: Counter[object] = Counter()

    @asynccontextmanager
    async def turn(self, agency: str, lane: Lane) -> AsyncIterator[None]:
        name = asyncio.get_running_loop(), agency, lane  # A semaphore serves one loop.
        if self._present[name] >= WIDTHS[lane] + MOST_WAITING:
            raise LimitError.of("waiting_requests", f"{MOST_WAITING} requests of this kind are already waiting.", 1)
        self._present[name] += 1
        try:
            async with self._gates.setdefault(name, asyncio.Semaphore(WIDTHS[lane])):
                yield
        finally:
            self._present[name] -= 1
            if not self._present[name]:
                del self._present[name], self._gates[name]
