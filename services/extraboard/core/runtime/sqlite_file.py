"""Opens a SQLite file that several processes share, and whose commits survive a power cut."""

import sqlite3
import time
from pathlib import Path

from extraboard.core.model.errors import InputError

_BUSY_SECONDS = 30


def connect(path: Path) -> sqlite3.Connection:
    """The connection begins no transaction by itself."""
    connection = sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False)
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
        except sqlite3.DatabaseError as error:
            # When two processes turn a new file to WAL at once, SQLite refuses one and ignores its timeout.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                connection.close()
                raise
            time.sleep(0.01)
        else:
            return connection


def unusable(path: Path | str, why: object) -> InputError:
    return InputError(f"{path} cannot be opened: {why}. Restore it, or use another --data folder.")


def too_new(path: Path | str, version: object) -> InputError:
    return InputError(f"{path} has version {version}, from a newer Extraboard. Upgrade, or use another --data folder.")
