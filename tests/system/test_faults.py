"""On SQLite, processes die in mid-cascade, and events come twice."""

import os
import signal
from contextlib import closing

import pytest

from benchmarks.stack.incidents import city
from benchmarks.stack.waiting import eventually, is_alive
from extraboard.core.check import check
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import topic
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.sqlite_bus import SqliteBus
from tests.system.stack import SharedFolder, assert_done_once, assert_stops_cleanly, breakdown


@pytest.fixture
def stack(tmp_path):
    with closing(SharedFolder(tmp_path)) as stack:
        yield stack


def test_after_sigkill_and_a_restart_the_job_finishes_once(stack):
    metro, server = stack.agency("metro"), stack["all"]
    stack.start("all")
    planning = metro.post_plan(city())
    eventually(lambda: metro.job(planning)["state"] != "queued", "the first stage")
    workers = [server.worker("plan"), server.worker("repair")]
    server.kill()
    eventually(lambda: not any(map(is_alive, workers)), "the workers' end", seconds=60)
    server.start()
    assert_done_once(metro.outcome(planning))

    report = breakdown(metro.plan())
    os.kill(server.worker("repair"), signal.SIGSTOP)
    repair = metro.post_report(report, key="1")
    server.kill()
    server.start()
    assert metro.post_report(report, key="1") == repair
    assert_done_once(metro.outcome(repair))
    assert len(metro.plan().repairs) == 1
    assert_stops_cleanly(server, signal.SIGINT)


def test_a_process_for_each_service_starts_in_any_order_and_outlasts_control(stack):
    metro = stack.agency("metro")
    stack["gateway"].start()
    assert eventually(lambda: stack["gateway"].probe("readyz"), "the gateway to listen") == 503
    assert "Retry-After" in metro.call("GET", "jobs/1").headers
    assert "The control service has not started" in stack["gateway"].said()
    for name in ("relief", "vehicles", "timetabling", "control"):
        stack[name].start()
    planning = metro.post_plan(city())
    eventually(lambda: metro.job(planning)["timeline"][-1]["service"] == "relief", "the third stage")
    with closing(SqliteBus(stack.folder.bus, poll_seconds=0.02)) as bus:
        event = bus.receive(topic(JobKind.PLAN, Stage.CREW), timeout=120)
        bus.publish(topic(JobKind.PLAN, Stage.TIMETABLING), event.key, event.payload)
    stack["control"].kill()
    stack["crew"].start()
    stack["control"].start()
    assert_done_once(metro.outcome(planning))
    assert check(metro.plan()) == []
    assert [stack[stage].said().count(f"{stage} took") for stage in Stage] == [1] * 4
    assert_stops_cleanly(stack["crew"], signal.SIGTERM)
