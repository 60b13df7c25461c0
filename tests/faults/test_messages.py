"""Events that come twice, too late or too early, and messages that cannot be handled."""

import json
import os
import random
import re
import signal
from contextlib import closing, suppress

import pytest
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition

from benchmarks.stack.waiting import eventually
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import address, topic
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.kafka.bus import KafkaBus
from extraboard.core.runtime.parking import NO_EVENT, event_in
from extraboard.core.runtime.settings import Settings
from extraboard.v1 import events_pb2
from tests.faults.gate import closed
from tests.faults.stalls import make_overdue

READERS = (*Stage, "control")
TOPICS = [topic(kind, reader) for kind in JobKind for reader in READERS]


@pytest.fixture
def bus(stack):
    with closing(KafkaBus(Settings.from_environment(stack.environment))) as bus:
        yield bus


@pytest.fixture
def log(stack):
    with closing(KafkaConsumer(bootstrap_servers=stack.kafka.address, auto_offset_reset="earliest")) as consumer:
        yield consumer


def ends(log, topics):
    partitions = [TopicPartition(name, number) for name in topics for number in log.partitions_for_topic(name)]
    return {partition: end for partition, end in log.end_offsets(partitions).items() if end}


def events_so_far(log):
    records, last = [], ends(log, TOPICS)
    log.assign(list(last))
    log.seek_to_beginning()
    while any(log.position(partition) < end for partition, end in last.items()):
        records += [record for batch in log.poll(500).values() for record in batch]
    return [record for record in records if event_in(record.value)]


def wait_until_handled(stack, log, topics=TOPICS):
    """In the order of a cascade, since handling one event may send the next."""
    with closing(KafkaAdminClient(bootstrap_servers=stack.kafka.address)) as admin:
        for name in topics:

            def is_committed(name=name):
                done = {partition: mark.offset for partition, mark in admin.list_group_offsets(name)[name].items()}
                return ends(log, [name]).items() <= done.items()

            eventually(is_committed, f"the end of {name}", 120)


def parked(stack):
    return {letter["id"]: letter for letter in map(json.loads, stack.command("parked", "list").stdout.splitlines())}


def test_every_event_again_twice_and_shuffled_changes_nothing(stack, north, bus, log):
    assert north.end(north.post()) == "applied"
    question = north.agency.insist("POST", f"days/{stack.date}/what-ifs", json=north.delay()).json()["id"]
    assert north.agency.with_options(question)["state"] == "answered"
    stack["crew"].kill()
    in_flight = north.post()
    north.wait_for(in_flight, "relief")
    before, records = parked(stack), events_so_far(log) * 2
    assert {record.topic for record in records} == set(TOPICS)
    random.Random(0).shuffle(records)
    for record in records:
        bus.publish(record.topic, record.key.decode(), record.value)
    stack.start("crew")
    wait_until_handled(stack, log)
    assert (north.end(in_flight), north.stages_done(in_flight), parked(stack)) == ("applied", list(Stage), before)


def test_an_event_that_overtakes_the_results_before_it_does_no_harm(stack, north, bus, log):
    """As it would if the database failed over to a standby that lacked them."""
    stack["timetabling"].kill()
    job = north.post()
    with stack.connect() as database:
        [[content]] = database.execute("SELECT content FROM cascades")
    cascade = events_pb2.Cascade.FromString(content)
    for writer, reader in reversed(list(zip(Stage, READERS[1:], strict=True))):
        finished = events_pb2.StageFinished(stage=f"STAGE_{writer.name}")
        event = events_pb2.CascadeEvent(cascade=cascade, stage_finished=finished)
        bus.publish(*address(cascade, reader), event.SerializeToString())
    wait_until_handled(stack, log, [topic(JobKind.REPAIR, reader) for reader in READERS[1:]])
    stack.start("timetabling")
    assert (north.end(job), north.stages_done(job)) == ("applied", list(Stage))


def test_an_event_that_the_broker_loses_is_announced_again(stack, north, log):
    stack["relief"].kill()
    job, name = north.post(), topic(JobKind.REPAIR, "relief")
    north.wait_for(job, "vehicles")
    wait_until_handled(stack, log, [topic(JobKind.REPAIR, "vehicles")])
    with closing(KafkaAdminClient(bootstrap_servers=stack.kafka.address)) as admin:
        admin.delete_records(ends(log, [name]))
    stack.start("relief")
    assert north.stages_done(job) == ["timetabling", "vehicles"]
    make_overdue(stack)
    assert (north.end(job), north.stages_done(job)) == ("applied", list(Stage))
    assert any("announced again" in step["text"] for step in north.agency.job(job)["timeline"])


def test_a_poison_message_is_parked_with_its_reason_and_holds_up_nothing(stack, north, bus):
    before, topics = parked(stack), [topic(JobKind.REPAIR, reader) for reader in READERS]
    with closed(stack, "timetabling"):
        job = north.post()
        for name in topics:
            bus.publish(name, f"north/{stack.date}", b"\xff not an event")
    assert (north.end(job), north.end(north.post())) == ("applied", "applied")
    letters = [letter for letter_id, letter in parked(stack).items() if letter_id not in before]
    assert sorted((letter["topic"], letter["reason"]) for letter in letters) == [(t, NO_EVENT) for t in sorted(topics)]


def test_a_job_that_cannot_be_handled_fails_visibly_and_can_be_replayed(stack, north):
    def kill_workers():
        for worker in stack["vehicles"].workers():
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGKILL)

    kill_workers()
    job = north.post()
    eventually(lambda: kill_workers() or north.state(job) not in ("queued", "running"), "the job's end")
    failed = north.agency.job(job)
    assert (failed["state"], "worker died" in failed["reason"]) == ("failed", True)
    [letter_id] = [letter_id for letter_id in parked(stack) if letter_id in failed["reason"]]

    replay = stack.command("parked", "replay", letter_id)
    [again] = set(re.findall(r"\b[0-9a-f]{32}\b", replay.stdout)) - {job}
    north.agency.accepted[again] = north.agency.accepted[job]
    assert (north.end(again), north.state(job), letter_id in parked(stack)) == ("applied", "failed", False)
