"""Retries, parking and giving up, on both buses."""

import threading

import pytest
from prometheus_client import REGISTRY

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.consumer import ATTEMPTS, Consumer
from extraboard.core.runtime.errors import NotFoundError, UnavailableError
from extraboard.core.runtime.parking import NO_EVENT, parked
from extraboard.v1.events_pb2 import CascadeEvent
from tests.core.runtime.reading import next_message

EVENT = CascadeEvent(cascade={"id": "c1"}, round_started={}).SerializeToString()


class Impatient(threading.Event):
    """Notes each pause, and takes none."""

    def __init__(self):
        super().__init__()
        self.pauses = []

    def wait(self, timeout=None):
        self.pauses.append(timeout)
        return False


def consume(bus, *faults, payload=EVENT, give_up=None, stopping=None):
    """One step, with a handler that raises each fault in turn. Gives its attempts, and the reasons for giving up."""
    attempts, reasons = [], []

    def handle(event):
        attempts.append(event)
        if len(attempts) <= len(faults):
            raise faults[len(attempts) - 1]

    if payload is not None:
        bus.publish("t", "k", payload)
    next_message(bus)
    Consumer(bus, "t", handle, give_up or (lambda _, reason: reasons.append(reason))).step(stopping or Impatient())
    return len(attempts), reasons


def raising(error):
    def give_up(*_):
        raise error

    return give_up


def metric(name):
    return REGISTRY.get_sample_value(f"extraboard_{name}", {"topic": "t"}) or 0


def test_a_passing_fault_is_retried(bus):
    assert consume(bus, RuntimeError()) == (2, [])
    assert (bus.receive("t", 0), parked(bus)) == (None, [])


@pytest.mark.parametrize("fault", [RuntimeError("no memory"), NotFoundError("no memory")])
def test_a_lasting_fault_is_retried_ever_more_slowly_then_parked_and_given_up(bus, fault):
    retries, letters, stopping = metric("retries_total"), metric("dead_letters_total"), Impatient()
    attempts, [reason] = consume(bus, *[fault] * 10, stopping=stopping)
    [letter] = parked(bus)
    assert (attempts, bus.receive("t", 0)) == (ATTEMPTS, None)
    assert 0 < stopping.pauses[0] < stopping.pauses[1]
    assert (letter.topic, letter.key, letter.payload, letter.given_up) == ("t", "k", EVENT, True)
    assert "no memory" in letter.reason
    assert reason.startswith(letter.reason)
    assert letter.id in reason
    assert (metric("retries_total") - retries, metric("dead_letters_total") - letters) == (ATTEMPTS - 1, 1)


def test_bad_input_fails_its_job_and_is_neither_retried_nor_parked(bus):
    assert consume(bus, InputError("Mend it.")) == (1, ["Mend it."])
    assert parked(bus) == []


def test_a_message_outlasts_an_outage(bus):
    assert consume(bus, UnavailableError()) == (1, [])
    assert (bus.receive("t", 0).payload, metric("consumer_lag")) == (EVENT, 1)


def test_a_message_that_is_parked_twice_is_listed_once(bus):
    faults = [RuntimeError()] * ATTEMPTS
    consume(bus, *faults, give_up=raising(UnavailableError()))
    _, [reason] = consume(bus, *faults, payload=None)
    [letter] = parked(bus)
    assert letter.id in reason


def test_a_failure_that_cannot_be_recorded_blocks_nothing(bus):
    consume(bus, InputError("A bad date."), give_up=raising(InputError("A bad date.")))
    [letter] = parked(bus)
    assert (bus.receive("t", 0), letter.payload, letter.given_up) == (None, EVENT, False)


@pytest.mark.parametrize("payload", [b"\xff\xff", b""])
def test_what_is_no_event_is_kept_aside_and_blocks_nothing(bus, payload):
    assert consume(bus, payload=payload) == (0, [])
    assert bus.receive("t", 0) is None
    assert [(letter.payload, letter.reason) for letter in parked(bus)] == [(payload, NO_EVENT)]
