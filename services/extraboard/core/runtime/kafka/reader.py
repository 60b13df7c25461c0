"""One member of a topic's consumer group. It polls in a thread of its own, so a long solve causes no rebalance."""

import logging
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, OffsetAndMetadata, TopicPartition
from kafka.errors import CommitFailedError, KafkaError, RebalanceInProgressError, RetriableError
from kafka.structs import MemberState

from extraboard.core.runtime.bus import Delivery
from extraboard.core.runtime.kafka.cluster import Cluster
from extraboard.core.runtime.kafka.inbox import Inbox
from extraboard.core.runtime.kafka.sharing import Assignor

_POLL_MS = 200
"""A message ends a poll at once. This bounds only how long a commit waits."""
_ANSWER_MS = 2000
_CHECK_SECONDS = 2
_PATIENCE_SECONDS = 30
"""How long past a session a member may be out of touch, before it starts afresh from the bootstrap servers."""

_log = logging.getLogger(__name__)


def delivery_of(topic: str, record: Any) -> Delivery:
    key = (record.key or b"").decode(errors="replace")
    return Delivery(topic, record.offset, key, record.value or b"", record.partition)


class Reader(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster, topic: str, stopping: threading.Event) -> None:
        self.inbox = Inbox()
        self.is_in_touch = False
        self.unfetched = 0
        self._cluster, self._topic, self._name = cluster, topic, cluster.name(topic)
        self._stopping, self._closed = stopping, threading.Event()
        self._thread = threading.Thread(target=self._run, name=topic, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        """Those that come straight back keep their position in kafka-python, and so their messages here."""

    def on_partitions_lost(self, lost: Collection[TopicPartition]) -> None:
        self.inbox.keep_only(())

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        numbers = sorted(partition.partition for partition in assigned)
        self.inbox.keep_only(numbers)
        _log.info("Reading %s, partitions %s.", self._name, numbers)

    def _is_wanted(self) -> bool:
        """A stopping service leaves each group once it has nothing of that topic in hand."""
        return not self._closed.is_set() and not (self._stopping.is_set() and self.inbox.load().in_hand is None)

    def _run(self) -> None:
        while self._is_wanted():
            try:
                self._cluster.ensure(self._topic)
                consumer = self._connect()
                try:
                    self._read(consumer)
                finally:
                    self.is_in_touch, self.unfetched = False, 0
                    consumer.close(timeout_ms=_ANSWER_MS)
            except Exception as error:
                _log.warning("Cannot read %s: %s", self._name, error, exc_info=not isinstance(error, KafkaError))
                self._closed.wait(1)
            self.inbox.keep_only(())

    def _connect(self) -> KafkaConsumer:
        session_ms = int(self._cluster.settings.kafka_session_seconds * 1000)
        return self._cluster.connect(
            KafkaConsumer,
            group_id=self._name,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            allow_auto_create_topics=False,
            partition_assignment_strategy=[Assignor(self._name, self.inbox.load)],
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            max_poll_interval_ms=session_ms + _PATIENCE_SECONDS * 1000,
            metrics_enabled=False,
        )

    def _read(self, consumer: KafkaConsumer) -> None:
        consumer.subscribe([self._name], listener=self)
        consumer.partitions_for_topic(self._name)  # A leader that joined without knowing them would share out none.
        patience, heard = self._cluster.settings.kafka_session_seconds + _PATIENCE_SECONDS, time.monotonic()
        while self._is_wanted():
            for records in consumer.poll(_POLL_MS).values():
                self.inbox.add(delivery_of(self._topic, record) for record in records)
            if _has_joined(consumer):
                self._commit(consumer)
                self._pause_full(consumer)
                if not self.is_in_touch or time.monotonic() > heard + _CHECK_SECONDS:
                    self.is_in_touch = self._check(consumer)
                    heard = time.monotonic() if self.is_in_touch else heard
            elif time.monotonic() > heard + self._cluster.settings.kafka_session_seconds:
                self.is_in_touch = False
            if time.monotonic() > heard + patience:
                raise KafkaError(f"The group has not answered for {patience:g} s.")
        self._commit(consumer)

    def _commit(self, consumer: KafkaConsumer) -> None:
        """One that fails is made again after the next poll, if the partition is still ours."""
        if done := self.inbox.to_commit():
            offsets = {TopicPartition(self._name, number): OffsetAndMetadata(offset) for number, offset in done.items()}
            with suppress(CommitFailedError, RebalanceInProgressError, RetriableError):
                consumer.commit(offsets, timeout_ms=_ANSWER_MS)
                self.inbox.committed(done)

    def _pause_full(self, consumer: KafkaConsumer) -> None:
        """Pausing any sooner would cost time: a partition that resumes waits for the fetch under way to end."""
        full = {TopicPartition(self._name, number) for number in self.inbox.full()}
        consumer.resume(*(consumer.paused() - full))
        consumer.pause(*(full & consumer.assignment()))

    def _check(self, consumer: KafkaConsumer) -> bool:
        """Whether the brokers answer. A poll does not say: it is just as silent when they are down."""
        full = self.inbox.full()
        try:
            consumer.committed(TopicPartition(self._name, 0), timeout_ms=_ANSWER_MS)
            ends = consumer.end_offsets(list(consumer.paused()), _ANSWER_MS) if full else {}
        except RetriableError:
            return False
        self.unfetched = sum(end - full.get(paused.partition, end) for paused, end in ends.items())
        return True


def _has_joined(consumer: KafkaConsumer) -> bool:
    return bool(consumer.group_metadata().state == MemberState.STABLE)
