"""Each agency's event log, and the writes that came with an idempotency key."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Column, Date, DateTime, Index, LargeBinary, Text

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "events",
        Column("agency", Text, primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("at", DateTime, nullable=False),
        Column("type", Text, nullable=False),
        Column("date", Date),
        Column("data", JSON, nullable=False),
        Index(None, "agency", "date"),
    )
    op.create_table(
        "event_counts", Column("agency", Text, primary_key=True), Column("last", BigInteger, nullable=False)
    )
    op.create_table(
        "writes",
        Column("agency", Text, primary_key=True),
        Column("key_digest", Text, primary_key=True),
        Column("fingerprint", Text, nullable=False),
        Column("request_id", Text, nullable=False),
        Column("attempt_id", Text, nullable=False),
        Column("leased_until", DateTime, nullable=False),
        Column("expires_at", DateTime, nullable=False, index=True),
        Column("answer", LargeBinary),
    )
