"""Bounds the number of things that an agency can have control keep."""

from sqlalchemy import ColumnExpressionArgument, func, select

from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import Row
from extraboard.core.runtime.errors import ConflictError


def count(ledger: Ledger, table: type[Row], *conditions: ColumnExpressionArgument[bool]) -> int:
    return ledger.session.scalar(select(func.count()).select_from(table).where(*conditions)) or 0


def require_room(
    ledger: Ledger, most: int, what: str, table: type[Row], *conditions: ColumnExpressionArgument[bool]
) -> None:
    if count(ledger, table, *conditions) >= most:
        raise ConflictError(f"The limit of {most:,} {what} has been reached. Remove some first.")
