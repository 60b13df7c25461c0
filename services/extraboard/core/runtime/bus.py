"""The bus between services, and the names of its topics."""

from dataclasses import dataclass
from typing import Protocol

from extraboard.core.runtime.jobs import JobKind
from extraboard.v1.events_pb2 import Cascade

DEAD_LETTERS = "extraboard.v1.dead"
"""Keeps the messages that are not events at all."""


@dataclass(frozen=True, slots=True)
class Delivery:
    topic: str
    offset: int
    key: str
    payload: bytes


class Bus(Protocol):
    """Durable topics with one reader each. Messages with one key keep their order, and arrive at least once."""

    def publish(self, topic: str, key: str, payload: bytes) -> None:
        """Returns once the message would survive a crash."""

    def receive(self, topic: str, timeout: float) -> Delivery | None:
        """The oldest message not yet committed."""

    def commit(self, delivery: Delivery) -> None:
        """Never deliver this message again."""


def topic(kind: JobKind, reader: str) -> str:
    return f"extraboard.v1.{kind}.{reader}"


def address(cascade: Cascade, reader: str) -> tuple[str, str]:
    """The topic and the key under which an event of this cascade reaches a service."""
    kind = JobKind.REPAIR if cascade.parent_id else JobKind.PLAN
    return topic(kind, reader), f"{cascade.agency}/{cascade.date}"
