"""Keys get a name and an end. The audit log, and each agency's choices. Keys made before this never expire."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, DateTime, Index, Integer, Text

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("keys", Column("name", Text, nullable=False, server_default=""))
    for name in ("expires_at", "revoked_at"):
        op.add_column("keys", Column(name, DateTime))
    for name in ("replaced_by", "request_id"):
        op.add_column("keys", Column(name, Text))
    op.create_index("keys_agency_request_id_ix", "keys", ["agency", "request_id"], unique=True)
    op.create_table(
        "audit",
        Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("id", Text, nullable=False, unique=True),
        Column("agency", Text, nullable=False),
        Column("at", DateTime, nullable=False),
        Column("date", Date),
        Column("actor", Text, nullable=False),
        Column("actor_name", Text, nullable=False),
        Column("request_id", Text, nullable=False, index=True),
        Column("action", Text, nullable=False),
        Column("subject", Text, nullable=False),
        Column("detail", Text, nullable=False),
        Index(None, "agency", "number"),
    )
    op.create_table(
        "agencies", Column("agency", Text, primary_key=True), Column("public_feeds", Boolean, nullable=False)
    )
