"""Locks, manual changes, overruns, what-ifs and undo."""

import pytest

from extraboard.control.standing import standing
from extraboard.core.check import check
from extraboard.core.model.disruptions import (
    Absence,
    Assignment,
    Breakdown,
    Cancel,
    Delay,
    Lock,
    Overrun,
    SubjectKind,
    VehicleBack,
    withdrawal_of,
)
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError
from tests.builders import DATE, small_plan
from tests.control.rig import KEY_ID, results_of, standby_takes_over

LOCK = Lock(SubjectKind.TRIP, "T3")


def holds(rig):
    return standing(rig.desk, rig.agency, DATE)


def applied(rig, at, *events):
    job_id = rig.report(at, *events)
    rig.drain()
    rig.decide(job_id)
    return job_id


def test_a_lock_applies_at_once_and_the_open_proposal_is_made_again_under_it(rig):
    rig.plan()
    proposal = rig.report("8:15", Delay("T1", 60))
    rig.drain()
    lock = rig.report("8:16", LOCK)
    rig.finish(rig.next_round())
    assert rig.states(lock, proposal) == ["applied", "queued"]
    [held] = holds(rig).events
    assert (held.event, held.job, held.at) == ({"type": "lock", "trip_id": "T3"}, lock, "08:16:00")
    unlock = rig.report("8:17", withdrawal_of(LOCK))
    rig.drain()
    assert (rig.states(unlock, proposal), holds(rig).events) == (["applied", "proposed"], ())


def test_an_overrun_is_recorded_with_its_person_and_its_key(rig):
    rig.plan()
    job_id = applied(rig, "8:00", Overrun("D2", "max_spread_minutes", 600, "R. Amin", "Last bus home"))
    [held] = holds(rig).events
    assert (held.job, held.key_id, rig.job(job_id).key_id, held.event["by"]) == (job_id, KEY_ID, KEY_ID, "R. Amin")


def test_a_manual_change_is_never_merged_and_one_that_breaks_a_rule_applies_nothing(rig):
    rig.plan(auto_apply=True)
    rig.report("7:00", Delay("U3", 60))
    started = rig.next_round()
    manual, other = rig.report("7:01", Assignment("T3", duty_id="X1")), rig.report("7:01", Delay("U1", 60))
    rig.finish(started)
    before, started = rig.revision(), rig.next_round()
    assert len(started.problem.disruption.reports) == 1
    rig.finish(started, results_of(before, duties=(*before.duties[:2], standby_takes_over()["crew"].duties[2])))
    job = rig.job(manual)
    assert (job.state, rig.revision(), "Nothing is applied" in job.reason) == ("failed", before, True)
    assert any("`two_drivers`" in violation for violation in job.violations)
    rig.drain()
    assert rig.states(other) == ["applied"]


def test_a_correction_stands_or_falls_whole_and_other_topics_of_its_subject_stay(rig):
    rig.plan(auto_apply=True)
    applied(rig, "8:15", Delay("U2", 300))
    rig.report("8:16", Delay("U3", 60))
    started, late = rig.next_round(), Delay("U2", 120)
    correction, later = rig.report("8:17", withdrawal_of(late), late), rig.report("8:18", Delay("U2", 60))
    lock = rig.report("8:17", Lock(SubjectKind.TRIP, "T4"), Delay("T1", 60))
    delay = rig.report("8:18", Delay("T4", 60))
    rig.finish(started)
    rig.drain()
    assert rig.states(correction, later, lock, delay) == ["rejected", "applied", "applied", "applied"]
    assert (rig.revision().circumstances.delays()["U2"], len(holds(rig).events)) == (360, 1)


def test_a_report_that_follows_up_an_undecided_one_is_told_so(rig):
    rig.plan()
    job_id = rig.report("8:05", Breakdown("V1"))
    with pytest.raises(InputError, match=f"is in service.*Job {job_id}, about vehicle 'V1', is queued"):
        rig.report("8:30", VehicleBack("V1"))


def test_a_what_if_is_answered_and_changes_nothing_even_with_auto_apply(rig):
    rig.plan(auto_apply=True)
    before, question = rig.revision(), rig.report("8:05", Breakdown("V1"), what_if=True)
    assert rig.next_round() is None
    rig.drain("what_if")
    job = rig.job(question)
    assert (job.kind, job.state, job.options[-1].name, job.approve_by) == ("what_if", "answered", "do_nothing", None)
    assert (list(rig.revision(job.revision).broken), rig.revision()) == (["V1"], before)
    with pytest.raises(ConflictError, match="only shown"):
        rig.decide(question)
    assert rig.states(applied(rig, "8:05", Breakdown("V1")), question) == ["applied", "answered"]


def test_a_what_if_holds_up_no_repair_and_is_answered_for_the_plan_in_force(rig):
    rig.plan(auto_apply=True)
    questions = [rig.report("8:05", Delay("U2", 60 + number), what_if=True) for number in range(10)]
    with pytest.raises(ConflictError, match="10 what-ifs waiting"):
        rig.report("8:05", Cancel("U3"), what_if=True)
    applied(rig, "8:05", Delay("U3", 60))
    while rig.states(questions[0]) != ["answered"]:
        started = rig.next_round("what_if")
        rig.finish(started, None if started.parent_id == holds(rig).revision else results_of(small_plan()))
    assert rig.revision(rig.job(questions[0]).revision).parent == rig.revision()


def test_repairs_that_nobody_has_acted_on_are_undone_exactly_one_after_another(rig):
    rig.plan()
    first = rig.report("7:00", Absence("D1"))
    rig.finish(rig.next_round(), standby_takes_over())
    rig.decide(first)
    between, second = rig.revision(), applied(rig, "7:05", Delay("U3", 300))
    assert (holds(rig).last_repair, holds(rig).standbys_left) == (second, ())
    with pytest.raises(ConflictError, match=f"that is job {second}"):
        rig.undo(first)
    undo = rig.job(rig.undo(second))
    assert (undo.state, undo.undoes, rig.job(second).undone_by, rig.revision()) == ("applied", second, undo.id, between)
    assert undo.summary["changes"] is None
    for job_id, words in ((second, "already been undone"), (undo.id, "post its report again")):
        with pytest.raises(ConflictError, match=words):
            rig.undo(job_id)
    assert {"D1", "X1"} <= {line["id"] for line in rig.job(rig.undo(first)).summary["instructions"]}
    assert (rig.revision(), holds(rig).last_repair, holds(rig).standbys_left) == (small_plan(), None, ("X1",))
    applied(rig, "7:05", Delay("U3", 300))
    assert (rig.revision().parent, check(rig.revision())) == (small_plan(), [])


def test_an_undo_recomputes_the_open_proposals(rig):
    rig.plan()
    done, waiting = applied(rig, "7:00", Delay("U3", 300)), rig.report("7:05", Delay("T4", 60))
    rig.drain()
    with pytest.raises(ConflictError, match="Reject it instead"):
        rig.undo(waiting)
    rig.undo(done)
    rig.drain()
    rig.decide(waiting)
    assert rig.revision().parent == small_plan()


def test_a_repair_that_has_been_acted_on_is_undone_by_withdrawing_its_report(rig):
    rig.plan()
    rig.set_clock("7:00")
    done = rig.report("7:00", Absence("D1"))
    rig.finish(rig.next_round(), standby_takes_over())
    rig.decide(done)
    before = rig.revision()
    rig.set_clock("8:20")
    undo = rig.undo(done)
    with pytest.raises(ConflictError, match=f"Job {undo} is already undoing"):
        rig.undo(done)
    rig.drain()
    assert (rig.states(undo), rig.job(done).undone_by) == (["proposed"], None)
    assert "has passed" in rig.job(undo).notes[0]
    rig.decide(undo)
    after = rig.revision()
    assert (rig.job(done).undone_by, after.parent, after.absent, check(after)) == (undo, before, {}, [])
    rig.undo(undo)
    assert (rig.job(done).undone_by, rig.revision()) == (None, before)
