"""Copies a whole store into an empty one, of either kind."""

from sqlalchemy import Connection, exists, select

from extraboard.control.store.tables import DayRow, FeedRow, Row

_HUGE_ROWS = {FeedRow.__tablename__, DayRow.__tablename__}
_BATCH_ROWS = 100


def is_empty(connection: Connection) -> bool:
    return not any(connection.scalar(select(exists().select_from(table))) for table in Row.metadata.sorted_tables)


def copy_rows(source: Connection, target: Connection) -> dict[str, int]:
    """The number of rows in each table. Only a few are in memory at a time."""
    counts = dict.fromkeys(Row.metadata.tables, 0)
    for table in Row.metadata.sorted_tables:
        rows = select(table).execution_options(yield_per=1 if table.name in _HUGE_ROWS else _BATCH_ROWS)
        with source.execute(rows) as result:
            for batch in result.mappings().partitions():
                target.execute(table.insert(), [dict(row) for row in batch])
                counts[table.name] += len(batch)
    return counts
