"""What telemetry finds: incidents, and each agency's fleet as last seen."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Date, Index, Integer, LargeBinary, Text

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "incidents",
        Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("id", Text, nullable=False, unique=True),
        Column("agency", Text, nullable=False),
        Column("date", Date, nullable=False),
        Column("cause", Text, nullable=False),
        Column("subject_id", Text, nullable=False),
        Column("is_open", Boolean, nullable=False),
        Column("opened_at", Integer, nullable=False),
        Column("content", LargeBinary, nullable=False),
        Column("reported", LargeBinary),
        Column("job_ids", JSON, nullable=False),
        Column("notes", JSON, nullable=False),
        Index(None, "agency", "date"),
    )
    op.create_table("fleets", Column("agency", Text, primary_key=True), Column("content", LargeBinary, nullable=False))
