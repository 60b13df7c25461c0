"""A failed job stays failed. Replaying it submits its request again, and so makes a new job."""

from collections.abc import Callable
from functools import partial

from extraboard.control.desk import Desk
from extraboard.control.intake import submit_plan, submit_report
from extraboard.control.lineage import descent
from extraboard.control.planning.starting import submit_scenario
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import HoldRow
from extraboard.control.store.planning_tables import ScenarioRow
from extraboard.control.store.tables import CascadeRow, DayRow, FeedRow, JobRow
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.jobs import JobState
from extraboard.core.runtime.wire import decode_date
from extraboard.v1.control_pb2 import Replay, ReplayCascadeResponse, Submission, SubmitPlanRequest, SubmitReportRequest
from extraboard.v1.day_pb2 import Day
from extraboard.v1.disruptions_pb2 import Report
from extraboard.v1.engines_pb2 import Problem
from extraboard.v1.events_pb2 import Cascade
from extraboard.v1.planning_pb2 import ScenarioTerms


def replay(desk: Desk, cascade: Cascade) -> ReplayCascadeResponse:
    with desk.store.reading() as ledger:
        if ledger.get(CascadeRow, cascade.id):
            raise ConflictError("Its cascade has not ended yet. Try again shortly.")
        failed = [job.id for job in ledger.jobs_of(cascade.id) if job.state is JobState.FAILED]
    return ReplayCascadeResponse(replays=[_replay(desk, cascade, job_id) for job_id in failed])


def _replay(desk: Desk, cascade: Cascade, failed_id: str) -> Replay:
    try:
        with desk.store.reading() as ledger:
            submit = _resubmission(desk, ledger, cascade, ledger.job(cascade.agency, failed_id))
        new_id = submit()
    except InputError as error:
        return Replay(failed_job_id=failed_id, refusal=str(error))
    with desk.changing(cascade.agency, decode_date(cascade.date)) as dispatch:
        for job_id, text in ((failed_id, f"Replayed as job {new_id}."), (new_id, f"Replays job {failed_id}.")):
            job = dispatch.ledger.job(cascade.agency, job_id)
            if all(step.text != text for step in job.steps):
                job.log(text)
    return Replay(failed_job_id=failed_id, new_job_id=new_id)


def _resubmission(desk: Desk, ledger: Ledger, cascade: Cascade, job: JobRow) -> Callable[[], str]:
    submission = Submission(agency=job.agency, idempotency_key=f"replay of {job.id}", fingerprint=job.fingerprint)
    submission.key_id = job.key_id or ""
    if job.day_id:
        day = ledger.one(DayRow, job.day_id)
        plan = SubmitPlanRequest(
            submission=submission,
            feed=ledger.one(FeedRow, day.feed_id).archive,
            problem=Problem(day=Day.FromString(day.content), rules=cascade.problem.rules),
            notices=day.notices,
            time_limit_seconds=cascade.time_limit_seconds or DEFAULT_PLAN_SECONDS,
        )
        if scenario := ledger.get(ScenarioRow, job.id):
            return partial(submit_scenario, desk, plan, ScenarioTerms.FromString(scenario.content))
        return partial(submit_plan, desk, plan)
    if ledger.get(HoldRow, (job.agency, job.fingerprint)):
        raise ConflictError("It was a partner's hold, and is declined. To hold the trip anyway, report a delay.")
    if descent(ledger, ledger.current(job.agency, job.date), cascade.parent_id) is None:
        raise ConflictError("A new plan has replaced the day's. Report this again, with the new plan's ids.")
    report = SubmitReportRequest(submission=submission, date=f"{job.date}", report=Report.FromString(job.content))
    report.what_if = cascade.what_if
    return partial(submit_report, desk, report)
