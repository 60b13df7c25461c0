"""The store: it gives out transactions, or says that it is unavailable."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from sqlalchemy import Connection, exc
from sqlalchemy.orm import Session

from extraboard.control.store.database import Access, Database
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.schema import migrate
from extraboard.control.store.tables import OutboxRow
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError


class Store:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.mail = threading.Event()
        """Set when a transaction has put something in the outbox."""
        self._is_migrated = False

    def prepare(self) -> None:
        """Migrate, unless that is done. InputError if the store will never open as it is set up."""
        if not self._is_migrated:
            with self._reachable():
                try:
                    migrate(self.database)
                except exc.DBAPIError as error:
                    raise self.database.refusal(error) or error from None
            self._is_migrated = True

    def reading(self) -> AbstractContextManager[Ledger]:
        return self.transaction(Access.READ)

    def writing(self) -> AbstractContextManager[Ledger]:
        return self.transaction(Access.WRITE)

    @contextmanager
    def transaction(self, access: Access) -> Iterator[Ledger]:
        """Commits at the end, unless an error ends it."""
        with (
            self.connection(access) as connection,
            Session(connection, join_transaction_mode="rollback_only") as session,
        ):
            ledger = Ledger(session)
            yield ledger
            ledger.finish()
        if ledger.has_mail:
            self.mail.set()
        for effect in ledger.after_commit:
            effect()

    @contextmanager
    def connection(self, access: Access) -> Iterator[Connection]:
        """A transaction for work on whole tables."""
        try:
            self.prepare()
        except InputError as error:  # Whoever calls now is not at fault.
            raise UnavailableError(str(error)) from None
        with self._reachable(), self.database.connect(access) as connection:
            yield connection

    def is_reachable(self) -> bool:
        with suppress(UnavailableError), self.reading() as ledger:
            ledger.get(OutboxRow, 0)
            return True
        return False

    def close(self) -> None:
        self.database.close()

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except exc.TimeoutError as error:
            raise UnavailableError(f"{self.database.name} is too busy: every connection is in use.") from error
        except exc.DBAPIError as error:
            if not (error.connection_invalidated or isinstance(error, exc.OperationalError)):
                raise
            why = str(error.orig).partition("\n")[0].rstrip(".")
            raise UnavailableError(f"{self.database.name} is not available: {why}.") from error
