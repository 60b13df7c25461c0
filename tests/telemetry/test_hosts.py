"""Telemetry between the gateway and control, embedded and on Kafka. No stage runs, so its jobs stay queued."""

import datetime as dt
from contextlib import ExitStack, closing

import grpc
import httpx
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition

from benchmarks.stack.waiting import eventually
from extraboard.cli.connections import control_client
from extraboard.cli.installation import running
from extraboard.cli.main import main
from extraboard.control.keys import create_key
from extraboard.core.formats.realtime.reading import MAX_MIB
from extraboard.core.model.disruptions import Cancel
from extraboard.core.model.times import parse_time
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.bus import TELEMETRY
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.rpc import channel
from extraboard.core.runtime.settings import Settings
from extraboard.telemetry.hosts.embedded import SqliteTable
from extraboard.telemetry.station import Station
from extraboard.v1.telemetry_pb2 import StreamRequest
from extraboard.v1.telemetry_pb2_grpc import TelemetryServiceStub
from tests.builders import DATE, small_plan
from tests.control.rig import Rig
from tests.telemetry.fleet import Radio, gtfs_of
from tests.topics import own_topics

RADIO = Radio()


def late(time, **fields):
    return RADIO.feed(time, RADIO.bus("77", "T1", parse_time(time) - 16 * 60, **fields))


class Depot(ExitStack):
    def __init__(self, data, settings=None):
        super().__init__()
        self.data, self.settings = data, settings
        self.rig = self.enter_context(closing(Rig(data)))
        self.rig.plan(feed=gtfs_of(small_plan().day))
        self.key, self.url = create_key(self.rig.store, "metro"), self.enter_context(self.run("control", "gateway"))
        base, headers = f"{self.url}/v1/agencies/metro", {"Authorization": f"Bearer {self.key}"}
        self.api = self.enter_context(httpx.Client(base_url=base, headers=headers, trust_env=False, timeout=120))

    def run(self, *names):
        clock = Clock(dt.datetime.combine(DATE, dt.time(8, 18)), speed=0)
        return running(names, self.data, clock, settings=self.settings)

    def post(self, payload):
        return self.api.post("telemetry", content=payload)

    def state(self, until):
        def reached():
            state = self.api.get("telemetry").json()
            return state if (state["feed_time"] or 0) >= RADIO.day.origin + parse_time(until) else None

        return eventually(reached, f"the messages up to {until}", 120, pause=0.2)

    def incidents(self):
        return self.api.get(f"days/{DATE}/incidents").json()["incidents"]

    def feed(self, name):
        return FeedMessage.FromString(self.api.get(f"gtfs-rt/{name}").raise_for_status().content).entity


def test_a_late_bus_becomes_a_job_and_is_remembered_over_a_restart(tmp_path):
    with Depot(tmp_path) as depot:
        with depot.run("telemetry"):
            assert depot.post(late("8:18")).json() == {"entities": 1}
            depot.state("8:18")
        with depot.run("telemetry"):
            depot.post(late("8:18:30", named=False))
            (bus,) = depot.state("8:18:30")["vehicles"]
        assert (bus["planned_vehicle_id"], bus["trip_id"], bus["delay_seconds"]) == ("V1", "T1", 960)
        (incident,) = depot.incidents()
        assert (incident["cause"], incident["vehicle_id"], incident["operator_vehicle_id"]) == ("late", "V1", "77")
        assert "16 min late" in depot.api.get(f"jobs/{incident['jobs'][0]['id']}").json()["cause"]
        calls = {
            one.trip_update.trip.trip_id: one.trip_update.stop_time_update[0] for one in depot.feed("trip-updates")
        }
        delays = {name: (call.stop_sequence, call.arrival.delay) for name, call in calls.items()}
        assert delays == {"T1": (20, 960), "T2": (10, 360), "T3": (10, 0), "T4": (10, 0)}
        assert depot.feed("vehicle-positions")[0].vehicle.trip.trip_id == "T1"


def test_a_proposal_is_published_only_once_it_is_approved(tmp_path):
    with closing(rig := Rig(tmp_path)):
        rig.plan(feed=gtfs_of(small_plan().day))
        rig.set_clock("8:18")
        job_id = rig.report("8:18", Cancel("T3"))
        rig.finish(started := rig.next_round(), rig.solve(started))
        headers = {"Authorization": f"Bearer {create_key(rig.store, 'metro')}"}
    with running(["control", "gateway"], tmp_path, rig.desk.clock) as url:
        api = httpx.Client(base_url=f"{url}/v1/agencies/metro", headers=headers, trust_env=False)

        def published():
            return [api.get(f"gtfs-rt/{name}?format=json").text for name in ("trip-updates", "alerts")]

        with api:
            assert not any("T3" in feed for feed in published())
            api.post(f"jobs/{job_id}/approve").raise_for_status()
            assert all("T3" in feed for feed in published())


def test_bad_messages_are_refused_with_a_reason_and_the_stream_goes_on(tmp_path):
    with Depot(tmp_path) as depot:
        bad = (b"", b"<html>", late("8:18")[:-3], b'{"type": "fault"}', b"[1", bytes(MAX_MIB * 2**20 + 1))
        assert [depot.post(payload).status_code for payload in bad] == [422] * 5 + [413]
        stream = TelemetryServiceStub(channel(DataFolder(tmp_path).locate("gateway"))).Stream

        def answers(key):
            requests = (StreamRequest(payload=payload) for payload in (*bad, late("8:18")))
            return list(stream(requests, metadata=[("authorization", f"Bearer {key}")]))

        assert [(bool(one.refusal), one.entities) for one in answers(depot.key)] == [(True, 0)] * 6 + [(False, 1)]
        reader = create_key(depot.rig.store, "metro", [Scope.READ])
        for key, code in (("wrong", "UNAUTHENTICATED"), (reader, "PERMISSION_DENIED")):
            with pytest.raises(grpc.RpcError, match=code):
                answers(key)
        with depot.run("telemetry"):
            assert depot.state("8:18")["matched"] == 1


def test_replay_plays_feeds_logs_and_signals_in_order(tmp_path, capsys):
    (capture := tmp_path / "capture").mkdir()
    origin, place = RADIO.day.origin, RADIO.bus("77", "T1", "8:02")["vehicle"]["position"]
    (capture / "z.csv").write_text(
        f"feed_timestamp;vehicle_id;trip_id;lat;lon\n{origin + parse_time('8:18')};77;T1;0;{place['longitude']:.6f}\n"
    )
    (capture / "b.pb").write_bytes(late("8:18:30"))
    (capture / "a.jsonl").write_text(f'{{"type": "sign_on", "duty_id": "D9", "timestamp": {origin + 29_930}000}}\n')
    (capture / "notes.txt").write_text("Recorded on a Wednesday.")
    with Depot(tmp_path / "data") as depot, depot.run("telemetry"), pytest.raises(SystemExit, match="0"):
        main(["replay", str(capture), "--agency", "metro", "--key", depot.key, "--url", depot.url, "--speed", "inf"])
    said = capsys.readouterr().out
    assert all(
        part in said for part in ("notes.txt", "3 entities: 2 matched", "unknown_duty: 1", "08:18:30 late (open")
    )


def has_one_reader(address, name):
    with KafkaAdminClient(bootstrap_servers=address) as admin:
        group = admin.describe_groups([name])[name]
    return (group["group_state"], len(group["members"])) == ("Stable", 1)


def is_committed(address, topic):
    with (
        KafkaAdminClient(bootstrap_servers=address) as admin,
        closing(KafkaConsumer(bootstrap_servers=address)) as peek,
    ):
        done = {partition: one.offset for partition, one in admin.list_group_offsets(topic)[topic].items()}
        ends = peek.end_offsets([TopicPartition(topic, number) for number in peek.partitions_for_topic(topic)])
    return all(done.get(partition, 0) >= end for partition, end in ends.items())


def test_on_kafka_the_table_survives_a_rebalance_and_a_restart(tmp_path, kafka_address):
    """Each replica in turn is left alone with the agency, and knows the bus's trip only from the table."""
    with own_topics(kafka_address) as environment, Depot(tmp_path, Settings.from_environment(environment)) as depot:

        def replica():
            stack = depot.enter_context(ExitStack())
            url = stack.enter_context(depot.run("telemetry"))
            wait_for(url)
            return stack, url

        def wait_for(url):
            eventually(lambda: depot.api.get(f"{url}/readyz").is_success, "a replica", 120, pause=0.3)

        def trip_at(time):
            """Offsets are committed once a second, and what is not committed comes again after a handover."""
            trip_id = depot.state(time)["vehicles"][0]["trip_id"]
            eventually(lambda: is_committed(kafka_address, topic), "the commit", 120, pause=0.3)
            return trip_id

        def is_followed(time):
            depot.post(late(time, named=False)).raise_for_status()
            return trip_at(time) == "T1"

        (first, _), topic = replica(), environment["EXTRABOARD_KAFKA_TOPIC_PREFIX"] + TELEMETRY
        with closing(KafkaProducer(bootstrap_servers=kafka_address)) as producer:
            for partition, (key, value) in enumerate([(b"metro/77", late("8:18")), (b"metro", b"junk"), (None, b"x")]):
                producer.send(topic, value, key, partition=partition).get(60)
        assert trip_at("8:18") == "T1"
        second, second_url = replica()
        assert is_followed("8:18:30")
        first.close()
        # During the rebalance the broker refuses commits, and what was read then would come twice.
        eventually(lambda: has_one_reader(kafka_address, topic), "the rebalance", 120, pause=0.3)
        wait_for(second_url)
        assert is_followed("8:19")
        second.close()
        replica()
        assert is_followed("8:19:30")
        assert [count["reason"] for count in depot.state("8:19:30")["left_out"]] == ["no_feed"]
        assert [(one["cause"], len(one["jobs"])) for one in depot.incidents()] == [("late", 1)]


def test_on_kafka_every_small_message_is_handled_once_and_committed(tmp_path, kafka_address):
    """The second replica begins at a committed offset, and the first at none."""
    with (
        own_topics(kafka_address) as environment,
        Depot(tmp_path, Settings.from_environment(environment)) as depot,
        closing(KafkaProducer(bootstrap_servers=kafka_address)) as producer,
        KafkaAdminClient(bootstrap_servers=kafka_address) as admin,
    ):
        topic = environment["EXTRABOARD_KAFKA_TOPIC_PREFIX"] + TELEMETRY
        depot.post(late("8:18")).raise_for_status()
        for time, total in (("8:18:30", 1501), ("8:19", 3001)):
            for number in range(1500):
                producer.send(topic, RADIO.feed(time, RADIO.bus(f"{number}", "T1", time)), b"metro")
            producer.flush()

            def is_done(total=total):
                committed = admin.list_group_offsets(topic)[topic].items()
                offsets = sum(one.offset for partition, one in committed if partition.topic == topic)
                return (offsets, depot.api.get("telemetry").json()["messages"]) == (total, total)

            with depot.run("telemetry"):
                eventually(is_done, "every message to be counted and committed", 120, pause=0.3)


def test_a_station_that_is_killed_before_it_saves_doubles_no_incident(tmp_path):
    """Its successor has a damaged table, and is given the same messages again."""
    with Depot(tmp_path) as depot, closing(SqliteTable(tmp_path / "table")) as table:
        for _ in range(2):
            table.save("metro", {"1/agency": b"{"})
            station = Station(control_client(Settings(), DataFolder(tmp_path)), table)
            for time in ("8:18", "8:18:30", "8:19"):
                station.receive("metro", late(time))
                station.receive("nobody", late(time))
                station.deliver("metro")
        assert (station.agencies, [len(one["jobs"]) for one in depot.incidents()]) == (["metro"], [1])
