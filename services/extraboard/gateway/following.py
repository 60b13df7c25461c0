"""Follows the agencies' event logs. One thread asks control how far they have come, however many clients listen."""

import asyncio
import math
import threading
import time
from collections import Counter
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import cast

import grpc
from fastapi.concurrency import run_in_threadpool
from pydantic import TypeAdapter

from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.events import Event
from extraboard.core.runtime.rpc import ControlClient
from extraboard.gateway.problems import Refusal
from extraboard.v1.journal_pb2 import CountEventsRequest, ListEventsRequest
from extraboard.v1.journal_pb2_grpc import JournalServiceStub

MOST_STREAMS = 500
"""For each agency, on each gateway."""

_POLL_SECONDS = 0.1
_BATCH = 200
_EVENT = TypeAdapter(Event)


class Logs:
    def __init__(self, client: ControlClient) -> None:
        self._journal = JournalServiceStub(cast(grpc.Channel, client))
        self._listeners: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._last: dict[str, int] = {}
        self._stopping, self._failed_at = threading.Event(), -math.inf
        self._shared_batch = lru_cache(maxsize=32)(self._batch)

    def read(self, agency: str, after: int, limit: int) -> tuple[list[Event], int]:
        """The events that follow, and the id of the agency's latest."""
        answer = self._journal.ListEvents(ListEventsRequest(agency=agency, after=after, limit=limit))
        if after > answer.last:
            why = f"The latest event is {answer.last}: the store may have been restored. Read the state afresh."
            raise Refusal(409, "unknown-event", f"{why} Then follow from now.")
        return list(map(_EVENT.validate_json, answer.events)), answer.last

    def require_room(self, agency: str) -> None:
        if self._listeners[agency] >= MOST_STREAMS:
            detail = f"The agency has {MOST_STREAMS} streams open, which is the limit event_streams. Close some."
            raise Refusal(429, "limit-reached", detail, {"Retry-After": "5"}, "event_streams")

    async def follow(self, agency: str, after: int) -> AsyncGenerator[list[Event]]:
        """Gives the new events several times a second, most often none. UnavailableError once it cannot tell."""
        began = time.monotonic()
        with self._listening(agency):
            while not self._stopping.is_set() and self._failed_at < began:
                events: list[Event] = []
                if (last := self._last.get(agency, 0)) > after:
                    events, after = await run_in_threadpool(self._shared_batch, agency, after, last)
                yield events
                if after >= last:
                    await asyncio.sleep(_POLL_SECONDS)
        raise UnavailableError

    def step(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        with self._lock:
            agencies = list(+self._listeners)
        try:
            self._last = dict(self._journal.CountEvents(CountEventsRequest(agencies=agencies)).last) if agencies else {}
        except UnavailableError:
            self._failed_at = time.monotonic()
            raise
        stopping.wait(_POLL_SECONDS)

    def _batch(self, agency: str, after: int, _known_last: int) -> tuple[list[Event], int]:
        """With the place to go on from, which lies past any events that have been pruned."""
        events, last = self.read(agency, after, _BATCH)
        return events, events[-1].id if len(events) == _BATCH else last

    @contextmanager
    def _listening(self, agency: str) -> Iterator[None]:
        with self._lock:
            self._listeners[agency] += 1
        try:
            yield
        finally:
            with self._lock:
                self._listeners[agency] -= 1
