"""The first schema."""

from typing import Any

from alembic import op
from sqlalchemy import (
    JSON,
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
        Column("parent_id", Text, ForeignKey("revisions.id")),
        _required("day_id", Text, ForeignKey("days.id")),
        _required("content", LargeBinary),
        _required("summary", JSON),
        Column("approve_by", Integer),
    )
    op.create_table(
        "heads", _key("agency"), _key("date", Date), Column("revision_id", Text, ForeignKey("revisions.id"))
    )
    op.create_table(
        "cascades",
        _key("id"),
        _required("round", Integer),
        _required("content", LargeBinary),
        _required("seconds_left", Double),
        _required("started_at", DateTime),
    )
    op.create_table(
        "results",
        _key("cascade_id", Text, ForeignKey("cascades.id")),
        _key("round", Integer),
        _key("stage"),
        _required("content", LargeBinary),
    )
    op.create_table(
        "jobs",
        _key("number", Integer),
        _required("id"),
        _required("agency"),
        _required("date", Date),
        _required("kind", String(20)),
        _required("state", String(20)),
        Column("idempotency_key", Text),
        _required("fingerprint"),
        _required("cause"),
        _required("content", LargeBinary),
        Column("cascade_id", Text),
        Column("revision_id", Text, ForeignKey("revisions.id")),
        Column("reason", Text),
        _required("notes", JSON),
        _required("violations", JSON),
        UniqueConstraint("id"),
        UniqueConstraint("agency", "idempotency_key"),
    )
    op.create_index(None, "jobs", ["agency", "date"])
    op.create_index(None, "jobs", ["cascade_id"])
    op.create_table(
        "steps",
        _key("number", Integer),
        _required("job_number", Integer, ForeignKey("jobs.number")),
        _required("at", DateTime),
        _required("service"),
        _required("text"),
        Column("seconds", Double),
    )
    op.create_index(None, "steps", ["job_number"])
    op.create_table(
        "outbox", _key("number", Integer), _required("topic"), _required("key"), _required("content", LargeBinary)
    )
