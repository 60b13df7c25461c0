"""Copies a whole store into an empty one, of either kind."""

from collections.abc import Generator
from contextlib import closing
from typing import Any

from sqlalchemy import Connection, Table, exists, select

from extraboard.control.store.database import Access
from extraboard.control.store.tables import DayRow, FeedRow, Row
from extraboard.control.store.transactions import Store

_HUGE_ROWS = {FeedRow.__tablename__, DayRow.__tablename__}
_BATCH_ROWS = 100


def is_empty(connection: Connection) -> bool:
    return not any(connection.scalar(select(exists().select_from(table))) for table in Row.metadata.sorted_tables)


def copy_rows(source: Store, target: Connection) -> dict[str, int]:
    """The source as it is at one moment. Gives the number of rows in each table, of which few are in memory at once."""
    counts = dict.fromkeys(Row.metadata.tables, 0)
    with closing(_batches(source)) as batches:
        for table, rows in batches:
            target.execute(table.insert(), rows)
            counts[table.name] += len(rows)
    return counts


def _batches(store: Store) -> Generator[tuple[Table, list[dict[str, Any]]]]:
    """The writer's errors never pass through here, so a failure names the store that failed."""
    with store.connection(Access.BULK_READ) as connection:
        for table in Row.metadata.sorted_tables:
            rows = select(table).execution_options(yield_per=1 if table.name in _HUGE_ROWS else _BATCH_ROWS)
            with connection.execute(rows) as result:
                yield from ((table, [dict(row) for row in batch]) for batch in result.mappings().partitions())
