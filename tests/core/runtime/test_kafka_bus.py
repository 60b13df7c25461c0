"""What only Kafka has: topics, groups and replicas."""

import itertools
import threading
import time

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from kafka import KafkaAdminClient, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource
from kafka.partitioner import murmur2

from benchmarks.stack.waiting import eventually
from extraboard.core.runtime.bus import DEAD_LETTERS
from extraboard.core.runtime.kafka import reader
from extraboard.core.runtime.kafka.cluster import LARGEST_MESSAGE
from extraboard.core.runtime.kafka.sharing import Load, share
from tests.core.runtime.reading import join, next_message, settle


def key_in(partition):
    """Kafka's own partitioner, so that any other client would choose the same."""
    keys = (f"agency{number}/2026-01-15" for number in itertools.count())
    return next(key for key in keys if (murmur2(key.encode()) & 0x7FFFFFFF) % 4 == partition)


@pytest.fixture
def admin(kafka_address):
    with KafkaAdminClient(bootstrap_servers=kafka_address) as admin:
        yield admin


def named(environment, topic="t"):
    return environment["EXTRABOARD_KAFKA_TOPIC_PREFIX"] + topic


def members(admin, environment):
    group = named(environment)
    return {member["member_id"] for member in admin.describe_groups([group])[group]["members"]}


@pytest.mark.parametrize(
    ("topic", "partitions", "days", "policy"), [("t", 4, 7, "delete"), (DEAD_LETTERS, 1, 30, "compact,delete")]
)
def test_topics_have_the_stated_layout(connect, on_kafka, admin, topic, partitions, days, policy):
    connect(on_kafka | {"EXTRABOARD_KAFKA_REPLICATION": "1"}).publish(topic, "k", b"")
    name = named(on_kafka, topic)
    configs = admin.describe_configs([ConfigResource("topic", name)])["topic"][name]
    assert len(admin.describe_topics([name])[0]["partitions"]) == partitions
    assert [configs[key]["value"] for key in ("retention.ms", "cleanup.policy", "min.insync.replicas")] == [
        f"{days * 86_400_000}",
        policy,
        "1",
    ]


def test_writes_are_idempotent_and_wait_for_every_replica(connect, on_kafka, admin):
    """The broker keeps a sequence number only for an idempotent producer. One node cannot show the waiting."""
    bus = connect(on_kafka)
    for _ in range(3):
        bus.publish("t", key_in(1), b"")
    partition = TopicPartition(named(on_kafka), 1)
    [producer] = admin.describe_producers([partition])[partition].active_producers
    assert (producer.last_sequence, bus._producer.config["acks"]) == (2, -1)


def test_a_solve_that_outlasts_every_timeout_causes_no_rebalance(connect, on_kafka, admin, monkeypatch, caplog):
    """The session is 3 s and the longest gap between polls 6 s, so 8 s stand for ten minutes."""
    monkeypatch.setattr(reader, "_PATIENCE_SECONDS", 3)
    bus = join(connect(on_kafka | {"EXTRABOARD_KAFKA_SESSION_SECONDS": "3"}))
    bus.publish("t", "k", b"long")
    in_hand, before = next_message(bus), members(admin, on_kafka)
    with caplog.at_level("INFO", "extraboard"):
        time.sleep(8)
    assert (members(admin, on_kafka), len(before)) == (before, 1)
    assert "partitions" not in caplog.text
    bus.commit(in_hand)
    group = named(on_kafka)
    eventually(lambda: [done.offset for done in admin.list_group_offsets(group)[group].values()] == [1], "the commit")


def test_a_second_replica_takes_the_waiting_work_and_leaves_the_work_in_hand(connect, on_kafka):
    busy = join(connect(on_kafka))
    busy.publish("t", key_in(3), b"ten minutes")
    in_hand = next_message(busy)
    busy.publish("t", key_in(2), b"another agency")
    eventually(lambda: busy.lag("t") == 2, "both messages")
    second = connect(on_kafka)
    assert [message.payload for message in settle(second, 1)] == [b"another agency"]
    eventually(lambda: busy.lag("t") == 1, "the first replica to let go")
    assert (next_message(busy), second.lag("t")) == (in_hand, 0)


def test_replicas_that_come_and_go_lose_nothing(connect, on_kafka):
    sender, sent, handled = connect(on_kafka), {b"%d" % number for number in range(60)}, set()
    for number, payload in enumerate(sorted(sent)):
        sender.publish("t", key_in(number % 4), payload)
    older = connect(on_kafka)
    for _ in range(2):
        handled |= {message.payload for message in settle(older, 5)}
        next_message(older)  # Never committed.
        newer = connect(on_kafka)
        handled |= {message.payload for message in settle(newer, 5)}
        older.close()
        older = newer
    while handled != sent:
        handled.add(settle(older, 1)[0].payload)


def test_a_stopping_replica_leaves_the_group_once_its_message_is_committed(connect, on_kafka, admin):
    stopping = threading.Event()
    bus = connect(on_kafka, stopping)
    for payload in (b"1", b"2"):
        bus.publish("t", "k", payload)
    in_hand = next_message(bus)
    stopping.set()
    assert (bus.receive("t", 0), len(members(admin, on_kafka))) == (None, 1)
    bus.commit(in_hand)
    eventually(lambda: not members(admin, on_kafka), "the replica to leave", seconds=60)
    assert next_message(connect(on_kafka)).payload == b"2"


def test_a_backlog_is_counted_but_not_held_and_starves_no_other_agency(connect, on_kafka, kafka_address):
    bus, backlog = connect(on_kafka), 1500
    bus.publish("t", key_in(0), b"")
    with KafkaProducer(bootstrap_servers=kafka_address, linger_ms=50) as producer:
        for _ in range(backlog - 1):
            producer.send(named(on_kafka), b"", key_in(0).encode())
    bus.publish("t", key_in(1), b"")
    next_message(bus)
    eventually(lambda: bus.lag("t") == backlog + 1, "the whole lag", seconds=60)
    assert len(bus._readers["t"].inbox) < backlog / 2
    received = settle(bus, backlog + 1)
    assert key_in(1) in [message.key for message in received[:2]]
    assert [message.offset for message in received if message.key == key_in(0)] == list(range(backlog))


def test_a_record_with_no_key_or_no_value_or_a_key_that_is_no_text_is_delivered(connect, on_kafka, kafka_address):
    bus = join(connect(on_kafka))
    with KafkaProducer(bootstrap_servers=kafka_address) as producer:
        producer.send(named(on_kafka), b"1", None, partition=0)
        producer.send(named(on_kafka), None, b"\xff", partition=0)
    assert [(message.key, message.payload) for message in settle(bus, 2)] == [("", b"1"), ("\ufffd", b"")]


def test_a_message_that_can_never_fit_is_no_outage(connect, on_kafka):
    bus = connect(on_kafka)
    with pytest.raises(ValueError, match="larger"):
        bus.publish("t", "k", bytes(LARGEST_MESSAGE))
    bus.publish("t", "k", b"next")
    assert next_message(bus).payload == b"next"


PARTITIONS = st.integers(0, 13)
LOADS = st.builds(Load, st.none() | PARTITIONS, st.lists(PARTITIONS))


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.dictionaries(st.text("abc", min_size=1), LOADS, min_size=1, max_size=15))
def test_every_partition_has_one_reader_shares_are_even_and_work_in_hand_stays(loads):
    shares = share(range(12), loads)
    assert sorted(itertools.chain(*shares.values())) == list(range(12))
    assert max(map(len, shares.values())) - min(map(len, shares.values())) <= 1
    for held in {load.in_hand for load in loads.values()} & set(range(12)):
        assert any(held in shares[member] for member, load in loads.items() if load.in_hand == held)
