"""A job as control tells it and the gateway serves it."""

import datetime as dt
import hashlib
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from extraboard.core.runtime.bookings import JobBridge
from extraboard.v1 import jobs_pb2

MAX_SECONDS = 3600
"""The longest time limit that a server accepts."""
KEY_REUSED = "This Idempotency-Key was used for another request. Give each new request its own key."
BAD_CURSOR = "The cursor is not one of this list's. Use the next_cursor of the page before, or begin again without one."


class JobKind(StrEnum):
    """Each kind has its own topics, so that neither a long plan nor a question ever delays a repair."""

    PLAN = "plan"
    REPAIR = "repair"
    WHAT_IF = "what_if"
    """A repair that is only shown. A proposal's options travel on these topics too."""


class JobState(StrEnum):
    """The last four are final. A proposal that goes out of date is queued again."""

    QUEUED = "queued"
    RUNNING = "running"
    PROPOSED = "proposed"
    APPLIED = "applied"
    REJECTED = "rejected"
    FAILED = "failed"
    ANSWERED = "answered"
    """Only a what-if."""


@dataclass(frozen=True, slots=True)
class Step:
    """One thing that a service did for a job, at a real time. A stage gives the seconds that its engine took."""

    at: str
    service: str
    text: str
    seconds: float | None


@dataclass(frozen=True, slots=True)
class JobOption:
    """One answer to a job's reports, and how it compares with doing nothing."""

    name: str
    revision: str
    approve_by: str | None
    figures: dict[str, Any]
    text: str | None
    violations: tuple[str, ...]
    summary: dict[str, Any]
    bridges: tuple[JobBridge, ...]


@dataclass(frozen=True, slots=True)
class Job:
    """A posted feed or report, and what became of it."""

    id: str
    kind: JobKind
    state: JobState
    date: dt.date
    cause: str
    reason: str | None
    notes: tuple[str, ...]
    merged_with: tuple[str, ...]
    revision: str | None
    approve_by: str | None
    violations: tuple[str, ...]
    summary: dict[str, Any] | None
    timeline: tuple[Step, ...]
    options: tuple[JobOption, ...]
    options_pending: tuple[str, ...]
    option: str | None
    undoes: str | None
    undone_by: str | None
    key_id: str | None
    bridges: tuple[JobBridge, ...]


def job_tag(job: jobs_pb2.Job) -> str:
    """Its entity tag, which changes with anything that a reader of the job could see."""
    return f'"{hashlib.sha256(job.SerializeToString(deterministic=True)).hexdigest()[:32]}"'
