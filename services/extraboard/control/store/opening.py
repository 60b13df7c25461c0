"""Opens a store, and brings its schema up to this release's."""

import sqlite3
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DatabaseError

from extraboard.control.store.ledger import Store
from extraboard.core.model.errors import InputError

_BUSY_SECONDS = 30


def open_sqlite(path: Path) -> Store:
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": _BUSY_SECONDS, "isolation_level": None},
        max_overflow=-1,
    )
    event.listen(engine, "connect", _configure)
    event.listen(engine, "begin", _begin)
    try:
        _migrate(engine, str(path))
    except DatabaseError as error:
        raise InputError(f"{path} cannot be opened: {error.orig}. Restore it, or use another --data folder.") from None
    return Store(engine)


def _configure(connection: sqlite3.Connection, _: object) -> None:
    with closing(connection.cursor()) as cursor:
        cursor.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")


def _begin(connection: Connection) -> None:
    """SQLite has no row locks, so a writer takes the whole file's before it reads anything."""
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _migrate(engine: Engine, name: str) -> None:
    config = Config()
    config.set_main_option("script_location", f"{__package__}:migrations")
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with engine.execution_options(writes=True).begin() as connection:
        version = MigrationContext.configure(connection).get_current_revision()
        if version is not None and version not in known:
            raise InputError(
                f"{name} has schema version {version}, from a newer Extraboard. Upgrade, or use another --data folder."
            )
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
