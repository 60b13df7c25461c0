"""The tables of what leaves an agency or comes from outside it: webhooks, polled feeds and partners."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import JSON, BigInteger, Dialect, Enum, ForeignKey, Index, TypeDecorator, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from extraboard.control.store.columns import Id, Now, Sentences, Serial, real_time
from extraboard.control.store.tables import Row
from extraboard.core.runtime.partners import (
    ConnectionRole,
    ConnectionState,
    ConnectionTerms,
    HoldAnswer,
    HoldPolicy,
    HoldRequest,
    HoldState,
    PartnerMessage,
)
from extraboard.core.runtime.webhooks import WebhookAttempt


class _Record(TypeDecorator[Any]):
    """Dataclasses, kept as JSON."""

    impl = JSON
    cache_ok = True

    def __init__(self, kind: Any) -> None:
        super().__init__(none_as_null=True)
        self.kind, self._adapter = kind, TypeAdapter(kind)

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        """What could not be read back is refused, since the couriers read every agency's rows together."""
        stored = None if value is None else self._adapter.dump_python(value, mode="json")
        self.process_result_value(stored, dialect)
        return stored

    def process_result_value(self, value: Any, dialect: Dialect) -> Any:
        return None if value is None else self._adapter.validate_python(value)


def _choice(kind: type) -> Any:
    return mapped_column(Enum(kind, native_enum=False, length=20))


class Parcel(Row):
    """Something to deliver. Those of one lane go one at a time, in order."""

    __abstract__ = True
    number: Mapped[Serial]
    lane: Mapped[str]
    created_at: Mapped[Now]
    is_pending: Mapped[bool] = mapped_column(default=True, index=True)
    due_at: Mapped[dt.datetime | None] = mapped_column(default=real_time)
    """None while the lane is paused."""
    leased_until: Mapped[dt.datetime | None]
    """A replica is delivering it. If that one dies, another may take over after this."""
    failures: Mapped[int] = mapped_column(default=0)
    attempts: Mapped[tuple[WebhookAttempt, ...]] = mapped_column(_Record(tuple[WebhookAttempt, ...]), default=())


class WebhookRow(Row):
    __tablename__ = "webhooks"
    id: Mapped[Id]
    agency: Mapped[str] = mapped_column(index=True)
    url: Mapped[str]
    events: Mapped[Sentences]
    description: Mapped[str]
    created_at: Mapped[Now]
    secret: Mapped[str]
    secret_request_id: Mapped[str]
    """The request that made the secret. Only a repeat of it is shown the secret again."""
    old_secret: Mapped[str | None]
    old_secret_until: Mapped[dt.datetime | None]
    cursor: Mapped[int] = mapped_column(BigInteger)
    """The last of the agency's events that has been queued or passed over."""
    queued: Mapped[int] = mapped_column(BigInteger, default=0)
    """How many deliveries it has had."""
    paused: Mapped[str | None]


class DeliveryRow(Parcel):
    """Its lane is its webhook."""

    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "lane", "position"),)
    lane: Mapped[str] = mapped_column(ForeignKey("webhooks.id", ondelete="CASCADE"))
    position: Mapped[int] = mapped_column(BigInteger)
    """Counts within the webhook, so that it tells nothing of other agencies' traffic."""
    message_id: Mapped[str]
    type: Mapped[str]
    event_id: Mapped[int | None] = mapped_column(BigInteger)
    body: Mapped[bytes]


class PolledFeedRow(Row):
    __tablename__ = "polled_feeds"
    agency: Mapped[Id]
    name: Mapped[Id]
    url: Mapped[str]
    seconds: Mapped[float]
    headers: Mapped[dict[str, str]] = mapped_column(JSON)
    error: Mapped[str | None]


class GrantRow(Row):
    __tablename__ = "grants"
    agency: Mapped[Id]
    partner: Mapped[str] = mapped_column(primary_key=True, index=True)
    route_ids: Mapped[Sentences]


class LinkRow(Row):
    __tablename__ = "links"
    __table_args__ = (UniqueConstraint("agency", "key_id"),)
    agency: Mapped[Id]
    name: Mapped[Id]
    url: Mapped[str]
    key: Mapped[str]
    key_id: Mapped[str]


class ConnectionRow(Row):
    """Each of the two agencies has its own, even on one installation, and they agree by messages alone."""

    __tablename__ = "connections"
    agency: Mapped[Id]
    id: Mapped[Id]
    partner: Mapped[str]
    role: Mapped[ConnectionRole] = _choice(ConnectionRole)
    state: Mapped[ConnectionState] = _choice(ConnectionState)
    is_our_proposal: Mapped[bool]
    terms: Mapped[ConnectionTerms] = mapped_column(_Record(ConnectionTerms))
    policy: Mapped[HoldPolicy] = mapped_column(_Record(HoldPolicy), default=HoldPolicy())
    warning: Mapped[str | None]
    created_at: Mapped[Now]
    ended_at: Mapped[dt.datetime | None]


@dataclass(frozen=True, slots=True)
class Wait:
    """A delay that was applied for a partner's sake."""

    trip_id: str
    at: int
    seconds: int
    chain: tuple[str, ...]
    """The connections that led to it, its own last."""
    shifts: dict[str, int]
    """How much later its repair made each trip end."""


class HoldRow(Row):
    """Likewise one for each agency. It changes only under the lock of its day."""

    __tablename__ = "holds"
    __table_args__ = (Index(None, "agency", "date"),)
    agency: Mapped[Id]
    id: Mapped[Id]
    date: Mapped[dt.date]
    connection_id: Mapped[str]
    partner: Mapped[str]
    role: Mapped[ConnectionRole] = _choice(ConnectionRole)
    state: Mapped[HoldState] = mapped_column(Enum(HoldState, native_enum=False, length=20), index=True)
    request: Mapped[HoldRequest] = mapped_column(_Record(HoldRequest))
    answer: Mapped[HoldAnswer | None] = mapped_column(_Record(HoldAnswer))
    job_id: Mapped[str | None] = mapped_column(index=True)
    """The latest repair that was started for it."""
    is_in_hand: Mapped[bool] = mapped_column(default=False)
    """That job has yet to be accounted for."""
    price: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    waits: Mapped[tuple[Wait, ...]] = mapped_column(_Record(tuple[Wait, ...]), default=())
    created_at: Mapped[Now]


class MessageRow(Parcel):
    """Committed with the change that it tells of. Its lane is AGENCY/PARTNER."""

    __tablename__ = "messages"
    message: Mapped[PartnerMessage] = mapped_column(_Record(PartnerMessage))
