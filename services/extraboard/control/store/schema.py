"""Brings a store's schema up to this release's."""

import threading
from functools import cache

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from extraboard.control.store.database import Access, Database
from extraboard.core.model.errors import InputError

_ALEMBIC = threading.Lock()
"""Alembic keeps the running migration in a global."""


class TooNewError(InputError):
    pass


def migrate(database: Database) -> None:
    """In one transaction. Of several processes that start together, one migrates and the others wait for it."""
    with database.connect(Access.BULK_WRITE) as connection:
        database.exclude_migrations(connection)
        version = MigrationContext.configure(connection).get_current_revision()
        if version is not None and version not in _versions():
            raise TooNewError(f"{database.name} has version {version}, from a newer Extraboard. Upgrade to open it.")
        if version != _versions()[0]:
            config = _config()
            config.attributes["connection"] = connection
            with _ALEMBIC:
                command.upgrade(config, "head")


@cache
def _versions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", f"{__package__}:migrations")
    return config
