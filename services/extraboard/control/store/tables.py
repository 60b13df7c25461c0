"""One schema for SQLite and PostgreSQL. A change here needs a migration. Each `content` is a protobuf message."""

import datetime as dt
from typing import Annotated, Any, ClassVar

from sqlalchemy import JSON, DateTime, Double, Enum, ForeignKey, Index, MetaData, Text, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from extraboard.core.runtime.jobs import JobKind, JobState

_Id = Annotated[str, mapped_column(primary_key=True)]
_Number = Annotated[int, mapped_column(primary_key=True)]
_Now = Annotated[dt.datetime, mapped_column(DateTime, default=lambda: real_time())]
_Sentences = Annotated[list[str], mapped_column(JSON, default=list)]


def real_time() -> dt.datetime:
    """UTC, without the zone that SQLite would drop. It dates records, and decides nothing."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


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
        str: Text,
        float: Double,
        JobKind: Enum(JobKind, native_enum=False, length=20),
        JobState: Enum(JobState, native_enum=False, length=20),
    }


class KeyRow(Row):
    __tablename__ = "keys"
    digest: Mapped[_Id]
    agency: Mapped[str]
    scopes: Mapped[list[str]] = mapped_column(JSON)
    created_at: Mapped[_Now]


class FeedRow(Row):
    """An uploaded zip, under the digest of its bytes."""

    __tablename__ = "feeds"
    id: Mapped[_Id]
    archive: Mapped[bytes] = mapped_column(deferred=True)


class DayRow(Row):
    """One date of a feed, as a Day."""

    __tablename__ = "days"
    id: Mapped[_Id]
    feed_id: Mapped[str] = mapped_column(ForeignKey("feeds.id"))
    content: Mapped[bytes] = mapped_column(deferred=True)
    notices: Mapped[_Sentences]


class RevisionRow(Row):
    """A checked plan, as a Difference. It never changes."""

    __tablename__ = "revisions"
    id: Mapped[_Id]
    agency: Mapped[str]
    parent_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"))
    day_id: Mapped[str] = mapped_column(ForeignKey("days.id"))
    content: Mapped[bytes] = mapped_column(deferred=True)
    summary: Mapped[dict[str, Any]] = mapped_column(JSON)
    approve_by: Mapped[int | None]


class HeadRow(Row):
    """The revision in force for an agency and date. Every change to that day locks this row."""

    __tablename__ = "heads"
    agency: Mapped[_Id]
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    revision_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"))


class CascadeRow(Row):
    """A cascade in flight, as the Cascade of its current round. It and its results go when it ends."""

    __tablename__ = "cascades"
    id: Mapped[_Id]
    round: Mapped[int]
    content: Mapped[bytes]
    seconds_left: Mapped[float]
    started_at: Mapped[_Now]
    results: Mapped[list["ResultRow"]] = relationship(cascade="all, delete-orphan")


class ResultRow(Row):
    """A stage's SolveResponse."""

    __tablename__ = "results"
    cascade_id: Mapped[_Id] = mapped_column(ForeignKey("cascades.id"))
    round: Mapped[_Number]
    stage: Mapped[_Id]
    content: Mapped[bytes] = mapped_column(deferred=True)


class JobRow(Row):
    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("agency", "idempotency_key"), Index(None, "agency", "date"))
    number: Mapped[_Number]
    id: Mapped[str] = mapped_column(unique=True)
    agency: Mapped[str]
    date: Mapped[dt.date]
    kind: Mapped[JobKind]
    state: Mapped[JobState]
    idempotency_key: Mapped[str | None]
    fingerprint: Mapped[str]
    cause: Mapped[str]
    content: Mapped[bytes]
    """A repair's Report; empty for a plan."""
    cascade_id: Mapped[str | None] = mapped_column(index=True)
    """The cascade that answers the job, or did. None while it waits for one."""
    revision_id: Mapped[str | None] = mapped_column(ForeignKey("revisions.id"))
    reason: Mapped[str | None]
    notes: Mapped[_Sentences]
    violations: Mapped[_Sentences]
    revision: Mapped[RevisionRow | None] = relationship()
    steps: Mapped[list["StepRow"]] = relationship(order_by="StepRow.number", cascade="all, delete-orphan")

    def log(self, text: str, service: str = "control", seconds: float | None = None) -> None:
        self.steps.append(StepRow(at=real_time(), service=service, text=text, seconds=seconds))

    def end(self, state: JobState, reason: str) -> None:
        self.state, self.reason = state, reason
        self.log(f"{state.capitalize()}. {reason}")


class StepRow(Row):
    __tablename__ = "steps"
    number: Mapped[_Number]
    job_number: Mapped[int] = mapped_column(ForeignKey("jobs.number"), index=True)
    at: Mapped[_Now]
    service: Mapped[str]
    text: Mapped[str]
    seconds: Mapped[float | None]


class OutboxRow(Row):
    """A CascadeEvent, committed with the change that it announces, and not yet on the bus."""

    __tablename__ = "outbox"
    number: Mapped[_Number]
    topic: Mapped[str]
    key: Mapped[str]
    content: Mapped[bytes]
