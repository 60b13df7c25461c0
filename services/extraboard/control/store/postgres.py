"""The store on a PostgreSQL server, which several replicas share and which may fail or hang at any moment."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection, create_engine, event, func, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DBAPIError, OperationalError

from extraboard.control.store.database import Access
from extraboard.control.store.tables import Row
from extraboard.core.model.errors import InputError

_CONNECT_SECONDS = 3
_ANSWER_SECONDS = 5
_SILENCE_SECONDS = 30
"""After this long, the server takes the locks away from a replica that has frozen in a transaction."""
_BULK_SECONDS = 600
_MIGRATION_LOCK = int.from_bytes(b"xtraboar")

_DEFAULTS = {"connect_timeout": _CONNECT_SECONDS, "application_name": "extraboard", "client_encoding": "utf8"}
_WRONG_SETTING = re.compile(
    r"authentication failed|no password supplied|pg_hba\.conf|does not exist|permission denied|not permitted"
    r"|invalid \S+ value|certificate|does not support SSL"
)
"""A failure to connect has no SQLSTATE, only words."""


class _Impatient(psycopg.Connection[Any]):
    """libpq would wait for ever for a server that hangs."""

    patience: float = _CONNECT_SECONDS

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        try:
            return super().wait(gen, interval, timeout or self.patience)
        except psycopg.OperationalError:
            if self.pgconn.transaction_status != TransactionStatus.ACTIVE:
                raise
            self.close()
            raise psycopg.OperationalError(f"no answer in {self.patience} s") from None


class Postgres:
    def __init__(self, url: str) -> None:
        options: dict[str, Any] = _DEFAULTS | _parse(url)
        self.name = f"The database {options.get('dbname', '')!r} on {options.get('host', 'this machine')}"
        self._engine = create_engine(
            "postgresql+psycopg://",
            creator=lambda: _Impatient.connect(**options, prepare_threshold=None),
            pool_size=8,
            max_overflow=12,
            pool_timeout=_ANSWER_SECONDS,
            pool_pre_ping=True,
            hide_parameters=True,
            isolation_level="READ COMMITTED",
        )
        event.listen(self._engine, "handle_error", _leave_a_standby)
        event.listen(self._engine, "checkin", _expect_a_quick_ping)
        self._snapshots = self._engine.execution_options(isolation_level="REPEATABLE READ")

    @contextmanager
    def connect(self, access: Access) -> Iterator[Connection]:
        reads, bulk = access in (Access.READ, Access.BULK_READ), access in (Access.BULK_READ, Access.BULK_WRITE)
        answer, silence = (_BULK_SECONDS, _BULK_SECONDS) if bulk else (_ANSWER_SECONDS, _SILENCE_SECONDS)
        with (self._snapshots if reads else self._engine).begin() as connection:
            cast(_Impatient, connection.connection.driver_connection).patience = answer
            if not reads:
                connection.exec_driver_sql(
                    f"SET LOCAL lock_timeout = '{answer - 1}s';"
                    f"SET LOCAL idle_in_transaction_session_timeout = '{silence}s'"
                )
            yield connection

    def exclude_migrations(self, connection: Connection) -> None:
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if connection.scalar(select(func.current_setting("server_encoding"))) != "UTF8":
            raise InputError(f"{self.name} cannot hold every name. Use one that was created with ENCODING 'UTF8'.")

    def exclude_writers(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"LOCK TABLE {', '.join(Row.metadata.tables)} IN EXCLUSIVE MODE")

    def resume_numbering(self, connection: Connection) -> None:
        for table in Row.metadata.tables.values():
            if (serial := table.autoincrement_column) is not None:
                sequence = func.pg_get_serial_sequence(table.name, serial.name)
                connection.execute(select(func.setval(sequence, func.max(serial))))

    def refusal(self, error: DBAPIError) -> InputError | None:
        why = str(error.orig).partition("\n")[0].rpartition("failed: ")[2].removeprefix("FATAL:").strip()
        if isinstance(error.orig, psycopg.ProgrammingError):
            return InputError(f"{self.name} cannot hold the store: {why}. Give it an empty database that it owns.")
        if isinstance(error, OperationalError) and _WRONG_SETTING.search(str(error.orig)):
            return InputError(f"{self.name} cannot be opened: {why}. Correct EXTRABOARD_DATABASE.")
        return None

    def close(self) -> None:
        self._engine.dispose()


def _parse(url: str) -> dict[str, Any]:
    """A password with an unescaped @ or / spills into the other parts, which messages would then show."""
    try:
        parts = conninfo_to_dict(re.sub(r"^\w+\+\w+://", "postgresql://", url))
    except psycopg.Error, UnicodeError:
        parts = {}
    spilt = "@" in f"{parts.get('host')}{parts.get('dbname')}" or re.search(r"[^\d,]", str(parts.get("port", "")))
    if spilt or not parts:
        raise InputError(
            "EXTRABOARD_DATABASE is not a valid URL. Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
            "with %40 for @, %2F for / and %25 for % in the password."
        )
    return parts


def _leave_a_standby(context: ExceptionContext) -> None:
    """After a failover the old connections may lead to a server that no longer takes writes."""
    if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
        context.is_disconnect = True


def _expect_a_quick_ping(connection: _Impatient | None, _: object) -> None:
    if connection is not None:
        connection.patience = _CONNECT_SECONDS
