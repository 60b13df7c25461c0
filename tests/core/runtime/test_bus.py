import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.consumer import ATTEMPTS, Consumer
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.parking import parked
from extraboard.core.runtime.sqlite_bus import SqliteBus
from extraboard.v1.events_pb2 import CascadeEvent

EVENT = CascadeEvent(cascade={"id": "c1"}, round_started={}).SerializeToString()


@pytest.fixture
def bus(tmp_path):
    with closing(SqliteBus(tmp_path / "bus", poll_seconds=3600)) as bus:
        yield bus


def test_a_message_comes_again_until_it_is_committed_even_after_a_restart(bus, tmp_path):
    for payload in (b"1", b"2"):
        bus.publish("t", "k", payload)
    assert bus.receive("other", 0) is None
    assert bus.receive("t", 0) == bus.receive("t", 0)
    with closing(SqliteBus(tmp_path / "bus")) as reopened:
        first = reopened.receive("t", 0)
        reopened.commit(first)
    assert (first.payload, bus.receive("t", 0).payload) == (b"1", b"2")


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


def consume(bus, *faults, payload=EVENT):
    """One step, with a handler that raises each fault in turn. Gives its attempts, and the reasons for giving up."""
    attempts, reasons = [], []

    def handle(event):
        attempts.append(event)
        if len(attempts) <= len(faults):
            raise faults[len(attempts) - 1]

    bus.publish("t", "k", payload)
    Consumer(bus, "t", handle, lambda _, reason: reasons.append(reason)).step(threading.Event())
    return len(attempts), reasons


def test_a_passing_fault_is_retried(bus):
    assert consume(bus, RuntimeError()) == (2, [])
    assert bus.receive("t", 0) is None


def test_a_lasting_fault_is_given_up_with_its_reason(bus):
    attempts, [reason] = consume(bus, *[RuntimeError("no memory")] * 10)
    assert attempts == ATTEMPTS
    assert "no memory" in reason
    assert bus.receive("t", 0) is None


def test_bad_input_is_not_retried(bus):
    assert consume(bus, InputError("Mend it.")) == (1, ["Mend it."])


def test_a_message_outlasts_an_outage(bus):
    assert consume(bus, UnavailableError()) == (1, [])
    assert bus.receive("t", 0).payload == EVENT


@pytest.mark.parametrize("payload", [b"\xff\xff", b""])
def test_what_is_no_event_is_kept_aside_and_blocks_nothing(bus, payload):
    assert consume(bus, payload=payload) == (0, [])
    assert bus.receive("t", 0) is None
    assert [letter.payload for letter in parked(bus)] == [payload]
