"""One schema for SQLite and PostgreSQL. A change here needs a migration. Each `content` is a protobuf message."""

import datetime as dt
from typing import Any, ClassVar

from sqlalchemy import JSON, BigInteger, Double, Enum, ForeignKey, Index, MetaData, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, WriteOnlyMapped, mapped_column, relationship

from extraboard.control.store.columns import Id, Now, PlainText, Sentences, Serial, real_time
from extraboard.core.runtime.jobs import JobKind, JobState

UNSETTLED = (JobState.QUEUED, JobState.RUNNING, JobState.PROPOSED)

_GRACE_SECONDS = 30
_MOST_DOUBLINGS = 4


class Row(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pk",
            "fk": "%(table_name)s_%(column_0_name)s_fk",
            "uq": "%(table_name)s_%(column_0_N_name)s_uq",
            "ix": "%(table_name)s_%(column_0_N_name)s_ix",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: PlainText,
        float: Double,
        JobKind: Enum(JobKind, native_enum=False, length=20),
        JobState: Enum(JobState, native_enum=False, length=20),
    }


class KeyRow(Row):
    __tablename__ = "keys"
    __table_args__ = (Index(None, "agency", "request_id", unique=True),)
    digest: Mapped[Id]
    agency: Mapped[str]
    scopes: Mapped[list[str]] = mapped_column(JSON)
    created_at: Mapped[Now]
    name: Mapped[str] = mapped_column(server_default="")
    expires_at: Mapped[dt.datetime | None]
    revoked_at: Mapped[dt.datetime | None]
    replaced_by: Mapped[str | None]
    request_id: Mapped[str | None]
    """The request that made it, so that a repeat makes no second key."""


class AgencyRow(Row):
    """An agency's choices, once it has made one."""

    __tablename__ = "agencies"
    agency: Mapped[Id]
    public_feeds: Mapped[bool]


class AuditRow(Row):
    """One thing that somebody did. It never changes."""

    __tablename__ = "audit"
    __table_args__ = (Index(None, "agency", "number"),)
    number: Mapped[Serial]
    id: Mapped[str] = mapped_column(unique=True)
    agency: Mapped[str]
    at: Mapped[Now]
    date: Mapped[dt.date | None]
    actor: Mapped[str]
    actor_name: Mapped[str]
    request_id: Mapped[str] = mapped_column(index=True)
    action: Mapped[str]
    subject: Mapped[str]
    detail: Mapped[str]


class FeedRow(Row):
    """An uploaded zip, under the digest of its bytes."""

    __tablename__ = "feeds"
    id: Mapped[Id]
    archive: Mapped[bytes] = mapped_column(deferred=True)


class DayRow(Row):
    """One date of a feed, as a Day."""

    __tablename__ = "days"
    id: Mapped[Id]
    feed_id: Mapped[str] = mapped_column(ForeignKey("feeds.id"), index=True)
    content: Mapped[bytes] = mapped_column(deferred=True)
    notices: Mapped[Sentences]


class RevisionRow(Row):
    """A checked plan, as a Difference. It never changes."""

    __tablename__ = "revisions"
    __table_args__ = (Index(None, "agency", "date"),)
    id: Mapped[Id]
    agency: Mapped[str]
    date: Mapped[dt.date]
    parent_id: Mapped[str | None] = mapped_column(
        ForeignKey("revisions.id", deferrable=True, initially="DEFERRED"), index=True
    )
    day_id: Mapped[str] = mapped_column(ForeignKey("days.id"), index=True)
    content: Mapped[bytes] = mapped_column(deferred=True)
    summary: Mapped[dict[str, Any]] = mapped_column(JSON)
    approve_by: Mapped[int | None]
    has_gaps: Mapped[bool]
    restores_id: Mapped[str | None]
    """For an undo, the earlier revision that it equals. That one is never itself an undo."""


class OptionRow(Row):
    """One answer to the reports behind a proposal. Those that are not chosen go, with their revisions."""

    __tablename__ = "options"
    __table_args__ = (UniqueConstraint("proposal_id", "name"),)
    number: Mapped[Serial]
    proposal_id: Mapped[str] = mapped_column(ForeignKey("revisions.id"))
    name: Mapped[str]
    cascade_id: Mapped[str | None] = mapped_column(index=True)
    """The cascade that is working it out."""
    revision_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"), index=True)
    """With neither this nor a cascade, it could not be worked out."""
    effect: Mapped[dict[str, int] | None] = mapped_column(JSON)
    violations: Mapped[Sentences]
    revision: Mapped[RevisionRow | None] = relationship(foreign_keys=revision_id)


class SuccessionRow(Row):
    """A revision was put in force after another. The database itself refuses a second successor."""

    __tablename__ = "successions"
    revision_id: Mapped[Id] = mapped_column(ForeignKey("revisions.id"))
    predecessor_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"), unique=True)


class HeadRow(Row):
    """The revision in force for an agency and date. Every change to that day locks this row."""

    __tablename__ = "heads"
    agency: Mapped[Id]
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    revision_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"), index=True)


class CascadeRow(Row):
    """A cascade in flight, as the Cascade of its current round. It and its results go when it ends."""

    __tablename__ = "cascades"
    id: Mapped[Id]
    agency: Mapped[str]
    date: Mapped[dt.date]
    round: Mapped[int]
    content: Mapped[bytes]
    seconds_left: Mapped[float]
    seconds_used: Mapped[float] = mapped_column(default=0)
    started_at: Mapped[Now]
    due_at: Mapped[dt.datetime]
    """If no stage has answered by then, the cascade has stalled."""
    repeats: Mapped[int]
    """How often it has been announced again since a stage last answered."""

    def await_news(self, repeats: int = 0) -> None:
        seconds = (self.seconds_left + _GRACE_SECONDS) * 2 ** min(repeats, _MOST_DOUBLINGS)
        self.due_at, self.repeats = real_time() + dt.timedelta(seconds=seconds), repeats


class ResultRow(Row):
    """A stage's SolveResponse."""

    __tablename__ = "results"
    cascade_id: Mapped[Id] = mapped_column(ForeignKey("cascades.id", ondelete="CASCADE"))
    round: Mapped[int] = mapped_column(primary_key=True)
    stage: Mapped[Id]
    content: Mapped[bytes] = mapped_column(deferred=True)


class JobRow(Row):
    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("agency", "idempotency_key"), Index(None, "agency", "date"))
    number: Mapped[Serial]
    id: Mapped[str] = mapped_column(unique=True)
    agency: Mapped[str]
    date: Mapped[dt.date]
    kind: Mapped[JobKind]
    state: Mapped[JobState]
    idempotency_key: Mapped[str | None]
    fingerprint: Mapped[str]
    cause: Mapped[str]
    content: Mapped[bytes]
    """The Report; empty for a plan, and for an undo that puts the earlier revision back."""
    day_id: Mapped[str | None] = mapped_column(ForeignKey("days.id"), index=True)
    """The day that a plan was asked for."""
    alone: Mapped[bool] = mapped_column(default=False)
    """It is never merged: it is a manual change, a lock or an undo, or a merged repair of it has failed."""
    key_id: Mapped[str | None]
    """The key that sent it."""
    option: Mapped[str | None]
    """The option that was approved, if not the default."""
    undoes: Mapped[str | None]
    """The id of the job whose repair it takes back."""
    undone_by: Mapped[str | None]
    cascade_id: Mapped[str | None] = mapped_column(index=True)
    """The cascade that answers the job, or did. None while it waits for one."""
    revision_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"), index=True)
    reason: Mapped[str | None]
    remarks: Mapped[Sentences]
    """The notes that stay when the job is recomputed."""
    notes: Mapped[Sentences]
    violations: Mapped[Sentences]
    revision: Mapped[RevisionRow | None] = relationship()
    steps: Mapped[list[StepRow]] = relationship(order_by="StepRow.number", viewonly=True)
    _new_steps: WriteOnlyMapped[StepRow] = relationship()

    def log(self, text: str, service: str = "control", seconds: float | None = None) -> None:
        self._new_steps.add(StepRow(at=real_time(), service=service, text=text, seconds=seconds))

    def end(self, state: JobState, reason: str) -> None:
        self.state, self.reason = state, reason
        self.log(f"{state.capitalize()}. {reason}")


class StepRow(Row):
    __tablename__ = "steps"
    number: Mapped[Serial]
    job_number: Mapped[int] = mapped_column(BigInteger, ForeignKey("jobs.number"), index=True)
    at: Mapped[Now]
    service: Mapped[str]
    text: Mapped[str]
    seconds: Mapped[float | None]


class IncidentRow(Row):
    """Trouble that telemetry found, as its latest Finding. The day's lock keeps one open per cause and subject."""

    __tablename__ = "incidents"
    __table_args__ = (Index(None, "agency", "date"),)
    number: Mapped[Serial]
    id: Mapped[str] = mapped_column(unique=True)
    agency: Mapped[str]
    date: Mapped[dt.date]
    cause: Mapped[str]
    subject_id: Mapped[str]
    is_open: Mapped[bool]
    opened_at: Mapped[int]
    content: Mapped[bytes]
    reported: Mapped[bytes | None]
    """The Finding behind its latest job."""
    job_ids: Mapped[Sentences]
    notes: Mapped[Sentences]


class FleetRow(Row):
    """An agency's fleet as telemetry last saw it, as a Picture."""

    __tablename__ = "fleets"
    agency: Mapped[Id]
    content: Mapped[bytes]


class OutboxRow(Row):
    """A CascadeEvent, committed with the change that it announces, and not yet on the bus."""

    __tablename__ = "outbox"
    __table_args__ = ({"sqlite_autoincrement": True},)  # A relay that is late must not delete a newer event.
    __mapper_args__ = {"confirm_deleted_rows": False}  # noqa: RUF012
    number: Mapped[Serial]
    cascade_id: Mapped[str]
    at: Mapped[Now]
    topic: Mapped[str]
    key: Mapped[str]
    content: Mapped[bytes]
