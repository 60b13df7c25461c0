import random
from contextlib import suppress

import pytest

from extraboard.control.rounds import brief
from extraboard.control.store.tables import RevisionRow
from extraboard.core.check import check
from extraboard.core.model.cascade import LAST_ROUND
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay
from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import format_time, parse_time
from extraboard.core.runtime.differences import child
from extraboard.core.runtime.errors import ConflictError
from extraboard.v1.control_pb2 import Difference, GetRoundRequest
from tests.builders import small_plan
from tests.control.rig import driverless, results_of, rows_of


def test_a_repair_waits_for_approval_and_is_stored_as_its_difference(rig):
    rig.plan()
    job_id = rig.report("8:15", Delay("U1", 15 * 60))
    rig.drain()
    assert (rig.job(job_id).state, rig.revision().repairs) == ("proposed", ())
    rig.decide(job_id)
    rig.decide(job_id)
    repaired = rig.revision()
    assert (len(repaired.repairs), repaired.runs["U1"][1].end, check(repaired)) == (1, parse_time("8:55"), [])
    with rig.store.reading() as ledger:
        assert repaired == rig.desk.revisions.load(ledger, rig.job(job_id).revision)
        stored = Difference.FromString(ledger.one(RevisionRow, rig.job(job_id).revision).content)
    assert "V1" not in [vehicle.id for vehicle in stored.vehicles]
    with pytest.raises(ConflictError, match="final"):
        rig.decide(job_id, approve=False)


def test_a_round_comes_with_the_repair_that_made_its_parent(rig):
    def brief_and_finish():
        started = rig.next_round()
        with rig.store.reading() as ledger:
            so_far = brief(ledger, GetRoundRequest(cascade_id=started.id, parent_id=started.parent_id))
        rig.finish(started)
        return started.parent_id, so_far

    rig.plan(auto_apply=True)
    rig.report("8:15", Delay("U1", 60))
    first_id, so_far = brief_and_finish()
    assert (so_far.ancestor_id, so_far.HasField("descent")) == ("", False)
    rig.report("8:20", Delay("U1", 120))
    second_id, so_far = brief_and_finish()
    [step] = so_far.descent.differences
    assert (so_far.ancestor_id, child(rig.revision(first_id), step)) == (first_id, rig.revision(second_id))


def test_nothing_else_of_a_repair_stays_in_the_store(rig):
    rig.plan(auto_apply=True)
    before = rows_of(rig.store)
    rig.report("8:15", Delay("U1", 60))
    started = rig.next_round()
    rig.store_result(started, Stage.TIMETABLING, rig.solve(started)[Stage.TIMETABLING])
    assert len(rows_of(rig.store)["results"]) == 1
    rig.finish(started)
    grown = {table for table, rows in rows_of(rig.store).items() if len(rows) != len(before[table])}
    assert grown == {"revisions", "successions", "jobs", "steps", "events", "audit"}


def test_a_rejected_repair_leaves_the_plan(rig):
    rig.plan()
    job_id = rig.report("8:05", Breakdown("V1"))
    with pytest.raises(ConflictError, match="Wait until"):
        rig.decide(job_id)
    rig.drain()
    rig.decide(job_id, approve=False)
    assert (rig.job(job_id).state, rig.revision()) == ("rejected", small_plan())


def test_reports_that_wait_merge_and_the_later_one_on_a_subject_wins(rig):
    rig.plan(auto_apply=True)
    first, started = rig.report("8:00", Cancel("U3")), rig.next_round()
    later = rig.report("8:20", Delay("U1", 120))
    earlier = rig.report("8:15", Delay("U1", 600))
    partly = rig.report("8:12", Delay("U1", 60), Delay("T1", 60))
    assert rig.next_round() is None
    rig.finish(started)
    rig.drain()
    assert rig.states(first, later, earlier, partly) == ["applied", "applied", "rejected", "applied"]
    assert later in rig.job(earlier).reason
    assert later in rig.job(partly).notes[0]
    assert rig.job(later).merged_with == (partly,)
    merged = rig.revision().repairs[1].disruption
    assert [report.events for report in merged.reports] == [(Delay("T1", 60),), (Delay("U1", 120),)]


def test_a_report_is_vetted_again_when_its_repair_starts(rig):
    rig.plan(auto_apply=True)
    jobs = rig.report("8:05", Breakdown("V1")), rig.report("8:06", Breakdown("V1"))
    rig.drain()
    assert rig.states(*jobs) == ["applied", "rejected"]
    assert "already broke down" in rig.job(jobs[1]).reason


@pytest.mark.parametrize(("at", "words"), [("8:14", "stale"), ("8:15", "already been applied")])
def test_a_stale_or_repeated_report_is_refused(rig, at, words):
    rig.plan(auto_apply=True)
    rig.report("8:15", Delay("U1", 60))
    rig.drain()
    with pytest.raises(ConflictError, match=words):
        rig.report(at, Delay("U1", 60))


def test_now_is_the_latest_of_the_report_the_clock_and_the_last_repair(rig):
    rig.plan(auto_apply=True)
    for clock, at, trip_id in (("8:00", "8:12", "T1"), ("8:20", "8:15", "U1"), ("7:00", "8:16", "U3")):
        rig.set_clock(clock)
        rig.report(at, Delay(trip_id, 60))
        rig.drain()
    assert [format_time(repair.disruption.now) for repair in rig.revision().repairs] == ["08:12:00", *["08:20:00"] * 2]


def test_a_day_that_is_long_over_is_refused(rig):
    rig.plan()
    rig.set_clock("48:00")
    with pytest.raises(ConflictError, match="--clock 2026-03-04"):
        rig.report("8:05", Breakdown("V1"))


@pytest.mark.parametrize("at", ["12:30:01", "47:00"])
def test_a_report_from_beyond_the_days_end_is_refused(rig, at):
    rig.plan()
    with pytest.raises(InputError, match="after the day's end at 12:30"):
        rig.report(at, Breakdown("V2"))
    assert rig.next_round() is None


def test_the_last_trip_can_be_reported_late_after_its_planned_arrival(rig):
    rig.plan()
    rig.set_clock("12:40")
    assert rig.job(rig.report("12:40", Delay("U3", 900))).notes == ()


def test_a_report_well_ahead_of_the_clock_carries_a_warning(rig):
    rig.plan()
    assert "no repair can act before 12:30" in rig.job(rig.report("12:30", Breakdown("V2"))).notes[0]


@pytest.mark.parametrize("fault", ["a stage gives up", "the checker refuses"])
def test_one_bad_report_in_a_merged_repair_fails_no_other(rig, fault):
    rig.plan(auto_apply=True)
    first, started = rig.report("7:00", Cancel("U3")), rig.next_round()
    jobs, sizes = [rig.report("7:01", event) for event in (Delay("U1", 60), Breakdown("V1"), Delay("U2", 60))], []
    rig.finish(started)
    while started := rig.next_round():
        sizes.append(len(started.problem.disruption.reports))
        if "V1" not in str(started.problem.disruption):
            rig.finish(started)
        elif fault == "a stage gives up":
            rig.fail(started)
        else:
            rig.finish(started, results_of(rig.revision()))
    assert sizes == [3, 1, 1, 1]
    assert rig.states(first, *jobs) == ["applied", "applied", "failed", "applied"]


def test_a_proposal_is_recomputed_when_its_parent_is_replaced(rig):
    rig.plan()
    one, other = rig.report("8:15", Delay("U1", 60)), rig.report("8:15", Delay("T1", 60))
    rig.drain()
    seen = rig.job(other).revision
    rig.decide(one)
    assert (rig.job(other).state, rig.job(other).revision) == ("queued", None)
    rig.drain()
    with pytest.raises(ConflictError, match="recomputed since"):
        rig.decide(other, revision=seen)
    rig.decide(other, revision=rig.job(other).revision)
    assert len(rig.revision().repairs) == 2


@pytest.mark.parametrize(("clock", "state"), [("9:21:00", "applied"), ("9:21:01", "queued")])
def test_a_proposal_is_good_until_a_minute_after_its_first_action(rig, clock, state):
    rig.plan()
    job_id = rig.report("9:15", Delay("T3", 300))
    rig.drain()
    assert rig.job(job_id).approve_by == "09:21:00"
    rig.set_clock(clock)
    with suppress(ConflictError):
        rig.decide(job_id)
    assert rig.job(job_id).state == state
    assert bool(rig.revision().repairs) == (state == "applied")


def test_a_repair_that_the_clock_overtakes_is_made_again_for_a_later_time(rig):
    rig.plan(auto_apply=True)
    job_id, started = rig.report("9:15", Delay("T3", 300)), rig.next_round()
    rig.set_clock("9:22")
    rig.finish(started)
    assert rig.job(job_id).state == "queued"
    rig.drain()
    assert rig.revision().repairs[0].disruption.now > parse_time("9:22")


def test_a_repair_that_breaks_a_rule_fails_and_the_next_one_starts(rig):
    rig.plan(auto_apply=True)
    ignored, started = rig.report("8:05", Breakdown("V1")), rig.next_round()
    waiting = rig.report("8:15", Delay("U1", 60))
    rig.finish(started, results_of(small_plan()))
    rig.drain()
    assert rig.states(ignored, waiting) == ["failed", "applied"]
    assert any("broken_vehicle_works" in violation for violation in rig.job(ignored).violations)


def test_a_stage_that_gives_up_fails_the_job(rig):
    rig.plan()
    job_id = rig.report("8:05", Breakdown("V1"))
    rig.fail(rig.next_round())
    assert (rig.job(job_id).state, rig.job(job_id).reason) == ("failed", "The vehicles stage gave up. It died.")


def test_work_without_a_driver_goes_back_a_few_times_and_is_then_shown(rig):
    rig.plan(auto_apply=True)
    job_id, rounds = rig.report("7:00", Absence("D1")), []
    while started := rig.next_round():
        rounds.append((started.problem.round, len(started.problem.sent_back)))
        rig.finish(started, driverless())
    assert rounds == [(number, number) for number in range(LAST_ROUND + 1)]
    assert rig.job(job_id).state == "applied"
    assert "`uncovered`" in rig.job(job_id).violations[0]


@pytest.mark.parametrize("seed", range(8))
def test_in_any_order_each_job_settles_once_and_the_revisions_form_one_chain(rig, seed):
    rng, jobs, seen = random.Random(seed), [], []
    rig.plan(auto_apply=seed % 2 == 0)
    for minute in range(0, 60, 2):
        rig.set_clock(f"8:{minute:02}")
        with suppress(InputError):
            match rng.randrange(5):
                case 0 | 1:
                    jobs.append(rig.report(f"8:{minute:02}", Delay(rng.choice(["T2", "T3", "T4", "U2", "U3"]), 120)))
                case 2 if started := rig.next_round():
                    seen.append(started)
                    rig.finish(started)
                case 3 if seen:
                    rig.finish(rng.choice(seen))
                case 4 if jobs:
                    rig.decide(rng.choice(jobs), approve=rng.random() < 0.8)
    for job_id in jobs:
        while (state := rig.job(job_id).state) in ("queued", "running", "proposed"):
            assert rig.drain() or state == "proposed"
            with suppress(ConflictError):
                rig.decide(job_id)
    applied, plan = [job for job in map(rig.job, jobs) if job.state == "applied"], rig.revision()
    assert "failed" not in rig.states(*jobs)
    assert len({job.revision for job in applied}) == len(plan.repairs) > 0
    assert len(applied) == sum(len(repair.disruption.reports) for repair in plan.repairs)
    assert check(plan) == []
