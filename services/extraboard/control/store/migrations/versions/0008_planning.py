"""A scheduler's work: uploaded feeds, scenarios, and the progress of plans."""

from alembic import op
from sqlalchemy import Boolean, Column, Date, DateTime, ForeignKey, Index, LargeBinary, Text

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "uploads",
        Column("agency", Text, primary_key=True),
        Column("feed_id", Text, ForeignKey("feeds.id"), primary_key=True),
        Column("uploaded_at", DateTime, nullable=False),
        Column("content", LargeBinary, nullable=False),
        Index(None, "feed_id"),
    )
    op.create_table(
        "scenarios",
        Column("job_id", Text, primary_key=True),
        Column("agency", Text, nullable=False),
        Column("date", Date, nullable=False),
        Column("feed_id", Text, nullable=False),
        Column("content", LargeBinary, nullable=False),
        Column("front", LargeBinary),
        Column("adopted_as", Text),
        Column("is_listed", Boolean, nullable=False),
        Index(None, "agency", "date"),
    )
    op.create_table(
        "trails",
        Column("cascade_id", Text, primary_key=True),
        Column("stage", Text, primary_key=True),
        Column("agency", Text, nullable=False),
        Column("date", Date, nullable=False),
        Column("content", LargeBinary, nullable=False),
        Index(None, "agency", "date"),
    )
