"""What the store keeps of a scheduler's work."""

import datetime as dt

import pytest

from extraboard.control import replays, retention
from extraboard.control.planning import progress, starting, uploads
from extraboard.core.model import cascade
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.wire import encode
from extraboard.v1.control_pb2 import Submission, SubmitPlanRequest
from extraboard.v1.engines_pb2 import Problem
from extraboard.v1.planning_pb2 import KeepUploadRequest, Milestone, ScenarioTerms, TellProgressRequest, Trail
from tests.builders import DATE, small_plan
from tests.control.rig import results_of, rows_of


def keep(rig, archive=b"zip", agency="metro"):
    with rig.store.writing() as ledger:
        return uploads.keep(ledger, KeepUploadRequest(agency=agency, archive=archive)).id


def ask(rig):
    plan = small_plan()
    problem = encode(cascade.planning(plan.day, plan.rules), Problem)
    request = SubmitPlanRequest(
        submission=Submission(agency="metro"), feed=b"zip", problem=problem, time_limit_seconds=9
    )
    return starting.submit_scenario(rig.desk, request, ScenarioTerms(name="Trial"))


def tell(rig, started, seconds):
    trail = Trail(milestones=[Milestone(stage="vehicles", seconds=second) for second in seconds])
    return progress.hear(rig.desk, TellProgressRequest(cascade_id=started.id, stage="vehicles", trail=trail))


def test_a_stage_is_told_to_finish_once_the_plan_is_stopped_and_a_repeated_trail_adds_nothing(rig):
    job_id, started = ask(rig), rig.next_round("plan")
    assert [tell(rig, started, [1]), tell(rig, started, [1, 2]), tell(rig, started, [1, 2])] == [False] * 3
    for _ in range(2):
        progress.stop(rig.desk, "metro", job_id)
    assert tell(rig, started, [1, 3])
    with rig.store.reading() as ledger:
        assert [one.seconds for one in progress.so_far(ledger, "metro", job_id).milestones] == [1, 3]
    assert len(rig.job(job_id).notes) == 1
    with pytest.raises(NotFoundError):
        progress.stop(rig.desk, "rival", job_id)


def test_the_replay_of_a_failed_scenario_is_a_scenario(rig):
    ask(rig)
    rig.fail(started := rig.next_round("plan"))
    [replay] = replays.replay(rig.desk, started).replays
    rig.finish(rig.next_round("plan"), results_of(small_plan()))
    assert rig.job(replay.new_job_id).state == "answered"


def test_a_feed_goes_with_the_last_agency_that_keeps_it_and_an_agency_keeps_only_so_many(rig, monkeypatch):
    monkeypatch.setattr(uploads, "_MOST_UPLOADS", 1)
    [feed_id] = {keep(rig), keep(rig), keep(rig, agency="rival")}
    with pytest.raises(ConflictError, match="Delete one"):
        keep(rig, b"another")
    for agency, left in (("metro", 1), ("rival", 0)):
        with rig.store.writing() as ledger:
            uploads.drop(ledger, agency, feed_id)
        assert len(rows_of(rig.store)["feeds"]) == left


def test_an_old_upload_stays_as_long_as_its_scenario(rig, monkeypatch):
    def left_after(days):
        clock = Clock(dt.datetime.combine(DATE + dt.timedelta(days), dt.time(12)), speed=0)
        retention.prune(rig.store, clock, 7)
        return [len(rows_of(rig.store)[table]) for table in ("uploads", "feeds", "scenarios", "trails")]

    monkeypatch.setattr(uploads, "real_time", lambda: dt.datetime(2000, 1, 1))
    monkeypatch.setattr(retention, "real_time", lambda: dt.datetime(2100, 1, 1))
    keep(rig), keep(rig, b"unused"), ask(rig)
    tell(rig, started := rig.next_round("plan"), [1])
    rig.finish(started, results_of(small_plan()))
    assert (left_after(7), left_after(8)) == ([1, 1, 1, 1], [0, 0, 0, 0])
