"""The broker and the database go down, and everything starts and stops in its own time."""

import signal

import pytest

from benchmarks.stack.installation import SERVICES
from benchmarks.stack.waiting import eventually
from extraboard.core.model.stages import Stage
from tests.faults.gate import JOB, REVISION, closed


def readiness(stack, *names):
    return {stack[name].probe("readyz") for name in names}


def test_reports_are_accepted_while_the_broker_is_down_and_run_once_it_is_back(stack, north, east):
    with closed(stack, "vehicles") as gate:
        in_flight = north.post()
        gate.reached()
        stack.kafka.kill()
    eventually(lambda: readiness(stack, *Stage) == {503}, "the stages to notice")
    waiting = [(dispatcher, dispatcher.post()) for dispatcher in (north, east, east)]
    eventually(lambda: stack["control"].metric("extraboard_outbox_events") >= 1, "a backlog")
    assert readiness(stack, "gateway", "control") == {200}
    assert [dispatcher.state(job) for dispatcher, job in waiting] == ["queued"] * 3
    stack.kafka.start()
    assert [dispatcher.end(job) for dispatcher, job in [(north, in_flight), *waiting]] == ["applied"] * 4


@pytest.mark.parametrize(("place", "end"), [("relief", "kill"), (REVISION, "stop")])
def test_while_the_database_is_down_the_answer_is_503_and_never_202(stack, north, east, place, end):
    with closed(stack, place) as gate:
        in_flight = north.post()
        gate.reached()
        getattr(stack.postgres, end)()
    report, path = east.delay(), f"days/{stack.date}/disruptions"
    for _ in range(3):
        refusal = east.agency.call("POST", path, json=report, headers={"Idempotency-Key": end})
        assert (refusal.status_code, int(refusal.headers["Retry-After"]) > 0) == (503, True)
    eventually(lambda: readiness(stack, *SERVICES) == {503}, "every service to notice")
    assert {stack[name].probe("healthz") for name in SERVICES} == {200}
    stack.postgres.start()
    assert (north.end(in_flight), east.end(east.agency.post_report(report, key=end))) == ("applied", "applied")


def test_a_report_is_not_accepted_when_the_database_dies_as_it_commits(stack, north, meanwhile):
    report, path = north.delay(), f"days/{stack.date}/disruptions"
    with closed(stack, JOB) as gate:
        posting = meanwhile(north.agency.call, "POST", path, json=report, headers={"Idempotency-Key": "unknown"})
        gate.reached()
        stack.postgres.kill()
    assert posting.result().status_code == 503
    stack.postgres.start()
    assert north.end(north.agency.post_report(report, key="unknown")) == "applied"


def test_after_a_power_cut_services_start_before_what_they_need(stack, north):
    with closed(stack, "relief") as gate:
        job = north.post()
        gate.reached()
        for part in (*map(stack.__getitem__, SERVICES), stack.kafka, stack.postgres):
            part.kill()
    for name in ("gateway", *reversed(Stage), "control"):
        stack[name].start()
        assert eventually(lambda name=name: stack[name].probe("readyz"), f"{name} to listen") == 503
    stack.postgres.start()
    stack.start("control", "gateway")
    assert (readiness(stack, *Stage), north.state(job)) == ({503}, "running")
    stack.kafka.start()
    assert north.end(job) == "applied"


@pytest.mark.parametrize(("service", "place"), [("gateway", JOB), ("crew", "crew"), ("control", REVISION)])
def test_sigterm_lets_the_work_in_hand_finish(stack, north, meanwhile, service, place):
    process = stack[service]
    with closed(stack, place) as gate:
        posting = meanwhile(north.post)
        gate.reached()
        process.signal(signal.SIGTERM)
        eventually(lambda: process.probe("readyz") != 200, "the drain to begin")
    assert process.exit_status() == 0
    job = posting.result(120)
    with stack.connect() as database:
        state = "SELECT 1 FROM jobs WHERE id = %s AND state = 'APPLIED'"
        eventually(lambda: database.execute(state, [job]).fetchone(), f"the job to end without {service}", 120)
    assert "Traceback" not in process.said().partition("Finishing the work in hand")[2]
