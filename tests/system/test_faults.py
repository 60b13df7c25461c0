"""Processes die in mid-cascade, and events come twice."""

import os
import signal
from contextlib import closing

import pytest

from extraboard.core.check import check
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import topic
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.sqlite_bus import SqliteBus
from tests.system.stack import Stack, breakdown
from tests.waiting import eventually, is_alive


@pytest.fixture
def stack(tmp_path):
    with closing(Stack(tmp_path)) as stack:
        yield stack


def assert_done_once(job):
    steps = [step["service"] for step in job["timeline"] if step["seconds"] is not None]
    rounds = 1 + sum("back to be retimed" in step["text"] for step in job["timeline"])
    assert (job["state"], steps) == ("applied", list(Stage) * rounds)
    assert sum(step["text"].startswith("Applied") for step in job["timeline"]) == 1


def assert_stops_cleanly(stack, service, stop):
    stack.processes[service].send_signal(stop)
    assert stack.processes[service].wait(120) == 0
    assert "Traceback" not in (stack.path / f"{service}.log").read_text()


def test_after_sigkill_and_a_restart_the_job_finishes_once(stack):
    stack.start()
    stack.wait_until_ready()
    planning = stack.post_plan()
    eventually(lambda: stack.job(planning)["state"] != "queued", "the first stage")
    workers = [stack.worker("plan"), stack.worker("repair")]
    stack.kill()
    eventually(lambda: not any(map(is_alive, workers)), "the workers' end", seconds=60)
    stack.start()
    assert_done_once(stack.outcome(planning))

    report, key = breakdown(stack.download()), {"Idempotency-Key": "1"}
    os.kill(stack.worker("repair"), signal.SIGSTOP)
    repair = stack.post_report(report, headers=key)
    stack.kill()
    stack.start()
    assert stack.post_report(report, headers=key) == repair
    assert_done_once(stack.outcome(repair))
    assert len(stack.download().repairs) == 1
    assert_stops_cleanly(stack, "all", signal.SIGINT)


def test_a_process_for_each_service_starts_in_any_order_and_outlasts_control(stack):
    stack.start("gateway")
    assert stack.http.get(f"{stack.url()}/readyz").status_code == 503
    assert "Retry-After" in stack.call("GET", "jobs/1").headers
    for name in ("relief", "vehicles", "timetabling", "control"):
        stack.start(name)
    planning = stack.post_plan()
    eventually(lambda: stack.job(planning)["timeline"][-1]["service"] == "relief", "the third stage")
    with closing(SqliteBus(stack.folder.bus, poll_seconds=0.02)) as bus:
        event = bus.receive(topic(JobKind.PLAN, Stage.CREW), timeout=120)
        bus.publish(topic(JobKind.PLAN, Stage.TIMETABLING), event.key, event.payload)
    stack.kill("control")
    stack.start("crew")
    stack.start("control")
    assert_done_once(stack.outcome(planning))
    assert check(stack.download()) == []
    assert [(stack.path / f"{stage}.log").read_text().count(f"{stage} took") for stage in Stage] == [1] * 4
    assert_stops_cleanly(stack, "crew", signal.SIGTERM)
