"""On-demand service: each day's schedule, its buses and bookings, and the bridges that repairs ask for."""

from alembic import op
from sqlalchemy import BigInteger, Column, Date, Double, Index, Integer, LargeBinary, String, Text

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "schedules",
        Column("agency", Text, primary_key=True),
        Column("date", Date, primary_key=True),
        Column("timezone", Text, nullable=False),
        Column("version", BigInteger, nullable=False),
        Column("changed_at", Double),
        Column("plan_id", Text, nullable=False),
        Column("latest_plan_id", Text, nullable=False),
    )
    for table, indexes in (("buses", ()), ("bookings", (Index(None, "agency", "date", "version"),))):
        op.create_table(
            table,
            Column("agency", Text, primary_key=True),
            Column("date", Date, primary_key=True),
            Column("id", Text, primary_key=True),
            Column("version", BigInteger, nullable=False),
            Column("content", LargeBinary, nullable=False),
            *indexes,
        )
    op.create_table(
        "bridges",
        Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("id", Text, nullable=False, unique=True),
        Column("agency", Text, nullable=False),
        Column("date", Date, nullable=False),
        Column("revision_id", Text, nullable=False),
        Column("state", String(20), nullable=False),
        Column("content", LargeBinary, nullable=False),
        Index(None, "agency", "date"),
    )
