"""Opens a store, and brings its schema up to this release's."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DatabaseError

from extraboard.control.store.ledger import Store
from extraboard.core.runtime.sqlite_file import connect, too_new, unusable


def open_sqlite(path: Path) -> Store:
    engine = create_engine(URL.create("sqlite", database=str(path)), creator=lambda: connect(path), max_overflow=-1)
    event.listen(engine, "begin", _begin)
    try:
        _migrate(engine, str(path))
    except DatabaseError as error:
        raise unusable(path, error.orig) from None
    return Store(engine)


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
            raise too_new(name, version)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
