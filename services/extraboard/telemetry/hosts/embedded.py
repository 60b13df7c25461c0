"""A station on the embedded bus, with its table in a SQLite file."""

import sqlite3
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from extraboard.core.runtime import metrics
from extraboard.core.runtime.bus import TELEMETRY, Bus
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.sqlite_file import connect, unusable
from extraboard.telemetry.station import Station

_TICK_SECONDS = 0.25
_SCHEMA = "CREATE TABLE IF NOT EXISTS state (agency TEXT, key TEXT, value BLOB NOT NULL, PRIMARY KEY (agency, key))"


class SqliteTable:
    def __init__(self, path: Path) -> None:
        try:
            self._file = connect(path)
            self._file.execute(_SCHEMA)
        except sqlite3.DatabaseError as error:
            raise unusable(path, error) from None

    def agencies(self) -> list[str]:
        return [agency for (agency,) in self._file.execute("SELECT DISTINCT agency FROM state")]

    def load(self, agency: str) -> Mapping[str, bytes]:
        return dict(self._file.execute("SELECT key, value FROM state WHERE agency = ?", (agency,)))

    def save(self, agency: str, changes: Mapping[str, bytes | None]) -> None:
        with self._file:
            self._file.execute("BEGIN IMMEDIATE")
            kept = [(agency, key, value) for key, value in changes.items() if value is not None]
            self._file.executemany("INSERT OR REPLACE INTO state VALUES (?, ?, ?)", kept)
            gone = [(agency, key) for key, value in changes.items() if value is None]
            self._file.executemany("DELETE FROM state WHERE agency = ? AND key = ?", gone)

    def close(self) -> None:
        self._file.close()


class EmbeddedHost:
    def __init__(self, control: ControlClient, bus: Bus, table: SqliteTable) -> None:
        self._station, self._bus = Station(control, table), bus
        self._remembered, self._ticked = set(table.agencies()), 0.0
        self._taken = -1

    def is_ready(self) -> bool:
        return self._bus.is_reading(TELEMETRY)

    def owns(self, agency: str) -> bool:
        return True

    def step(self, stopping: threading.Event) -> None:
        if delivery := self._bus.receive(TELEMETRY, _TICK_SECONDS):
            if delivery.offset != self._taken:  # It comes again if control was down when it was to be delivered.
                self._station.receive(delivery.key, delivery.payload)
                self._taken = delivery.offset
            self._station.deliver(delivery.key)
            self._bus.commit(delivery)
        if time.monotonic() - self._ticked >= _TICK_SECONDS:
            self._ticked = time.monotonic()
            metrics.CONSUMER_LAG.labels(TELEMETRY).set(self._bus.lag(TELEMETRY))
            for agency in self._remembered.union(self._station.agencies):
                self._station.tick(agency)
        if stopping.is_set():
            for agency in self._station.agencies:
                self._station.release(agency)
