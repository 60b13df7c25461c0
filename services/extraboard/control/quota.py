"""How much work an agency may ask for. Each kind of job has its own queue, and repairs are charged no time."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

from sqlalchemy import func, select

from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import CascadeRow, JobRow, StepRow
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import LimitError
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.core.runtime.settings import Settings

_WINDOW = dt.timedelta(hours=24)
_CHARGED = (JobKind.PLAN, JobKind.WHAT_IF)
_RETRY_SECONDS = {JobKind.PLAN: 60, JobKind.REPAIR: 5, JobKind.WHAT_IF: 5}


@dataclass(frozen=True)
class Quota:
    queued_jobs: int
    solver_seconds: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(settings.limit_queued_jobs, settings.limit_solver_seconds)

    def require_room(self, ledger: Ledger, agency: str, kind: JobKind, seconds: float = 0) -> None:
        """For one more job, with this time limit."""
        if seconds > self.solver_seconds:
            raise InputError(
                f"The agency may use {self.solver_seconds} s of solver time in 24 hours. "
                "That is the limit solver_seconds. Give a shorter time limit."
            )
        if (count := queued(ledger, agency, kind)) >= self.queued_jobs:
            cause = f"The agency has {count} jobs of the kind {kind} waiting or running."
            raise LimitError.of(f"queued_{kind}s", cause, _RETRY_SECONDS[kind])
        if kind in _CHARGED and (excess := solver_use(ledger, agency) + max(seconds, 1) - self.solver_seconds) > 0:
            cause = f"The job would take the agency past {self.solver_seconds} s of solver time in 24 hours."
            raise LimitError.of("solver_seconds", cause, _wait(ledger, agency, excess))


DEFAULT_QUOTA = Quota.of(Settings())


def queued(ledger: Ledger, agency: str, kind: JobKind) -> int:
    jobs = select(func.count()).select_from(JobRow).filter_by(agency=agency, kind=kind)
    return ledger.session.execute(jobs.where(JobRow.state.in_((JobState.QUEUED, JobState.RUNNING)))).scalar_one()


def solver_use(ledger: Ledger, agency: str) -> float:
    """What the window's solves took, and what those in flight may still take."""
    return sum(seconds for _, seconds in _spent(ledger, agency)) + _promised(ledger, agency)


def _spent(ledger: Ledger, agency: str) -> list[tuple[dt.datetime, float]]:
    """Oldest first. The jobs' timelines are the record."""
    steps = select(StepRow.at, StepRow.seconds).join(JobRow, JobRow.number == StepRow.job_number)
    steps = steps.where(JobRow.agency == agency, JobRow.kind.in_(_CHARGED), StepRow.at > real_time() - _WINDOW)
    steps = steps.where(StepRow.seconds > 0).order_by(StepRow.at)
    return [(at, seconds or 0) for at, seconds in ledger.session.execute(steps)]


def _promised(ledger: Ledger, agency: str) -> float:
    left = select(func.sum(CascadeRow.seconds_left)).join(JobRow, JobRow.cascade_id == CascadeRow.id)
    return ledger.session.scalar(left.where(JobRow.agency == agency, JobRow.kind.in_(_CHARGED))) or 0


def _wait(ledger: Ledger, agency: str, excess: float) -> float:
    """Until enough has left the window, or sooner if the jobs in flight could free enough by ending early."""
    if (excess := excess - _promised(ledger, agency)) > 0:
        for at, seconds in _spent(ledger, agency):
            if (excess := excess - seconds) <= 0:
                return (at + _WINDOW - real_time()).total_seconds()
    return _RETRY_SECONDS[JobKind.PLAN]
