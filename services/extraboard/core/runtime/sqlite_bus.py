"""The bus of a single machine: one SQLite file."""

import sqlite3
import threading
import time
from pathlib import Path

from extraboard.core.runtime.bus import DEAD_LETTERS, Delivery
from extraboard.core.runtime.sqlite_file import connect, too_new, unusable

_VERSION = 1
_AGENCY = "substr(key, 1, instr(key || '/', '/') - 1)"
_NEXT = f"""
    SELECT position, key, payload FROM messages WHERE topic = ? AND {_AGENCY} >= ? ORDER BY {_AGENCY}, position LIMIT 1
"""
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS messages (
        position INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, key TEXT NOT NULL, payload BLOB NOT NULL
    );
    CREATE INDEX IF NOT EXISTS messages_by_topic ON messages (topic, position);
    CREATE INDEX IF NOT EXISTS messages_by_agency ON messages (topic, {_AGENCY}, position);
    PRAGMA user_version = {_VERSION};
    COMMIT;
"""


class SqliteBus:
    """A reader wakes at once for what this process publishes, and looks every `poll_seconds` for the rest."""

    def __init__(self, path: Path, poll_seconds: float = 1) -> None:
        self._poll_seconds = poll_seconds
        self._changed = threading.Condition()
        self._is_open = True
        self._turns: dict[str, str] = {}
        """Agencies take turns in the order of their names. This is where each topic has come to."""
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
        deadline = time.monotonic() + timeout
        with self._changed:
            while not (rows := self._from(topic, self._turns.get(topic, "")) or self._from(topic, "")):
                if (left := deadline - time.monotonic()) <= 0:
                    return None
                self._changed.wait(min(left, self._poll_seconds))
            self._turns[topic] = rows[0].agency
        return rows[0]

    def commit(self, delivery: Delivery) -> None:
        with self._changed:
            self._file.execute("DELETE FROM messages WHERE position = ?", (delivery.offset,))
            self._turns[delivery.topic] = f"{delivery.agency}\1"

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

    def _from(self, topic: str, agency: str) -> list[Delivery]:
        return [Delivery(topic, *row) for row in self._file.execute(_NEXT, (topic, agency))]
