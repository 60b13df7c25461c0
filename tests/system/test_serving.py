"""One installation, with every service in one process."""

import datetime as dt
import os
import re
import signal
from contextlib import closing
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from benchmarks.stack.incidents import city
from benchmarks.stack.seeding import put_in_force
from benchmarks.stack.waiting import eventually
from extraboard.cli.serve import ServiceName
from extraboard.core.check import check
from extraboard.core.model.cascade import assemble
from extraboard.core.model.stages import Problem, Stage
from extraboard.core.runtime.rpc import channel
from extraboard.core.runtime.wire import decode, encode, encode_rules
from extraboard.v1 import day_pb2, engines_pb2, engines_pb2_grpc
from tests.builders import make_rules, small_plan
from tests.core.formats.feeds import WEDNESDAY, zipped
from tests.system.stack import SharedFolder, breakdown
from tests.timetabling.design.days import TIGHT_FEED

API = Path(__file__).parents[2] / "protos/extraboard/api/v1/api.proto"


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with closing(SharedFolder(tmp_path_factory.mktemp("stack"))) as stack:
        stack.start("all")
        yield stack


@pytest.fixture(scope="module")
def metro(stack):
    metro = stack.agency("metro")
    metro.first_plan(city(), config=b"")
    return metro


def engine(stack, stage):
    return getattr(engines_pb2_grpc, f"{stage.title()}ServiceStub")(channel(stack.folder.locate(stage)))


def test_a_repair_is_proposed_while_a_plan_is_stuck_and_applied_once_approved(stack, metro):
    before, saturday, planner = metro.plan(), stack.agency("metro", dt.date(2026, 3, 7)), stack["all"].worker("plan")
    os.kill(planner, signal.SIGSTOP)
    try:
        stuck = saturday.post_plan(city())
        job = metro.outcome(metro.post_report(breakdown(before)))
        assert (job["state"], metro.job(stuck)["state"]) == ("proposed", "queued")
    finally:
        os.kill(planner, signal.SIGKILL)
    assert [step["service"] for step in job["timeline"] if step["seconds"] is not None][:4] == list(Stage)
    assert metro.plan() == before
    assert metro.call("POST", f"jobs/{job['id']}/approve").json()["state"] == "applied"
    after = metro.plan()
    assert (after.parent, check(after), list(after.broken)) == (before, [], [before.vehicles[0].id])
    assert metro.outcome(stuck)["state"] == "applied"


def test_a_setting_makes_synchronizing_the_first_stage(stack):
    timed, config = stack.agency("timed", WEDNESDAY), b'[timetabling]\nsynchronize = true\nlocked_routes = ["1e5"]'
    job = timed.outcome(timed.post_plan(zipped(TIGHT_FEED), config, time_limit=60))
    plan = timed.plan()
    assert (job["state"], check(plan)) == ("applied", [])
    assert plan.due("on") - plan.day.trip_by_id["on"].departure == 4 * 60


def test_an_option_is_worked_out_after_the_proposal_and_can_be_approved(stack, metro):
    agency = stack.agency("choosy")
    with stack.store() as store:
        put_in_force(store, agency.name, plan := metro.plan().first)
    job = agency.with_options(agency.post_report(breakdown(plan)))
    proposal, *_, nothing = job["options"]
    assert (proposal["revision"], nothing["name"]) == (job["revision"], "do_nothing")
    assert (
        proposal["figures"]["against_doing_nothing"]["loss"] == proposal["figures"]["loss"] - nothing["figures"]["loss"]
    )
    assert all(option["summary"]["instructions"] for option in job["options"])
    chosen = agency.call("POST", f"jobs/{job['id']}/approve", params={"option": "do_nothing"}).json()
    assert (chosen["state"], chosen["option"], agency.plan()) == (
        "applied",
        "do_nothing",
        agency.plan(nothing["revision"]),
    )
    assert f"with key {job['key_id']}" in chosen["timeline"][-1]["text"]


def test_a_day_that_no_duty_can_cover_fails_with_the_remedy(stack):
    strict = stack.agency("strict")
    job = strict.outcome(strict.post_plan(city(), b"[crew]\nmax_stretch_minutes = 5"))
    assert job["state"] == "failed"
    assert "max_stretch_minutes" in job["reason"]


@pytest.mark.parametrize("name", ServiceName)
def test_each_service_has_health_reflection_and_probes(stack, metro, name):
    url = stack.folder.locate(name, "http")
    eventually(lambda: stack.http.get(f"{url}/readyz").is_success, f"{name} to be ready")
    address = channel(stack.folder.locate(name))
    health = health_pb2_grpc.HealthStub(address).Check(health_pb2.HealthCheckRequest())
    assert health.status == health_pb2.HealthCheckResponse.SERVING
    reflected = ProtoReflectionDescriptorDatabase(address)
    offered = {"gateway": ["Telemetry"], "telemetry": []}.get(name, [name.title()])
    own = [f"extraboard.v1.{service}Service" for service in offered]
    if name == "gateway":
        own += [f"extraboard.api.v1.{service}" for service in re.findall(r"^service (\w+)", API.read_text(), re.M)]
    assert sorted(service for service in reflected.get_services() if "grpc." not in service) == sorted(own)
    assert all(reflected.FindFileContainingSymbol(service).service for service in own)
    assert stack.http.get(f"{url}/healthz").is_success
    assert "extraboard_solve_seconds_count" in stack.http.get(f"{url}/metrics").text
    assert url.startswith("http://127.0.0.1:")


def test_the_engines_plan_a_day_as_calls_of_their_own(stack):
    plan = small_plan()
    problem = encode(Problem(plan.day, plan.rules), engines_pb2.Problem)
    for stage in Stage:
        answer = engine(stack, stage).Solve(engines_pb2.SolveRequest(problem=problem), timeout=600)
        getattr(problem, stage).CopyFrom(getattr(answer, stage))
    planned = assemble(decode(problem, Problem))
    assert (len(planned.runs), check(planned)) == (len(plan.runs), [])


def test_an_engine_takes_a_day_of_40_000_trips(stack):
    day = encode(small_plan().day, day_pb2.Day)
    del day.trips[1:]
    day.trips[0].headsign = "A long name " * 10
    day.trips.extend([day.trips[0]] * 39_999)
    for number, trip in enumerate(day.trips):
        trip.id = f"{number}"
    request = engines_pb2.SolveRequest(problem={"day": day, "rules": encode_rules(make_rules())})
    assert request.ByteSize() > 4 * 2**20, "gRPC's own limit"
    assert len(engine(stack, Stage.TIMETABLING).Solve(request, timeout=600).timetabling.windows) == 40_000


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({}, "needs a day"),
        ({"time_limit_seconds": -1}, "from 0 to 3600"),
        ({"problem": encode(Problem(small_plan().day, small_plan().rules), engines_pb2.Problem)}, "stages in order"),
    ],
)
def test_a_bad_call_names_its_remedy(stack, request_, words):
    with pytest.raises(grpc.RpcError) as refusal:
        engine(stack, Stage.RELIEF).Solve(engines_pb2.SolveRequest(**request_), timeout=600)
    assert refusal.value.code() is grpc.StatusCode.INVALID_ARGUMENT
    assert words in refusal.value.details()


def test_a_key_is_printed_alone_and_works_at_once(stack, metro):
    made = stack.command("keys", "create", "--agency", "metro", "--scope", "read", "--data", stack.folder.path)
    [key] = made.stdout.splitlines()
    headers = {"Authorization": f"Bearer {key}"}
    assert metro.call("GET", "days/2026-03-01/jobs", headers=headers).status_code == 200
    assert metro.call("POST", "plans", headers=headers).status_code == 403
    assert key not in stack["all"].said()


def test_a_busy_port_or_folder_gives_one_line(stack, tmp_path):
    port = stack["all"].url.rpartition(":")[2]
    for options, words in (([port, "--data", tmp_path], "--port"), ([0, "--data", stack.folder.path], "--data")):
        refused = stack.command("serve", "--port", *options)
        [line] = refused.stderr.splitlines()
        assert (refused.returncode, words in line) == (2, True)
