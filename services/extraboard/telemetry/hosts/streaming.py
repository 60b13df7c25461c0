"""A station as a Faust application. An agency's messages and its rows of the table share one partition."""

import asyncio
import logging
import threading
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import faust
from aiokafka.partitioner import DefaultPartitioner
from faust.types import TP

from extraboard.core.runtime import metrics
from extraboard.core.runtime.bus import TELEMETRY, TELEMETRY_STATE
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.kafka.cluster import LARGEST_MESSAGE, REQUEST_MS, Cluster, reachable
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.settings import Settings
from extraboard.telemetry.hosts.bundling import BundlingConsumer
from extraboard.telemetry.positions import MOST_VEHICLES
from extraboard.telemetry.station import Station

_TICK_SECONDS = 0.25
_FETCHED_MESSAGES, _BUFFERED_BUNDLES = 1024, 64

_log = logging.getLogger(__name__)


@lru_cache(maxsize=1024)
def _home(agency: str, partitions: int) -> int:
    """Where Kafka's own partitioner puts the agency's name."""
    every = list(range(partitions))
    return int(DefaultPartitioner()(agency.encode(), every, every))


class _Table(faust.Table):  # type: ignore[misc]
    """Its keys are AGENCY, a line feed, and the station's key."""

    def partition_for_key(self, key: bytes) -> int:
        return _home(key.decode().partition("\n")[0], self.partitions)

    def agencies(self) -> set[str]:
        return {key.decode().partition("\n")[0] for key in self.data}

    def load(self, agency: str) -> Mapping[str, bytes]:
        prefix = f"{agency}\n".encode()
        return {key[len(prefix) :].decode(): value for key, value in self.data.items() if key.startswith(prefix)}

    def save(self, agency: str, changes: Mapping[str, bytes | None]) -> None:
        for name, value in changes.items():
            key = f"{agency}\n{name}".encode()
            if value is not None:
                self[key] = value
            elif key in self.data:
                del self[key]


class StreamingHost:
    def __init__(self, control: ControlClient, settings: Settings, folder: Path) -> None:
        self._control, self._cluster, self._folder = control, Cluster(settings), folder
        self._worker: _Worker | None = None

    def is_ready(self) -> bool:
        return self._worker is not None and self._worker.is_serving

    def owns(self, agency: str) -> bool:
        return self._worker is not None and self._worker.owns(agency)

    def step(self, stopping: threading.Event) -> None:
        """Runs the application until it is stopped or fails. A new one then starts from the changelog."""
        with reachable():
            partitions = self._cluster.ensure(TELEMETRY)
            if self._cluster.ensure(TELEMETRY_STATE, partitions) != partitions:
                raise UnavailableError(f"The topics {TELEMETRY} and its state differ in partitions. Make them alike.")
        try:
            asyncio.run(self._run(partitions, stopping))
        finally:
            self._worker = None

    async def _run(self, partitions: int, stopping: threading.Event) -> None:
        self._worker = _Worker(self._control, self._cluster, partitions, self._folder)
        await self._worker.run(stopping)


class _Worker:
    def __init__(self, control: ControlClient, cluster: Cluster, partitions: int, folder: Path) -> None:
        self._app = app = _application(cluster, folder)
        app.transport.Consumer = BundlingConsumer
        raw = {"key_type": bytes, "value_type": bytes, "partitions": partitions}
        self._topic = app.topic(cluster.name(TELEMETRY), key_serializer="raw", value_serializer="raw", **raw)
        changelog = app.topic(
            cluster.name(TELEMETRY_STATE),
            key_serializer="raw",
            value_serializer="raw",
            acks=False,
            allow_empty=True,
            **raw,
        )
        self._table = app.Table("vehicles", changelog_topic=changelog, **raw)
        self._station, self._partitions = Station(control, self._table), partitions
        self._owned: frozenset[int] | None = None
        """None during a rebalance, until the table has been recovered."""
        self._remembered: set[str] = set()
        self._read: dict[TP, int] = {}
        app.producer.buffer.max_messages = MOST_VEHICLES  # The rows of a whole fleet are written together.
        app.agent(self._topic, name="telemetry")(self._consume)
        app.on_partitions_revoked.connect(self._on_revoked)
        self._table.on_recover(self._on_recovered)

    @property
    def is_serving(self) -> bool:
        return self._owned is not None and not self._app.rebalancing

    def owns(self, agency: str) -> bool:
        return _home(agency, self._partitions) in (self._owned or ())

    async def run(self, stopping: threading.Event) -> None:
        starting = asyncio.ensure_future(self._app.start())
        try:
            while not (stopping.is_set() or self._app.crashed or (starting.done() and starting.exception())):
                await asyncio.sleep(_TICK_SECONDS)
                if self.is_serving:
                    self._tick()
            if not stopping.is_set():
                cause = self._app.crash_reason or starting.exception()
                raise UnavailableError(f"The stream stopped, and starts again ({cause!r}).")
            self._release()
            await asyncio.wait_for(self._flush(), REQUEST_MS / 1000)
        finally:
            self._owned = None
            starting.cancel()
            await self._app.stop()

    async def _consume(self, stream: Any) -> None:
        """A bundle is acknowledged when the next is asked for, and so after control has its findings."""
        async for event in stream.events():
            message, strays = event.message, []
            for record in message.value.records:
                agency = (record.key or b"").partition(b"/")[0].decode(errors="replace")[:255].replace("\n", " ")
                if message.partition == _home(agency, self._partitions):
                    await _insist(partial(self._station.receive, agency, record.value or b""))
                    await _insist(partial(self._station.deliver, agency))
                else:  # Its key names a vehicle too, or its producer hashes keys in another way.
                    strays.append((agency, record.value or b""))
            for agency, payload in strays:
                await self._topic.send(key=agency.encode(), value=payload, partition=_home(agency, self._partitions))
            self._read[message.tp] = message.offset + 1

    def _tick(self) -> None:
        ends = ((self._app.consumer.highwater(tp), read) for tp, read in self._read.items())
        metrics.CONSUMER_LAG.labels(TELEMETRY).set(sum(max(0, end - read) for end, read in ends if end))
        for agency in self._remembered.union(self._station.agencies):
            try:
                self._station.tick(agency)
            except UnavailableError as error:
                _log.warning("Telemetry waits. %s", error)

    def _release(self) -> None:
        self._owned, self._read = None, {}
        for agency in self._station.agencies:
            self._station.release(agency)

    async def _flush(self) -> None:
        await self._app.producer.flush()

    async def _on_revoked(self, *_: object, **__: object) -> None:
        self._release()
        await self._flush()

    async def _on_recovered(self) -> None:
        name = self._topic.get_topic_name()
        self._owned = frozenset(tp.partition for tp in self._app.assignor.assigned_actives() if tp.topic == name)
        for key in [key for key in self._table.data if self._table.partition_for_key(key) not in self._owned]:
            del self._table.data[key]  # Faust drops only the rows that it recovered, and not those written since.
        self._remembered = self._table.agencies()


async def _insist(call: Callable[[], None]) -> None:
    while True:
        try:
            return call()
        except UnavailableError as error:
            _log.warning("Telemetry waits. %s", error)
            await asyncio.sleep(0.5)


def _application(cluster: Cluster, folder: Path) -> Any:
    settings = cluster.settings
    context = settings.tls_context("kafka") if "SSL" in settings.kafka_protocol else None
    credentials = context and faust.SSLCredentials(context)
    if settings.kafka_mechanism:
        who = {"username": settings.kafka_username, "password": settings.kafka_password}
        credentials = faust.SASLCredentials(**who, mechanism=settings.kafka_mechanism, ssl_context=context)
    return faust.App(
        cluster.name(TELEMETRY),
        loop=asyncio.get_running_loop(),
        broker=[f"kafka://{address}" for address in settings.kafka],
        broker_credentials=credentials,
        broker_client_id="extraboard",
        broker_session_timeout=settings.kafka_session_seconds,
        broker_heartbeat_interval=settings.kafka_session_seconds / 5,
        broker_commit_interval=1,
        broker_max_poll_records=_FETCHED_MESSAGES,
        stream_buffer_maxsize=_BUFFERED_BUNDLES,
        producer_max_request_size=LARGEST_MESSAGE // 2,
        producer_max_batch_size=2**18,
        producer_linger=0.02,
        store="memory://",
        datadir=folder,
        Table=_Table,
        table_standby_replicas=0,  # The memory store drops a standby's rows, and would not read them again.
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
    )
