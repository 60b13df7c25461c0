"""The messages of one topic that this replica has fetched and not yet committed."""

import threading
import time
from collections import deque
from collections.abc import Collection, Iterable
from itertools import chain

from extraboard.core.runtime.bus import Delivery
from extraboard.core.runtime.kafka.sharing import Load

_FULL = 100


class Inbox:
    """One thread fills it and another empties it. The agencies take turns, so that none starves another.

    One agency's message may so pass another's in a partition. The offset that is committed passes neither.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queues: dict[int, deque[Delivery]] = {}
        self._in_hand: Delivery | None = None
        self._done: dict[int, int] = {}
        self._ends: dict[int, int] = {}
        self._served_at: dict[str, float] = {}

    def add(self, deliveries: Iterable[Delivery]) -> None:
        with self._changed:
            for delivery in deliveries:
                self._queues.setdefault(delivery.partition, deque()).append(delivery)
                self._ends[delivery.partition] = delivery.offset + 1
                self._changed.notify_all()

    def keep_only(self, partitions: Collection[int]) -> None:
        """The rest belong to other replicas now, which begin at the last commit."""
        with self._changed:
            self._queues = {number: queue for number, queue in self._queues.items() if number in partitions}
            self._done = {number: offset for number, offset in self._done.items() if number in partitions}

    def take(self, timeout: float) -> Delivery | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._queues, timeout):
                self._in_hand = None
            elif self._in_hand is None or self._in_hand.partition not in self._queues:
                self._in_hand = self._next(chain.from_iterable(self._queues.values()))
            elif self._in_hand not in (queue := self._queues[self._in_hand.partition]):
                self._in_hand = self._next(queue)
            return self._in_hand

    def finish(self, delivery: Delivery) -> None:
        with self._changed:
            self._in_hand = None
            queue = self._queues.get(delivery.partition)
            if queue and delivery in queue:
                queue.remove(delivery)
                self._served_at[delivery.agency] = time.monotonic()
                self._done[delivery.partition] = queue[0].offset if queue else self._ends[delivery.partition]
                del self._queues[delivery.partition]
                if queue:
                    self._queues[delivery.partition] = queue

    def to_commit(self) -> dict[int, int]:
        """The next offset of each partition that has moved on since `committed`."""
        with self._changed:
            return dict(self._done)

    def committed(self, offsets: dict[int, int]) -> None:
        with self._changed:
            self._done = dict(self._done.items() - offsets.items())

    def load(self) -> Load:
        with self._changed:
            return Load(self._in_hand.partition if self._in_hand else None, list(self._queues))

    def full(self) -> dict[int, int]:
        """The partitions to fetch no more of for now, each with the offset after its last message here."""
        with self._changed:
            return {number: self._ends[number] for number, queue in self._queues.items() if len(queue) >= _FULL}

    def __len__(self) -> int:
        with self._changed:
            return sum(map(len, self._queues.values()))

    def _next(self, waiting: Iterable[Delivery]) -> Delivery:
        """The first message of the agency that was served longest ago."""
        return min(waiting, key=lambda delivery: self._served_at.get(delivery.agency, 0))
