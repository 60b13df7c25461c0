"""On Kafka and PostgreSQL, one process plans a day. Then a process for each service takes over, and repairs it."""

import hashlib
import json
import re
import signal
from contextlib import closing
from typing import get_args

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.stack.incidents import city
from benchmarks.stack.installation import SERVICES
from benchmarks.stack.seeding import put_in_force
from benchmarks.stack.waiting import eventually
from extraboard.core.check import check
from extraboard.core.model.disruptions import Event
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import format_time
from extraboard.core.runtime.rpc import ControlClient
from tests.core.runtime.certificates import Authority
from tests.scenarios import assert_followed_and_stopped
from tests.system.stack import SharedFolder, assert_done_once, assert_stops_cleanly, breakdown
from tests.topics import own_topics


@pytest.fixture(scope="module")
def stack(tmp_path_factory, kafka_address, postgres):
    with (
        own_topics(kafka_address) as on_kafka,
        postgres.fresh_database() as url,
        closing(SharedFolder(tmp_path_factory.mktemp("stack"), EXTRABOARD_DATABASE=url, **on_kafka)) as stack,
    ):
        stack.metro = metro = stack.agency("metro")
        stack.start("all")
        plan = metro.first_plan(city())
        assert_stops_cleanly(stack["all"], signal.SIGTERM)
        stack.start(*reversed(SERVICES))
        stack.repairs = [metro.outcome(metro.post_report(breakdown(plan, number))) for number in range(2)]
        stack.fetches = {
            name: stack["control"].metric("extraboard_rpcs_total", method=f"/extraboard.v1.ControlService/{name}")
            for name in ("GetRevision", "GetDifferences")
        }
        yield stack


def test_each_job_has_a_timeline_of_its_stages_and_nothing_is_kept_in_the_folder(stack):
    for job in stack.metro.jobs():
        assert_done_once(job)
        assert (times := [step["at"] for step in job["timeline"]]) == sorted(times)
    plan = stack.metro.plan()
    assert (len(plan.broken), [found for found in check(plan) if not found.declared]) == (2, [])
    assert [path.name for path in stack.folder.path.iterdir()] == ["run"]


def _every_event(plan):
    """A report for each type, about the last trips of the day."""
    (bus, leg), (_, other), (_, third) = sorted(plan.runs.values(), key=lambda run: -run[1].start)[:3]
    trip, duty_id = plan.day.trip_by_id[leg.trip_id], plan.drivers[bus.id, leg]
    spare = next(vehicle for vehicle in plan.vehicles if vehicle.spare)
    brief = {"until": "05:20"}
    events = [
        {"type": "assignment", "trip_id": trip.id, "departure": format_time(leg.start + 60)},
        {"type": "lock", "trip_id": trip.id},
        {"type": "delay", "trip_id": other.trip_id, "minutes": 3},
        {"type": "delay", "trip_id": other.trip_id, "minutes": 1, "corrects": True},
        {"type": "cancel", "trip_id": third.trip_id},
        {"type": "extra_trip", "trip_id": "extra", "like_trip_id": trip.id, "departure": "12:00"},
        {"type": "delay", "vehicle_id": bus.id, "minutes": 2},
        {"type": "breakdown", "vehicle_id": spare.id},
        {"type": "vehicle_back", "vehicle_id": spare.id},
        {"type": "absence", "duty_id": duty_id},
        {"type": "driver_late", "duty_id": duty_id, "until": "05:30"},
        {"type": "driver_back", "duty_id": duty_id},
        {"type": "closure", "stop_id": trip.origin_id, **brief},
        {"type": "slowdown", "route_id": trip.route_id, "percent": 10, **brief},
        {"type": "depot_closure", "depot_id": bus.depot_id, **brief},
        {
            "type": "overrun",
            "duty_id": duty_id,
            "rule": "max_spread_minutes",
            "minutes": 5,
            "by": "Ana",
            "reason": "Ice",
        },
    ]
    return [{"at": f"05:{minute:02}:00", "events": [event]} for minute, event in enumerate(events)]


def test_every_event_type_reaches_the_plan_and_the_last_repair_is_undone(stack):
    agency = stack.agency("every")
    with stack.store() as store:
        put_in_force(store, agency.name, plan := stack.metro.plan().first)
    jobs = [agency.outcome(agency.post_report(report)) for report in _every_event(plan)]
    assert [(job["cause"], job["reason"]) for job in jobs if job["state"] != "applied"] == []
    after = agency.plan()
    reports = [report for repair in after.repairs for report in repair.disruption.reports]
    assert reports == list(agency.accepted.values())
    assert {type(event) for report in reports for event in report.events} == set(get_args(Event))

    standing = agency.call("GET", f"days/{agency.date}/standing").json()
    overrun = standing["events"][-1]
    assert (overrun["event"]["by"], overrun["key_id"]) == ("Ana", hashlib.sha256(agency.key.encode()).hexdigest()[:12])
    undo = agency.call("POST", f"jobs/{standing['last_repair']}/undo").json()["id"]
    assert (agency.job(undo)["undoes"], agency.plan()) == (jobs[-1]["id"], after.parent)

    question = agency.call("POST", f"days/{agency.date}/what-ifs", json=breakdown(plan)).json()["id"]
    answer = agency.with_options(question)
    assert (answer["state"], answer["options"][-1]["name"], agency.plan()) == ("answered", "do_nothing", after.parent)
    assert agency.plan(answer["revision"]).parent == after.parent
    assert [job["id"] for job in agency.call("GET", f"days/{agency.date}/what-ifs").json()["jobs"]] == [question]
    assert question not in [job["id"] for job in agency.jobs()]


def test_a_plan_is_followed_and_stopped_across_processes(stack):
    assert_followed_and_stopped(stack.agency("scheduler"))


def test_one_cascade_id_leads_through_the_json_log_of_every_service(stack):
    def records(name):
        return list(map(json.loads, stack[name].said().splitlines()))

    [cascade] = [record["cascade"] for record in records("gateway") if stack.repairs[0]["id"] in record["message"]]
    for name in SERVICES:
        assert {record["service"] for record in records(name) if record.get("cascade") == cascade} == {name}


def test_a_failed_handshake_leaves_the_log_json(tmp_path):
    tls = Authority(tmp_path).environment("GRPC", "control")
    with closing(SharedFolder(tmp_path, EXTRABOARD_LOG_FORMAT="json", **tls)) as stack:
        stack.start("control")
        address = eventually(lambda: stack.folder.replicas("control"), "control's address")
        assert not ControlClient(lambda: address).is_ready()
        assert_stops_cleanly(stack["control"], signal.SIGTERM)
        assert {json.loads(line)["service"] for line in stack["control"].said().splitlines()} == {"control"}


def test_a_stage_fetches_the_plan_once_and_then_gets_the_last_change_with_the_round(stack):
    assert stack.fetches == {"GetRevision": len(Stage), "GetDifferences": 0}


def test_metrics_count_the_work_and_hold_no_name_that_a_user_chose(stack):
    for stage in Stage:
        metric = stack[stage].metric
        eventually(lambda metric=metric: metric("extraboard_events_total", outcome="handled") >= 2, "both repairs")
        assert metric("extraboard_stage_seconds_count", stage=stage, kind="repair") >= 2
        assert metric("extraboard_stage_seconds_sum") > metric("extraboard_solve_seconds_sum") > 0
    bounded = re.compile(
        r"extraboard\.v1\.(plan|repair|what_if)\.[a-z]+|/extraboard\.v1\.\w+/\w+|[A-Za-z_]+|[\d.]+|\+Inf"
    )
    for name in SERVICES:
        families = text_string_to_metric_families(stack.http.get(f"{stack[name].url}/metrics").text)
        labels = {value for family in families for sample in family.samples for value in sample.labels.values()}
        assert [value for value in labels if "metro" in value or not bounded.fullmatch(value)] == []


@pytest.mark.parametrize("name", SERVICES)
def test_an_idle_service_with_its_workers_stays_under_400_mib(stack, name):
    eventually(lambda: len(stack[name].workers()) <= 1, "the plan worker to rest", seconds=60)
    assert 0 < stack[name].memory().rss < 400
