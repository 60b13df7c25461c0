"""The bus on Kafka. It connects when it is first used, and again after a fault, so it opens while Kafka is down."""

import threading
import time
from contextlib import closing

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError, KafkaTimeoutError

from extraboard.core.runtime.bus import DEAD_LETTERS, Delivery
from extraboard.core.runtime.kafka.cluster import LARGEST_MESSAGE, REQUEST_MS, Cluster, reachable
from extraboard.core.runtime.kafka.reader import Reader, delivery_of
from extraboard.core.runtime.settings import Settings

_DELIVERY_MS = REQUEST_MS + 1000
_LEAVING_SECONDS = 5


class _Producer(KafkaProducer):  # type: ignore[misc]
    def flush(self, timeout: float | None = None) -> None:
        """Every write is awaited, so there is nothing to flush, and `close` would give up on a flush that times out."""


class KafkaBus:
    """Once `stopping` is set it gives out no new message."""

    def __init__(self, settings: Settings, stopping: threading.Event | None = None) -> None:
        self._cluster, self._stopping = Cluster(settings), stopping or threading.Event()
        self._readers: dict[str, Reader] = {}
        self._connecting = threading.Lock()
        self._producer: _Producer | None = None
        self._ensured: set[str] = set()

    def publish(self, topic: str, key: str, payload: bytes) -> None:
        self._send(topic, key, payload)

    def receive(self, topic: str, timeout: float) -> Delivery | None:
        if self._stopping.is_set():
            return None
        if topic not in self._readers:
            self._readers[topic] = Reader(self._cluster, topic, self._stopping)
        return self._readers[topic].inbox.take(timeout)

    def commit(self, delivery: Delivery) -> None:
        self._readers[delivery.topic].inbox.finish(delivery)

    def is_reading(self, topic: str) -> bool:
        return topic in self._readers and self._readers[topic].is_in_touch

    def lag(self, topic: str) -> int:
        reader = self._readers.get(topic)
        return len(reader.inbox) + reader.unfetched if reader else 0

    def dead_letters(self) -> list[Delivery]:
        """The topic is compacted: a key's last message counts, and one with no value takes the key away."""
        latest: dict[str, Delivery] = {}
        partition, deadline = TopicPartition(self._cluster.name(DEAD_LETTERS), 0), time.monotonic() + 60
        with reachable():
            self._cluster.ensure(DEAD_LETTERS)
            with closing(self._cluster.connect(KafkaConsumer, auto_offset_reset="earliest")) as consumer:
                consumer.assign([partition])
                end = consumer.end_offsets([partition])[partition]
                while (consumer.position(partition, REQUEST_MS) or 0) < end:
                    if time.monotonic() > deadline:
                        raise KafkaTimeoutError(f"{partition.topic} was not read to its end")
                    for record in consumer.poll(500).get(partition, ()):
                        letter = delivery_of(DEAD_LETTERS, record)
                        latest.pop(letter.key, None)
                        if record.value is not None:
                            latest[letter.key] = letter
        return list(latest.values())

    def forget(self, dead_letter: Delivery) -> None:
        self._send(DEAD_LETTERS, dead_letter.key, None)

    def close(self) -> None:
        readers, deadline = list(self._readers.values()), time.monotonic() + _LEAVING_SECONDS
        for reader in readers:
            reader.close()
        for reader in readers:
            reader.join(max(0, deadline - time.monotonic()))
        if producer := self._producer:
            producer.close(timeout=1)

    def _send(self, topic: str, key: str, payload: bytes | None) -> None:
        with reachable():
            producer = self._producer_for(topic)
            try:
                producer.send(self._cluster.name(topic), payload, key.encode()).get(_DELIVERY_MS / 1000)
            except KafkaError:
                self._discard(producer)
                raise

    def _producer_for(self, topic: str) -> _Producer:
        with self._connecting:
            if topic not in self._ensured:
                self._cluster.ensure(topic)
                self._ensured.add(topic)
            producer = self._producer = self._producer or self._cluster.connect(
                _Producer,
                acks="all",
                enable_idempotence=True,
                linger_ms=0,
                delivery_timeout_ms=_DELIVERY_MS,
                max_block_ms=REQUEST_MS,
                max_request_size=LARGEST_MESSAGE,
                allow_auto_create_topics=False,
                metrics_enabled=False,
            )
            return producer

    def _discard(self, producer: _Producer) -> None:
        """Some faults leave an idempotent producer refusing every write, so none is trusted after a fault."""
        with self._connecting:
            if self._producer is producer:
                self._producer = None
                self._ensured.clear()
                producer.close(timeout=0)
