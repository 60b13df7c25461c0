"""More than one process for a service."""

import os
import signal

import pytest

from benchmarks.stack.waiting import eventually
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.v1.control_pb2 import DecideRequest
from tests.faults.gate import REVISION, closed


def test_a_second_replica_takes_the_work_that_waits_behind_another_agency(stack, north, east):
    first, second = stack["vehicles"], stack["vehicles.2"]
    worker = first.worker("repair")
    os.kill(worker, signal.SIGSTOP)
    try:
        stuck = north.post()
        north.wait_for(stuck, "timetabling")
        eventually(lambda: first.metric("extraboard_consumer_lag") >= 1, "the first replica to take the event", 120)
        waiting = east.post()
        east.wait_for(waiting, "timetabling")
        eventually(lambda: first.metric("extraboard_consumer_lag") >= 2, "the other event to queue behind it", 120)
        stack.start("vehicles.2")
        assert (east.end(waiting), north.stages_done(stuck)) == ("applied", ["timetabling"])
    finally:
        os.kill(worker, signal.SIGCONT)
    assert north.end(stuck) == "applied"
    assert second.metric("extraboard_solve_seconds_count") == 1


def test_two_controls_never_apply_two_children_of_one_revision(stack, careful, meanwhile):
    def approve(job, replica):
        with ControlClient(lambda: [stack.grpc_address(replica)]).calls() as control:
            control.Decide(DecideRequest(agency="careful", job_id=job, approve=True, revision_id=proposals[job]))

    stack.start("control.2")
    one, other = careful.post(), careful.post()
    proposals = {job: careful.agency.outcome(job)["revision"] for job in (one, other)}
    assert [careful.agency.plan(child).parent for child in set(proposals.values())] == [careful.agency.plan()] * 2
    with closed(stack, REVISION) as gate:
        first = meanwhile(approve, one, "control")
        gate.reached()
        second = meanwhile(approve, other, "control.2")
        gate.queued()
    first.result()
    with pytest.raises(ConflictError):
        second.result()
    assert (careful.end(one), careful.end(other)) == ("applied", "proposed")
    assert careful.agency.insist("POST", f"jobs/{other}/approve").json()["state"] == "applied"


def test_the_other_control_finishes_what_a_dead_one_began(stack, north, east):
    stack.start("control.2")
    stack["crew"].kill()
    jobs = [(dispatcher, dispatcher.post()) for dispatcher in (north, east)]
    stack["control"].kill()
    stack.start("crew")
    jobs += [(dispatcher, dispatcher.post()) for dispatcher in (north, east)]
    assert [dispatcher.end(job) for dispatcher, job in jobs] == ["applied"] * 4
