"""The first schema."""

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
    Integer,
    LargeBinary,
    String,
    Text,
    UniqueConstraint,
)

revision = "0001"
down_revision = None

_SERIAL = BigInteger().with_variant(Integer, "sqlite")
_INDEXES = {
    "days": [["feed_id"]],
    "revisions": [["agency", "date"], ["parent_id"], ["day_id"]],
    "heads": [["revision_id"]],
    "jobs": [["agency", "date"], ["cascade_id"], ["day_id"], ["revision_id"]],
    "steps": [["job_number"]],
}


def _key(name: str, kind: Any = Text, *link: ForeignKey) -> Column[Any]:
    return Column(name, kind, *link, primary_key=True)


def _required(name: str, kind: Any = Text, *link: ForeignKey) -> Column[Any]:
    return Column(name, kind, *link, nullable=False)


def upgrade() -> None:
    op.create_table(
        "keys", _key("digest"), _required("agency"), _required("scopes", JSON), _required("created_at", DateTime)
    )
    op.create_table("feeds", _key("id"), _required("archive", LargeBinary))
    op.create_table(
        "days",
        _key("id"),
        _required("feed_id", Text, ForeignKey("feeds.id")),
        _required("content", LargeBinary),
        _required("notices", JSON),
    )
    op.create_table(
        "revisions",
        _key("id"),
        _required("agency"),
        _required("date", Date),
        Column("parent_id", Text, ForeignKey("revisions.id", deferrable=True, initially="DEFERRED")),
        _required("day_id", Text, ForeignKey("days.id")),
        _required("content", LargeBinary),
        _required("summary", JSON),
        Column("approve_by", Integer),
        _required("has_gaps", Boolean),
    )
    op.create_table(
        "successions",
        _key("revision_id", Text, ForeignKey("revisions.id")),
        Column("predecessor_id", Text, ForeignKey("revisions.id")),
        UniqueConstraint("predecessor_id"),
    )
    op.create_table(
        "heads", _key("agency"), _key("date", Date), Column("revision_id", Text, ForeignKey("revisions.id"))
    )
    op.create_table(
        "cascades",
        _key("id"),
        _required("agency"),
        _required("date", Date),
        _required("round", Integer),
        _required("content", LargeBinary),
        _required("seconds_left", Double),
        _required("seconds_used", Double),
        _required("started_at", DateTime),
        _required("due_at", DateTime),
        _required("repeats", Integer),
    )
    op.create_table(
        "results",
        _key("cascade_id", Text, ForeignKey("cascades.id", ondelete="CASCADE")),
        _key("round", Integer),
        _key("stage"),
        _required("content", LargeBinary),
    )
    op.create_table(
        "jobs",
        _key("number", _SERIAL),
        _required("id"),
        _required("agency"),
        _required("date", Date),
        _required("kind", String(20)),
        _required("state", String(20)),
        Column("idempotency_key", Text),
        _required("fingerprint"),
        _required("cause"),
        _required("content", LargeBinary),
        Column("day_id", Text, ForeignKey("days.id")),
        _required("alone", Boolean),
        Column("cascade_id", Text),
        Column("revision_id", Text, ForeignKey("revisions.id")),
        Column("reason", Text),
        _required("notes", JSON),
        _required("violations", JSON),
        UniqueConstraint("id"),
        UniqueConstraint("agency", "idempotency_key"),
    )
    op.create_table(
        "steps",
        _key("number", _SERIAL),
        _required("job_number", BigInteger, ForeignKey("jobs.number")),
        _required("at", DateTime),
        _required("service"),
        _required("text"),
        Column("seconds", Double),
    )
    op.create_table(
        "outbox",
        _key("number", _SERIAL),
        _required("cascade_id"),
        _required("at", DateTime),
        _required("topic"),
        _required("key"),
        _required("content", LargeBinary),
        sqlite_autoincrement=True,
    )
    for table, indexes in _INDEXES.items():
        for columns in indexes:
            op.create_index(None, table, columns)
