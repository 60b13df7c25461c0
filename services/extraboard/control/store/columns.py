"""Column types that behave alike in SQLite and PostgreSQL."""

import datetime as dt
from typing import Annotated

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, Integer, Text, TypeDecorator
from sqlalchemy.orm import mapped_column


def real_time() -> dt.datetime:
    """UTC, without the zone that SQLite would drop. It dates records, and no plan depends on it."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


class PlainText(TypeDecorator[str]):
    """PostgreSQL can neither store nor look up the character NUL."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "\N{REPLACEMENT CHARACTER}")


Id = Annotated[str, mapped_column(primary_key=True)]
Serial = Annotated[int, mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)]
"""64 bits in both: SQLite counts up only in a column that is declared INTEGER."""
Now = Annotated[dt.datetime, mapped_column(DateTime, default=real_time)]
Sentences = Annotated[list[str], mapped_column(JSON, default=list)]
