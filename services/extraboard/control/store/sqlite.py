"""The store in one file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine
from sqlalchemy.exc import DBAPIError

from extraboard.control.store.database import Access
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.sqlite_file import connect, unusable


class Sqlite:
    """It has no row locks, so a writer takes the whole file's before it reads anything, and is alone."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._engine = create_engine(
            URL.create("sqlite", database=self.name),
            creator=lambda: connect(path),
            max_overflow=-1,
            hide_parameters=True,
        )

    @contextmanager
    def connect(self, access: Access) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            if access is not Access.RELAY:  # Each of the relay's statements commits by itself.
                writes = access in (Access.WRITE, Access.BULK_WRITE)
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield connection

    def exclude_migrations(self, connection: Connection) -> None:
        pass

    def exclude_writers(self, connection: Connection) -> None:
        pass

    def resume_numbering(self, connection: Connection) -> None:
        pass

    def refusal(self, error: DBAPIError) -> InputError:
        return unusable(self.name, error.orig)

    def close(self) -> None:
        self._engine.dispose()
