"""Keeps each realtime feed encoded, for the hundreds of readers who ask for it between two changes."""

import asyncio
import math
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from google.protobuf.json_format import MessageToJson
from google.transit.gtfs_realtime_pb2 import FeedMessage

from extraboard.core.model.live import Picture, Situation
from extraboard.gateway.live import Live
from extraboard.gateway.tags import tag_of

type Publisher = Callable[[Situation, Picture], FeedMessage]

_LOOK_SECONDS = 0.02
"""Control is asked about one feed at most this often."""
_FLEET_SECONDS = 0.25
"""And for a crowd of readers, about the fleet at most this often. That spares nearly half of the calls."""
_CLOCK_SECONDS = 5
"""If only the clock has moved, a feed stands for so long."""
_RUSH_READS = 200
"""So many reads of one feed within a second are a rush."""
_RUSH_LOOK_SECONDS, _RUSH_AGE_SECONDS = 0.1, 0.5
"""In a rush, how often control is asked, and for how long after a look began its feed is given without a wait."""


@dataclass(frozen=True)
class Encoded:
    content: bytes
    tag: str
    clock: int
    source: tuple[list[str], Picture]
    """The revisions in force, and the fleet."""


@dataclass
class _Slot:
    feed: Encoded | None = None
    next_look: Future[Encoded] | None = None
    waits: dict[asyncio.AbstractEventLoop, asyncio.Future[Encoded]] = field(default_factory=dict)
    """For that look. Waking a loop from another thread is dear, so all its readers are woken at once."""
    readers: int = 0
    looked_at: float = -math.inf
    fleet_seen_at: float = -math.inf
    true_at: float = -math.inf
    """When the last look began that came to an end."""
    looking: threading.Lock = field(default_factory=threading.Lock)
    arrivals: deque[float] = field(default_factory=lambda: deque(maxlen=_RUSH_READS))

    @property
    def is_rushed(self) -> bool:
        return len(self.arrivals) == _RUSH_READS and time.monotonic() - self.arrivals[0] < 1


class FeedCache:
    """A reader waits for the next look at control that begins, and shares it with all who come before it does.

    So the load on control is bounded, and yet whoever has approved a repair finds it in the very next read.
    Only in a rush does nobody wait, since each new revision would hold up dozens of readers while it is encoded.
    """

    def __init__(self, live: Live) -> None:
        self._live, self._lookers = live, ThreadPoolExecutor(32, "feeds")
        self._slots: dict[tuple[str, Publisher, bool], _Slot] = defaultdict(_Slot)
        self._lock = threading.Lock()

    async def get(self, agency: str, publish: Publisher, as_json: bool) -> Encoded:
        loop = asyncio.get_running_loop()
        with self._lock:
            slot = self._slots[agency, publish, as_json]
            if slot.next_look is None:
                slot.next_look, slot.waits = self._lookers.submit(self._look, slot, agency, publish, as_json), {}
            slot.readers += 1
            slot.arrivals.append(now := time.monotonic())
            if slot.feed and slot.is_rushed and now < slot.true_at + _RUSH_AGE_SECONDS:
                return slot.feed
            if (look := slot.waits.get(loop)) is None:
                look = slot.waits[loop] = asyncio.wrap_future(slot.next_look)
        return await asyncio.shield(look)

    def _look(self, slot: _Slot, agency: str, publish: Publisher, as_json: bool) -> Encoded:
        with slot.looking:
            pause = _RUSH_LOOK_SECONDS if slot.is_rushed else _LOOK_SECONDS
            time.sleep(max(0, slot.looked_at + pause - time.monotonic()))
            with self._lock:
                is_crowd = slot.readers > 1
                slot.next_look, slot.readers, slot.looked_at = None, 0, time.monotonic()
            if slot.feed and is_crowd and slot.looked_at < slot.fleet_seen_at + _FLEET_SECONDS:
                _, picture = slot.feed.source
            else:
                picture, slot.fleet_seen_at = self._live.picture(agency), slot.looked_at
            situation = self._live.situation(agency)
            feed, source = slot.feed, ([day.revision_id for day in situation.days], picture)
            if feed is None or feed.source != source or not 0 <= situation.clock - feed.clock < _CLOCK_SECONDS:
                content = encoded(publish(situation, picture), as_json)
                feed = slot.feed = Encoded(content, tag_of(content), situation.clock, source)
            slot.true_at = slot.looked_at
            return feed


def encoded(feed: FeedMessage, as_json: bool) -> bytes:
    return MessageToJson(feed, preserving_proto_field_name=True).encode() if as_json else feed.SerializeToString()
