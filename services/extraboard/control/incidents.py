"""Keeps one open incident for each cause and subject, and at most one unsettled job for each incident."""

from collections.abc import Sequence
from dataclasses import dataclass

from extraboard.control.dispatch import Dispatch, new_id
from extraboard.control.reports import vet
from extraboard.control.store.tables import UNSETTLED, IncidentRow, JobRow
from extraboard.core.formats.wording import describe_report
from extraboard.core.model.disruptions import Report
from extraboard.core.model.errors import InputError
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.model.plan import Plan
from extraboard.core.model.remedies import remedy, retraction
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.core.runtime.wire import decode, encode
from extraboard.v1 import disruptions_pb2, live_pb2

_DELAYING = (Cause.LATE, Cause.BUNCHING, Cause.STALLED)


def finding_in(content: bytes) -> Finding:
    return decode(live_pb2.Finding.FromString(content), Finding)


def record(dispatch: Dispatch, findings: Sequence[Finding]) -> None:
    """The findings are of one day. Those that come together share one repair."""
    if dispatch.head.revision_id:
        book = _Book(dispatch, plan := dispatch.revisions.load(dispatch.ledger, dispatch.head.revision_id))
        for finding in findings:
            book.enter(finding)
        # A replay may be ahead of the clock, and its repairs must not act in its past.
        dispatch.advance(lead=max(0, max(one.at for one in findings) - dispatch.clock.service_time(plan.day)))


@dataclass(frozen=True)
class _Book:
    dispatch: Dispatch
    plan: Plan

    def enter(self, finding: Finding) -> None:
        """A worker that starts again tells some things twice, and they are then no newer than what is known."""
        ledger, is_open = self.dispatch.ledger, finding.state is IncidentState.OPEN
        names = {"agency": self.dispatch.head.agency, "date": finding.date, "subject_id": finding.subject_id}
        row = next(iter(ledger.incidents(cause=finding.cause, **names)), None)
        if row and not _is_news(finding, finding_in(row.content)):
            return
        content = encode(finding, live_pb2.Finding).SerializeToString()
        if row is None or not (row.is_open or self._has_relapsed(row, finding)):
            if not is_open:
                return
            row = IncidentRow(id=new_id(), cause=finding.cause, opened_at=finding.at, job_ids=[], notes=[], **names)
        row.content, row.is_open = content, is_open
        ledger.add(row)
        jobs = self._jobs(row)
        if not is_open:
            self._close(row, finding, jobs)
        elif finding.cause in self.plan.rules.telemetry.propose and not self._was_turned_down(row, finding, jobs):
            if self._drop(jobs, "Later reports from the fleet have overtaken it."):
                row.reported = None  # Nobody turned it down.
            if finding.cause is Cause.CANCELLED:
                self._drop_delays(finding.trip_id)
            if not (_is_delay(finding) and self._is_being_cancelled(finding.trip_id)):
                self._submit(row, finding, remedy(self.plan, finding, _is_applied(jobs)))

    def _rows(self, **names: object) -> Sequence[IncidentRow]:
        head = self.dispatch.head
        return self.dispatch.ledger.incidents(agency=head.agency, date=head.date, **names)

    def _jobs(self, row: IncidentRow) -> list[JobRow]:
        return [self.dispatch.ledger.job(row.agency, job_id) for job_id in row.job_ids]

    def _has_relapsed(self, row: IncidentRow, finding: Finding) -> bool:
        """The trouble is back while the job that would take its repair back still waits. The incident then goes on."""
        known = finding_in(row.content)
        is_back = finding.state is IncidentState.OPEN and finding.disabling == known.disabling
        return is_back and known.state is IncidentState.CLEARED and _is_waiting(self._jobs(row))

    def _drop_delays(self, trip_id: str) -> None:
        """Of two reports about a trip the later wins, and a cancellation is dated no later than the departure."""
        for row in (row for cause in _DELAYING for row in self._rows(cause=cause, is_open=True)):
            finding = finding_in(row.content)
            is_moot = finding.trip_id == trip_id and _is_delay(finding)
            if is_moot and self._drop(self._jobs(row), "The operator has cancelled the trip."):
                row.reported = None

    def _is_being_cancelled(self, trip_id: str) -> bool:
        rows = self._rows(cause=Cause.CANCELLED, subject_id=trip_id, is_open=True)
        return any(_is_waiting(self._jobs(row)) for row in rows)

    def _close(self, row: IncidentRow, finding: Finding, jobs: Sequence[JobRow]) -> None:
        """A vehicle that broke down and then fell silent still needs its repair, but old news of a delay is no use."""
        if finding.state is IncidentState.CLEARED:
            self._drop(jobs, "The trouble cleared before the repair was applied.")
            if _is_applied(jobs) and (finding.disabling or finding.cause in (Cause.CANCELLED, Cause.NO_SIGN_ON)):
                self._submit(row, finding, retraction(self.plan, finding))
        elif _is_delay(finding):
            self._drop(jobs, "The reports behind it are out of date.")

    def _was_turned_down(self, row: IncidentRow, finding: Finding, jobs: Sequence[JobRow]) -> bool:
        """A dispatcher who has said no is asked again only when things are clearly worse."""
        if not row.reported or jobs[-1].state is not JobState.REJECTED:
            return False
        refused, step = finding_in(row.reported), MINUTE * self.plan.rules.telemetry.late_minutes
        return finding.disabling == refused.disabling and finding.seconds < refused.seconds + step

    def _drop(self, jobs: Sequence[JobRow], why: str) -> bool:
        """Whether a job was still unsettled."""
        if not _is_waiting(jobs):
            return False
        job = jobs[-1]
        for sharer in self.dispatch.ledger.jobs_of(job.cascade_id) if job.cascade_id else ():
            self.dispatch.requeue(sharer, "telemetry has taken one of its reports back.")
        job.end(JobState.REJECTED, why)
        return True

    def _submit(self, row: IncidentRow, finding: Finding, report: Report | None) -> None:
        if report is None:
            return
        try:
            vet(self.plan, report, self.dispatch.clock.service_time(self.plan.day))
        except InputError as error:
            row.notes = [*row.notes[-9:], f"{spoken_time(finding.at)}: No repair was started. {error}"]
            return
        job = JobRow(
            id=new_id(),
            agency=row.agency,
            date=row.date,
            kind=JobKind.REPAIR,
            state=JobState.QUEUED,
            fingerprint=row.id,
            cause=describe_report(self.plan, report),
            content=encode(report, disruptions_pb2.Report).SerializeToString(),
        )
        job.log(finding.text if row.is_open else f"The incident has cleared: {finding.text}", service="telemetry")
        self.dispatch.ledger.add(job)
        row.job_ids, row.reported = [*row.job_ids, job.id], row.content


def _is_news(finding: Finding, known: Finding) -> bool:
    return finding.at > known.at or (finding.at == known.at and known.state is IncidentState.OPEN and finding != known)


def _is_delay(finding: Finding) -> bool:
    return finding.cause in _DELAYING and not finding.disabling


def _is_waiting(jobs: Sequence[JobRow]) -> bool:
    return bool(jobs) and jobs[-1].state in UNSETTLED


def _is_applied(jobs: Sequence[JobRow]) -> bool:
    return any(job.state is JobState.APPLIED and not job.undone_by for job in jobs)
