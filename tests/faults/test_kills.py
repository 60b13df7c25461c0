"""SIGKILL for each service, just before and just after its result is stored."""

import os
import signal

import pytest

from benchmarks.stack.incidents import city
from benchmarks.stack.judge import History, judge
from benchmarks.stack.waiting import eventually, is_alive
from extraboard.core.model.stages import Stage
from tests.faults.gate import JOB, REVISION, SENT, closed

either_side = pytest.mark.parametrize("stored", [False, True], ids=["before", "after"])


def kill_at(gate, process, stored):
    """Either way, the process never learns what became of the transaction."""
    gate.reached()
    process.kill()
    if not stored:
        gate.roll_back()


def count(stack, table):
    with stack.connect() as database:
        return database.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


@either_side
@pytest.mark.parametrize("stage", Stage)
def test_a_killed_stage_solves_again_only_if_its_result_was_not_stored(stack, north, stage, stored):
    workers = stack[stage].workers()
    with closed(stack, stage.value) as gate:
        job = north.post()
        kill_at(gate, stack[stage], stored)
    assert (stage in north.stages_done(job)) == stored
    eventually(lambda: not any(map(is_alive, workers)), "the workers' end", 60)
    stack.start(stage)
    assert (north.end(job), north.stages_done(job)) == ("applied", list(Stage))
    assert stack[stage].metric("extraboard_solve_seconds_count") == (0 if stored else 1)


def test_a_plan_outlasts_a_killed_stage(stack):
    agency = stack.agency("west")
    with closed(stack, "vehicles") as gate:
        job = agency.post_plan(city())
        kill_at(gate, stack["vehicles"], stored=False)
    stack.start("vehicles")
    assert agency.outcome(job)["state"] == "applied"
    assert judge(History.of(agency)) == []


@either_side
@pytest.mark.parametrize("service", ["gateway", "control"])
def test_a_request_repeated_after_a_kill_is_one_job(stack, north, meanwhile, service, stored):
    jobs = count(stack, JOB)
    with closed(stack, JOB) as gate:
        posting = meanwhile(north.post)
        kill_at(gate, stack[service], stored)
    assert (posting.done(), count(stack, JOB)) == (False, jobs + stored)
    stack.start(service)
    assert (north.end(posting.result()), count(stack, JOB)) == ("applied", jobs + 1)


@either_side
def test_a_killed_control_applies_the_revision_once(stack, north, stored):
    applied = count(stack, REVISION)
    with closed(stack, REVISION) as gate:
        job = north.post()
        kill_at(gate, stack["control"], stored)
    assert count(stack, REVISION) == applied + stored
    stack.start("control")
    eventually(lambda: stack["control"].metric("extraboard_events_total", outcome="handled"), "a second delivery", 120)
    assert (north.end(job), count(stack, REVISION)) == ("applied", applied + 1)


def test_an_event_that_control_sent_and_did_not_cross_off_does_no_harm(stack, north):
    with closed(stack, SENT) as gate:
        job = north.post()
        kill_at(gate, stack["control"], stored=False)
    assert count(stack, SENT) == 1
    stack.start("control")
    eventually(lambda: count(stack, SENT) == 0, "the event to be sent again")
    assert (north.end(job), north.stages_done(job)) == ("applied", list(Stage))


def test_a_killed_worker_is_replaced_and_its_job_goes_on(stack, north):
    vehicles = stack["vehicles"]
    worker, deaths = vehicles.worker("repair"), vehicles.metric("extraboard_worker_deaths_total")
    os.kill(worker, signal.SIGSTOP)
    try:
        job = north.post()
        north.wait_for(job, "timetabling")
        eventually(lambda: vehicles.metric("extraboard_consumer_lag"), "the event to reach vehicles")
        assert north.stages_done(job) == ["timetabling"]
    finally:
        os.kill(worker, signal.SIGKILL)
    assert north.end(job) == "applied"
    assert vehicles.metric("extraboard_worker_deaths_total") == deaths + 1
