"""Passes a fetch through Faust in a few bundles, since Faust spends more on a message than matching a position takes.

A bundle has the offset of its last record. Faust takes those before it for a gap, as in a compacted topic, and commits
them when the bundle is acknowledged.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from aiokafka import ConsumerRecord
from faust.transport.drivers import aiokafka
from faust.types import TP

_BUNDLE_BYTES = 2**16
"""A bundle is handled in one go, so it must not hold up the event loop for long."""


class Bundle(bytes):
    """Bytes, because Faust lets no other value through undecoded."""

    records: list[ConsumerRecord]


class BundlingConsumer(aiokafka.Consumer):  # type: ignore[misc]
    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> dict[TP, Any]:
        fetched = await super()._getmany(active_partitions, timeout)
        changelogs = self.app.tables.changelog_topics
        return {tp: records if tp.topic in changelogs else list(_bundled(records)) for tp, records in fetched.items()}


def _bundled(records: Iterable[ConsumerRecord]) -> Iterator[ConsumerRecord]:
    bundle, size = [], 0
    for record in records:
        bundle.append(record)
        if (size := size + len(record.value or b"")) >= _BUNDLE_BYTES:
            yield _as_one(bundle)
            bundle, size = [], 0
    if bundle:
        yield _as_one(bundle)


def _as_one(records: list[ConsumerRecord]) -> ConsumerRecord:
    bundle = Bundle()
    bundle.records = records
    return replace(records[-1], value=bundle)
