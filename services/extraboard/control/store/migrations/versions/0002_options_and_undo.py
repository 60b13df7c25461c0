"""A proposal's options, undo, and the key that sent a job."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Column, ForeignKey, Integer, Text, UniqueConstraint

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name in ("key_id", "option", "undoes", "undone_by"):
        op.add_column("jobs", Column(name, Text))
    op.add_column("jobs", Column("remarks", JSON, nullable=False, server_default="[]"))
    op.add_column("revisions", Column("restores_id", Text))
    op.create_table(
        "options",
        Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("proposal_id", Text, ForeignKey("revisions.id"), nullable=False),
        Column("name", Text, nullable=False),
        Column("cascade_id", Text, index=True),
        Column("revision_id", Text, ForeignKey("revisions.id"), index=True),
        Column("effect", JSON),
        Column("violations", JSON, nullable=False),
        UniqueConstraint("proposal_id", "name"),
    )
