"""Webhooks and their deliveries, polled feeds, and what partners share and agree on."""

from typing import Any

from alembic import op
from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Text,
    UniqueConstraint,
)

revision = "0007"
down_revision = "0006"


def _key(*names: str) -> list[Column[Any]]:
    return [Column(name, Text, primary_key=True) for name in names]


def _required(**kinds: Any) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name, kind in kinds.items()]


def _optional(**kinds: Any) -> list[Column[Any]]:
    return [Column(name, kind) for name, kind in kinds.items()]


def _parcel() -> list[Column[Any] | Index]:
    return [
        Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        *_required(created_at=DateTime, is_pending=Boolean, failures=Integer, attempts=JSON),
        *_optional(due_at=DateTime, leased_until=DateTime),
        Index(None, "is_pending"),
    ]


def upgrade() -> None:
    op.create_table(
        "webhooks",
        *_key("id"),
        *_required(agency=Text, url=Text, events=JSON, description=Text, created_at=DateTime),
        *_required(secret=Text, secret_request_id=Text, cursor=BigInteger, queued=BigInteger),
        *_optional(old_secret=Text, old_secret_until=DateTime, paused=Text),
        Index(None, "agency"),
    )
    op.create_table(
        "deliveries",
        *_parcel(),
        Column("lane", Text, ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False),
        *_required(position=BigInteger, message_id=Text, type=Text, body=LargeBinary),
        *_optional(event_id=BigInteger),
        Index(None, "lane", "position"),
    )
    op.create_table(
        "polled_feeds",
        *_key("agency", "name"),
        *_required(url=Text, seconds=Double, headers=JSON),
        *_optional(error=Text),
    )
    op.create_table("grants", *_key("agency", "partner"), *_required(route_ids=JSON), Index(None, "partner"))
    op.create_table(
        "links",
        *_key("agency", "name"),
        *_required(url=Text, key=Text, key_id=Text),
        UniqueConstraint("agency", "key_id"),
    )
    op.create_table(
        "connections",
        *_key("agency", "id"),
        *_required(partner=Text, role=String(20), state=String(20), is_our_proposal=Boolean),
        *_required(terms=JSON, policy=JSON, created_at=DateTime),
        *_optional(warning=Text, ended_at=DateTime),
    )
    op.create_table(
        "holds",
        *_key("agency", "id"),
        *_required(date=Date, connection_id=Text, partner=Text, role=String(20), state=String(20)),
        *_required(request=JSON, is_in_hand=Boolean, waits=JSON, created_at=DateTime),
        *_optional(answer=JSON, job_id=Text, price=JSON),
        *(Index(None, *names) for names in (["agency", "date"], ["state"], ["job_id"])),
    )
    op.create_table("messages", *_parcel(), *_required(lane=Text, message=JSON))
