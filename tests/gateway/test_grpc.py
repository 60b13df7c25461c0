"""The public RPCs, as a client calls them who has compiled the published .proto file."""

import json
import subprocess
import sys
from contextlib import ExitStack

import grpc
import pytest
from google.protobuf import message_factory
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from contract import ROOT
from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.gateway.rpc.conversion import to_json
from extraboard.gateway.rpc.descriptors import FILE
from extraboard.gateway.rpc.table import PACKAGE, Table
from tests.builders import DATE
from tests.gateway.days import DAY, propose_standby

Code = grpc.StatusCode


class Client:
    def __init__(self, door, channel, files):
        self.door, self.channel, self._pool = door, channel, DescriptorPool()
        for file in files:
            self._pool.Add(file)
        services = self._pool.FindFileByName(FILE).services_by_name.values()
        self._methods = {method.name: method for service in services for method in service.methods}

    def start(self, name, metadata=(), **fields):
        """A future, or for a stream an iterator."""
        method = self._methods[name]
        takes, gives = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
        codecs = f"/{method.containing_service.full_name}/{name}", takes.SerializeToString, gives.FromString
        call = (
            self.channel.unary_stream(*codecs) if method.server_streaming else self.channel.unary_unary(*codecs).future
        )
        metadata = {"authorization": self.door.headers["Authorization"]} | dict(metadata)
        return call(takes(agency="metro", **fields), metadata=tuple(metadata.items()), timeout=120)

    def __call__(self, name, metadata=(), **fields):
        return self.start(name, metadata, **fields).result()

    def refusal(self, name, metadata=(), **fields):
        error = self.start(name, metadata, **fields).exception()
        return error.code(), dict(error.trailing_metadata())["extraboard-code"]


@pytest.fixture(scope="module")
def rpc(door, tmp_path_factory):
    compiled = tmp_path_factory.mktemp("client") / "api.binpb"
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "--proto_path=protos", "--include_imports"]
    subprocess.run([*protoc, f"--descriptor_set_out={compiled}", FILE], cwd=ROOT, check=True)
    with grpc.insecure_channel(door.grpc_address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield Client(door, channel, FileDescriptorSet.FromString(compiled.read_bytes()).file)


@pytest.fixture(scope="module")
def table(door):
    return Table(door.get(f"{door.url}/openapi.json").json())


def said(value):
    """JSON without what protobuf cannot tell from a field that is not set."""
    if isinstance(value, dict):
        return {name: said(part) for name, part in value.items() if part not in (None, [])}
    return list(map(said, value)) if isinstance(value, list) else value


def test_reflection_has_an_rpc_for_every_route(rpc, table):
    database = ProtoReflectionDescriptorDatabase(rpc.channel)
    services = [DescriptorPool(database).FindServiceByName(name) for name in database.get_services()]
    listed = {f"/{service.full_name}/{method.name}" for service in services for method in service.methods}
    assert {name for name in listed if name.startswith(f"/{PACKAGE}.")} == {one.rpc for one in table.operations}
    assert "/extraboard.v1.TelemetryService/Stream" in listed


def test_each_read_gives_what_its_route_gives(door, rpc, table):
    job = door.rig.job(propose_standby(door.rig))
    ids = {"get_job": job.id, "get_trip": "T1", "get_block": "V1.1", "get_vehicle": "V1", "get_duty": "D1"}
    ids |= dict.fromkeys(("get_revision", "get_differences"), job.revision)
    reads = [
        one
        for one in table.operations
        if one.service in ("JobsService", "DaysService", "PlansService", "EventsService", "FleetService")
        and (one.method, one.streams, one.is_wrapped) == ("GET", False, False)
        and ("{id}" not in one.path or one.name in ids)
    ]
    assert len(reads) > 20
    for one in reads:
        values = {"date": f"{DATE}", "id": ids.get(one.name)}
        values = {name: value for name, value in values.items() if f"{{{name}}}" in one.path}
        answer = door.get(door.url + one.path.format(agency="metro", **values)).raise_for_status()
        assert said(to_json(rpc(one.rpc.rpartition("/")[2], **values), one.response)) == said(answer.json()), one.name


def test_filters_pages_and_tags(door, rpc):
    first = rpc("ListAllJobs", state=["JOB_STATE_APPLIED", "JOB_STATE_FAILED"], limit=1)
    rest = rpc("ListAllJobs", state=["JOB_STATE_APPLIED", "JOB_STATE_FAILED"], cursor=first.next_cursor)
    assert ([job.id for job in rest.jobs], rest.HasField("next_cursor")) == ([door.applied], False)
    tag = dict(rpc.start("GetJob", id=door.applied).initial_metadata())["etag"]
    assert tag == door.get(f"jobs/{door.applied}").headers["ETag"]
    again = rpc.start("GetJob", {"if-none-match": tag}, id=door.applied)
    assert (again.result().id, dict(again.initial_metadata())["not-modified"]) == ("", "true")


def test_a_report_is_one_job_whichever_way_it_is_repeated(door, rpc):
    report = {"at": "07:30:00", "events": [{"type": "delay", "trip_id": "U1", "minutes": 5}]}
    job_id = rpc("PostDisruption", {"idempotency-key": "radio"}, date=f"{DATE}", body=report).id
    assert door.post(f"{DAY}/disruptions", json=report, headers={"Idempotency-Key": "radio"}).json() == {"id": job_id}
    refusal = rpc.refusal(
        "PostDisruption", {"idempotency-key": "radio"}, date=f"{DATE}", body=report | {"at": "7:31:00"}
    )
    assert refusal == (Code.INVALID_ARGUMENT, "idempotency-key-reused")


def test_files_go_in_and_come_out(door, rpc, tmp_path):
    write_city(feed := tmp_path / "feed.zip")
    body = {
        "feed": feed.read_bytes(),
        "config": b"[repair]\nauto_apply = true",
        "date": f"{DEMO_DATE}",
        "time_limit": 7,
    }
    assert "7 s" in rpc("GetJob", id=rpc("PostPlan", body=body).id).timeline[-1].text
    assert rpc("GetPlan", date=f"{DATE}").content == door.get(f"{DAY}/plan.zip").content
    assert rpc("GetTripUpdates").content == door.get("gtfs-rt/trip-updates").content
    signal = json.dumps({"type": "sign_on", "duty_id": "D1", "vehicle_id": "1813"}).encode()
    assert rpc("PostTelemetry", body=signal).entities == 1


def test_refusals_have_a_code_and_the_problems_type(door, rpc):
    assert rpc.refusal("GetJob", {"authorization": ""}, id=door.applied) == (Code.UNAUTHENTICATED, "unauthenticated")
    assert rpc.refusal("Approve", {"if-match": '"old"'}, id=door.proposed) == (Code.ABORTED, "precondition-failed")
    assert rpc.refusal("ListAllJobs", state=[99]) == (Code.INVALID_ARGUMENT, "invalid-request")
    large = rpc.start("PostDisruption", date=f"{DATE}", body={"at": " " * 2**20}).exception()
    assert (large.code(), dict(large.trailing_metadata())["extraboard-limit"]) == (Code.RESOURCE_EXHAUSTED, "body_mib")
    assert rpc.refusal("GetDay", date=f"{DATE}/jobs") == (Code.INVALID_ARGUMENT, "invalid-request")
    assert rpc.refusal("GetJob") == (Code.NOT_FOUND, "not-found")


def test_streams_outnumber_the_servers_threads_and_end_with_their_key(door, rpc):
    key = door.key()["Authorization"]
    with ExitStack() as stack:
        streams = [rpc.start("StreamEvents", {"authorization": key}) for _ in range(40)]
        for stream in streams:
            stack.callback(stream.cancel)
        (start,) = {dict(stream.initial_metadata())["last-event-id"] for stream in streams}
        rpc("Reject", id=door.proposed)
        heard = {(event.id, event.type, event.data["job_id"]) for event in map(next, streams)}
        assert heard == {(int(start) + 1, "job.rejected", door.proposed)}
        assert [event.id for event in rpc.start("StreamEvents", after=int(start), seconds=1)] == [int(start) + 1]
        own = door.get(f"{door.url}/v1/whoami", headers={"Authorization": key}).json()["id"]
        door.post(f"keys/{own}/revoke").raise_for_status()
        assert {stream.code() for stream in streams} == {Code.UNAUTHENTICATED}
