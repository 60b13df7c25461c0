"""What the store needs of a database, beyond the SQL that both kinds share."""

from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import Protocol

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from extraboard.core.model.errors import InputError


class Access(Enum):
    """What a transaction is for."""

    READ = auto()
    """Sees the store as it was at one moment."""
    WRITE = auto()
    RELAY = auto()
    """Waits for the bus, so it must hold up no writer."""
    BULK_READ = auto()
    BULK_WRITE = auto()
    """The bulk kinds may take minutes."""


class Database(Protocol):
    name: str
    """For messages. It holds no secret."""

    def connect(self, access: Access) -> AbstractContextManager[Connection]:
        """A connection in a transaction, which commits unless an error ends it."""

    def exclude_migrations(self, connection: Connection) -> None:
        """Wait until no other process is migrating, and keep them out until this transaction ends."""

    def exclude_writers(self, connection: Connection) -> None: ...

    def resume_numbering(self, connection: Connection) -> None:
        """After rows were inserted with their own serial numbers."""

    def refusal(self, error: DBAPIError) -> InputError | None:
        """What to tell the user about a failure to open the store; None if waiting may mend it."""

    def close(self) -> None: ...
