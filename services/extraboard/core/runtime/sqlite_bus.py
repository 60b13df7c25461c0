"""The bus of a single machine: one SQLite file."""

import sqlite3
import threading
import time
from pathlib import Path

from extraboard.core.runtime.bus import DEAD_LETTERS, Delivery
from extraboard.core.runtime.sqlite_file import connect, too_new, unusable

_VERSION = 1
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS messages (
        position INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, key TEXT NOT NULL, payload BLOB NOT NULL
    );
    CREATE INDEX IF NOT EXISTS messages_by_topic ON messages (topic, position);
    PRAGMA user_version = {_VERSION};
    COMMIT;
"""


class SqliteBus:
    """A reader wakes at once for what this process publishes, and looks every `poll_seconds` for the rest."""

    def __init__(self, path: Path, poll_seconds: float = 1) -> None:
        self._poll_seconds = poll_seconds
        self._changed = threading.Condition()
        self._is_open = True
        try:
            self._file = connect(path)
            if (version := self._file.execute("PRAGMA user_version").fetchone()[0]) > _VERSION:
                self._file.close()
                raise too_new(path, version)
            self._file.executescript(_SCHEMA)
        except sqlite3.DatabaseError as error:
            raise unusable(path, error) from None

    def publish(self, topic: str, key: str, payload: bytes) -> None:
        with self._changed:
            self._file.execute("INSERT INTO messages (topic, key, payload) VALUES (?, ?, ?)", (topic, key, payload))
            self._changed.notify_all()

    def receive(self, topic: str, timeout: float) -> Delivery | None:
        oldest = "SELECT position, key, payload FROM messages WHERE topic = ? ORDER BY position LIMIT 1"
        deadline = time.monotonic() + timeout
        with self._changed:
            while not (rows := self._file.execute(oldest, (topic,)).fetchall()):
                if (left := deadline - time.monotonic()) <= 0:
                    return None
                self._changed.wait(min(left, self._poll_seconds))
        return Delivery(topic, *rows[0])

    def commit(self, delivery: Delivery) -> None:
        with self._changed:
            self._file.execute("DELETE FROM messages WHERE position = ?", (delivery.offset,))

    def is_reading(self, topic: str) -> bool:
        return self._is_open

    def lag(self, topic: str) -> int:
        count = "SELECT count(*) FROM messages WHERE topic = ?"
        with self._changed:
            return self._file.execute(count, (topic,)).fetchone()[0] if self._is_open else 0

    def dead_letters(self) -> list[Delivery]:
        every = "SELECT topic, position, key, payload FROM messages WHERE topic = ? ORDER BY position"
        with self._changed:
            return [Delivery(*row) for row in self._file.execute(every, (DEAD_LETTERS,))]

    def forget(self, dead_letter: Delivery) -> None:
        self.commit(dead_letter)

    def close(self) -> None:
        with self._changed:
            self._is_open = False
            self._file.close()
