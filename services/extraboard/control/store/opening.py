"""Opens a store in either kind of database."""

import re
from contextlib import ExitStack, suppress
from pathlib import Path

from extraboard.control.store.database import Database
from extraboard.control.store.sqlite import Sqlite
from extraboard.control.store.transactions import Store
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError


def open_store(location: str | Path) -> Store:
    """A URL, or the path of a SQLite file. A database that is down is no error: it is migrated when it answers."""
    store = Store(Sqlite(location) if isinstance(location, Path) else _database(location))
    with ExitStack() as on_error:
        on_error.callback(store.close)
        with suppress(UnavailableError):
            store.prepare()
        on_error.pop_all()
    return store


def _database(location: str) -> Database:
    if re.match(r"postgres(ql)?(\+\w+)?://", location):
        from extraboard.control.store.postgres import Postgres

        return Postgres(location)
    if file := re.fullmatch(r"sqlite(?:\+\w+)?:///(?!:memory:)(.+)", location):
        return Sqlite(Path(file[1]))
    if "://" not in location:
        return Sqlite(Path(location))
    raise InputError("EXTRABOARD_DATABASE names no store. Give postgresql://USER:PASSWORD@HOST/DATABASE.")
