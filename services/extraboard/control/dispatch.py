"""What happens next to a day's jobs. Every function here runs in a transaction that holds the day's lock."""

import datetime as dt
import logging
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from extraboard.control import bridging
from extraboard.control.budget import repair_seconds
from extraboard.control.outbox import announce_round
from extraboard.control.reports import merge, report_of, warn_if_early
from extraboard.control.revisions import Revisions
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import CascadeRow, HeadRow, JobRow, OptionRow, RevisionRow, SuccessionRow
from extraboard.core.model.times import spoken_time
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.core.runtime.logs import about
from extraboard.core.runtime.wire import encode
from extraboard.v1 import disruptions_pb2
from extraboard.v1.engines_pb2 import Problem
from extraboard.v1.events_pb2 import Cascade

_log = logging.getLogger(__name__)


def new_id() -> str:
    return uuid.uuid4().hex


def _log_start(cascade_id: str, job_ids: Sequence[str]) -> None:
    with about(cascade_id):
        _log.info("Started, for %s.", f"job {', '.join(job_ids)}" if job_ids else "an option")


@dataclass(frozen=True)
class Dispatch:
    ledger: Ledger
    head: HeadRow
    clock: Clock
    revisions: Revisions

    @property
    def agency_and_date(self) -> tuple[str, dt.date]:
        return self.head.agency, self.head.date

    def start(self, cascade: Cascade, jobs: Sequence[JobRow], seconds: float) -> None:
        cascade.id, cascade.agency, cascade.date = new_id(), self.head.agency, self.head.date.isoformat()
        cascade.time_limit_seconds = seconds
        row = CascadeRow(id=cascade.id, agency=self.head.agency, date=self.head.date, round=0, seconds_left=seconds)
        row.content = cascade.SerializeToString()
        row.await_news()
        self.ledger.add(row)
        for job in jobs:
            job.cascade_id = cascade.id
        announce_round(self.ledger, cascade)
        self.ledger.after_commit.append(partial(_log_start, cascade.id, [job.id for job in jobs]))

    def advance(self, lead: int = 0) -> None:
        """Unless a repair is in flight, start one for the waiting reports, `lead` seconds ahead of the clock.

        A what-if waits for nothing here.
        """
        unanswered = [job for job in self._open_reports() if job.state is not JobState.PROPOSED]
        for question in (job for job in unanswered if job.kind is JobKind.WHAT_IF and not job.cascade_id):
            self._start_repair([question], 0)
        waiting = [job for job in unanswered if job.kind is JobKind.REPAIR]
        while waiting and not any(job.cascade_id for job in waiting):
            self._start_repair(waiting[:1] if waiting[0].alone else [job for job in waiting if not job.alone], lead)
            waiting = [job for job in waiting if job.state is not JobState.REJECTED]

    def _start_repair(self, jobs: Sequence[JobRow], lead: int) -> None:
        """Each job joins the cascade or is rejected."""
        parent_id = self.ledger.current(*self.agency_and_date)
        parent = self.revisions.load(self.ledger, parent_id)
        reports = {job.id: report_of(job) for job in jobs}
        clock_time = self.clock.service_time(parent.day)
        merger = merge(parent, reports, clock_time, lead)
        for job in jobs:
            if job.id in merger.answered:
                job.notes = [*merger.dropped[job.id], *warn_if_early(reports[job.id], clock_time)]
                job.log(f"Started the repair. Nothing new begins before {spoken_time(merger.disruption.now)}.")
            else:
                job.end(JobState.REJECTED, " ".join(dict.fromkeys(merger.dropped[job.id])))
        if answered := [job for job in jobs if job.id in merger.answered]:
            problem = Problem(disruption=encode(merger.disruption, disruptions_pb2.Disruption))
            cascade = Cascade(parent_id=parent_id, problem=problem, what_if=jobs[0].kind is JobKind.WHAT_IF)
            self.start(cascade, answered, repair_seconds(parent.day, merger.disruption))

    def apply(self, revision: RevisionRow, jobs: Sequence[JobRow], why: str) -> None:
        """Put a revision in force. Every other repair was made for the one before, and can no longer be applied."""
        self.ledger.add(
            SuccessionRow(revision_id=revision.id, predecessor_id=revision.parent_id or self.head.revision_id)
        )
        self.head.revision_id = revision.id
        bridging.enact(self.ledger, self.revisions, self.clock, revision)
        for job in jobs:
            job.state = JobState.APPLIED
            job.log(f"Applied: {why}")
            if job.undoes:
                self._record_undo(job, job.undoes)
        for option in self.ledger.options_in_flight(self.head):
            self._call_off(option)
        for job in self._open_reports():
            if revision.parent_id is None:
                self._withdraw(job)
                job.end(JobState.REJECTED, "A new plan replaced the day's. Report this again, with the new plan's ids.")
            elif job.cascade_id:
                self.requeue(job, "another repair was applied first.")
        self.advance()

    def requeue(self, job: JobRow, why: str) -> None:
        self._withdraw(job)
        job.state = JobState.QUEUED
        job.log(f"Recomputing: {why}")

    def has_expired(self, revision: RevisionRow) -> bool:
        if revision.approve_by is None or revision.parent_id is None:
            return False
        return self.clock.service_time(self.revisions.load(self.ledger, revision.parent_id).day) > revision.approve_by

    def drop_options(self, proposal_id: str, but: str = "") -> None:
        """With their revisions, except the proposal's own and the one named."""
        for option in self.ledger.options(proposal_id):
            revision = option.revision
            self._call_off(option)
            self.ledger.delete(option)
            if revision and revision.id != but:
                bridging.drop(self.ledger, revision)
            if revision and revision.id not in (proposal_id, but):
                self.ledger.delete(revision)

    def _call_off(self, option: OptionRow) -> None:
        if option.cascade_id:
            self.ledger.delete(self.ledger.one(CascadeRow, option.cascade_id))
            option.cascade_id = None

    def _record_undo(self, undo: JobRow, undone_id: str) -> None:
        """To undo an undo is to have the repair before it stand again."""
        for undone in self.ledger.jobs_with(self.ledger.job(undo.agency, undone_id).revision_id or ""):
            undone.undone_by = undo.id
            undone.log(f"Undone by job {undo.id}.")
            if undone.undoes:
                for first in self.ledger.jobs_with(self.ledger.job(undo.agency, undone.undoes).revision_id or ""):
                    first.undone_by = None

    def _withdraw(self, job: JobRow) -> None:
        if job.revision_id:
            self.drop_options(job.revision_id)
        if job.cascade_id and (cascade := self.ledger.get(CascadeRow, job.cascade_id)):
            self.ledger.delete(cascade)
        job.cascade_id, job.revision, job.violations = None, None, []

    def _open_reports(self) -> list[JobRow]:
        return [job for job in self.ledger.unsettled_jobs(self.head) if job.kind is not JobKind.PLAN]
