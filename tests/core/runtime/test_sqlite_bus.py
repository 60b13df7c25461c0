import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.bus import DEAD_LETTERS
from extraboard.core.runtime.parking import NO_EVENT, parked
from extraboard.core.runtime.sqlite_bus import SqliteBus


@pytest.fixture
def bus(tmp_path):
    with closing(SqliteBus(tmp_path / "bus", poll_seconds=3600)) as bus:
        yield bus


def test_a_reader_wakes_without_polling(bus):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(bus.receive, "t", 120)
        bus.publish("t", "k", b"1")
        assert waiting.result(60).payload == b"1"


def test_many_can_create_one_file_at_once(tmp_path):
    together = threading.Barrier(4)

    def publish(path):
        together.wait(120)
        with closing(SqliteBus(path)) as bus:
            bus.publish("t", "k", b"1")
            return bus.receive("t", 0).payload

    with ThreadPoolExecutor(4) as pool:
        for attempt in range(30):
            assert list(pool.map(publish, [tmp_path / f"bus{attempt}"] * 4)) == [b"1"] * 4


def test_a_newer_bus_is_refused(bus, tmp_path):
    with closing(sqlite3.connect(tmp_path / "bus")) as file:
        file.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer Extraboard"):
        SqliteBus(tmp_path / "bus")


def test_the_bare_dead_letters_of_an_earlier_release_are_listed(bus):
    for payload in (b"\xff", b""):
        bus.publish(DEAD_LETTERS, "metro/2026-01-15", payload)
    assert [(letter.payload, letter.reason) for letter in parked(bus)] == [(b"\xff", NO_EVENT), (b"", NO_EVENT)]
