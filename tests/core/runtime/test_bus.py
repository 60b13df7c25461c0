"""The contract of a bus. Every test runs on SQLite and on Kafka."""

import random
from concurrent.futures import ThreadPoolExecutor

from benchmarks.stack.waiting import eventually
from extraboard.core.runtime.bus import DEAD_LETTERS
from tests.core.runtime.reading import join, next_message, settle


def test_a_message_comes_again_until_it_is_committed_even_after_a_restart(bus, connect, environment):
    for payload in (b"1", b"2", b"3"):
        bus.publish("t", "k", payload)
    assert settle(bus, 1)[0].payload == b"1"
    assert next_message(bus) == next_message(bus)
    bus.close()
    assert [message.payload for message in settle(connect(environment), 2)] == [b"2", b"3"]


def test_a_message_arrives_whole_on_its_own_topic_from_another_process(bus, connect, environment):
    payloads = [b"", bytes(range(256)), b"x" * 3 * 2**20]
    join(bus, "other")
    sender = connect(environment)
    for payload in payloads:
        sender.publish("t", "métro/2026-01-15", payload)
    sender.publish("other", "k", b"its own")
    assert [(got.topic, got.key, got.payload) for got in settle(bus, 3)] == [
        ("t", "métro/2026-01-15", payload) for payload in payloads
    ]
    assert next_message(bus, "other").payload == b"its own"


def test_each_key_keeps_its_order_while_many_write_at_once(bus):
    rng = random.Random(3)
    sent = {f"agency{number}": [rng.randbytes(8) for _ in range(rng.randint(1, 15))] for number in range(8)}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda key: [bus.publish("t", key, payload) for payload in sent[key]], sent))
    received = settle(bus, sum(map(len, sent.values())))
    assert {key: [got.payload for got in received if got.key == key] for key in sent} == sent
    assert (bus.receive("t", 0), bus.lag("t")) == (None, 0)


def test_a_waiting_reader_wakes(bus):
    join(bus)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(bus.receive, "t", 120)
        bus.publish("t", "k", b"1")
        assert waiting.result(60).payload == b"1"


def test_lag_counts_what_is_not_committed(bus):
    for _ in range(3):
        bus.publish("t", "k", b"")
    first = next_message(bus)
    eventually(lambda: bus.lag("t") == 3, "a lag of 3", seconds=60)
    bus.commit(first)
    bus.commit(first)
    assert bus.lag("t") == 2


def test_dead_letters_stay_until_each_is_forgotten(bus, connect, environment):
    assert bus.dead_letters() == []
    for key in "abc":
        bus.publish(DEAD_LETTERS, key, key.encode())
    bus.forget(bus.dead_letters()[1])
    assert [(kept.key, kept.payload) for kept in connect(environment).dead_letters()] == [("a", b"a"), ("c", b"c")]
