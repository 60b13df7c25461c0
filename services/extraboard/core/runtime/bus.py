"""The bus between services, and the names of its topics."""

from dataclasses import dataclass
from typing import Protocol

from extraboard.core.runtime.jobs import JobKind
from extraboard.v1.events_pb2 import Cascade

DEAD_LETTERS = "extraboard.v1.dead"
"""Keeps the messages that could not be handled. No service reads it."""
TELEMETRY = "extraboard.v1.telemetry"
"""A key is an agency, and a value one of its fleet's messages, as it was received."""
TELEMETRY_STATE = f"{TELEMETRY}.state"
"""On Kafka, the changelog of telemetry's table."""
ONDEMAND = "extraboard.v1.repair.ondemand"
"""Control writes it only for a day that has on-demand buses."""


@dataclass(frozen=True, slots=True)
class Delivery:
    topic: str
    offset: int
    key: str
    payload: bytes
    partition: int = 0

    @property
    def agency(self) -> str:
        return self.key.partition("/")[0]


class Bus(Protocol):
    """Durable topics whose readers share the keys. Messages with one key keep their order, and arrive at least once."""

    def publish(self, topic: str, key: str, payload: bytes) -> None:
        """Returns once the message would survive a crash. After UnavailableError it may or may not arrive."""

    def receive(self, topic: str, timeout: float) -> Delivery | None:
        """The same message until it is committed, and then the oldest of the next agency in turn."""

    def commit(self, delivery: Delivery) -> None:
        """The message has had its effect. Only a crash or a rebalance just now can bring it again."""

    def is_reading(self, topic: str) -> bool:
        """Whether a message for this reader would reach it now."""

    def lag(self, topic: str) -> int:
        """How many of this reader's messages are not yet committed."""

    def dead_letters(self) -> list[Delivery]:
        """All that DEAD_LETTERS holds, oldest first."""

    def forget(self, dead_letter: Delivery) -> None:
        """Take a message off DEAD_LETTERS."""

    def close(self) -> None:
        """Leave the topics to their other readers."""


def topic(kind: JobKind, reader: str) -> str:
    return f"extraboard.v1.{kind}.{reader}"


def address(cascade: Cascade, reader: str) -> tuple[str, str]:
    """The topic and the key under which an event of this cascade reaches a service."""
    return topic(kind_of(cascade), reader), f"{cascade.agency}/{cascade.date}"


def kind_of(cascade: Cascade) -> JobKind:
    if cascade.what_if:
        return JobKind.WHAT_IF
    return JobKind.REPAIR if cascade.parent_id else JobKind.PLAN
