"""The tables of the event log and of remembered writes, and the events that a change of a row stands for."""

import datetime as dt
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import JSON, BigInteger, Index, event, inspect, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Mapped, Session, mapped_column

from extraboard.control.store.columns import Id, Now
from extraboard.control.store.tables import HeadRow, IncidentRow, JobRow, OptionRow, Row

_WATCHED: dict[type[Row], str] = {
    JobRow: "state",
    OptionRow: "cascade_id",
    HeadRow: "revision_id",
    IncidentRow: "is_open",
}
"""The rows whose changes are events, each with the column whose change is the main news."""


class EventRow(Row):
    __tablename__ = "events"
    __table_args__ = (Index(None, "agency", "date"),)
    agency: Mapped[Id]
    number: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    at: Mapped[Now]
    type: Mapped[str]
    date: Mapped[dt.date | None]
    data: Mapped[dict[str, Any]] = mapped_column(JSON)


class EventCountRow(Row):
    """The number of an agency's latest event. It outlives the events, so that no number is given out twice."""

    __tablename__ = "event_counts"
    agency: Mapped[Id]
    last: Mapped[int] = mapped_column(BigInteger)


class WriteRow(Row):
    """A request that came with an idempotency key."""

    __tablename__ = "writes"
    agency: Mapped[Id]
    key_digest: Mapped[Id]
    fingerprint: Mapped[str]
    request_id: Mapped[str]
    attempt_id: Mapped[str]
    leased_until: Mapped[dt.datetime]
    expires_at: Mapped[dt.datetime] = mapped_column(index=True)
    answer: Mapped[bytes | None]
    """Sealed by the gateway, with its format's version first."""


class Journal:
    """Gathers one transaction's events, and numbers them as its last act.

    A sequence would not do: transactions commit in another order than they draw their numbers, so a reader that has
    seen 8 could miss 7. The agency's count is a row instead, whose lock is held from the numbering to the commit.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._changed: dict[Row, bool] = {}
        self.recorded: list[EventRow] = []
        event.listen(session, "after_flush", self._notice)

    def write(self) -> None:
        self._session.flush()
        by_agency = attrgetter("agency")  # Locks that are always taken in one order cannot deadlock.
        for agency, group in groupby(sorted([*self._implied(), *self.recorded], key=by_agency), by_agency):
            rows = list(group)
            for number, row in enumerate(rows, self._count(agency, len(rows)) - len(rows) + 1):
                row.number = number
            self._session.add_all(rows)
        self._session.flush()

    def _count(self, agency: str, more: int) -> int:
        insert = sqlite.insert if self._session.get_bind().dialect.name == "sqlite" else postgresql.insert
        first = insert(EventCountRow).values(agency=agency, last=more)
        counting = first.on_conflict_do_update(index_elements=["agency"], set_={"last": EventCountRow.last + more})
        return self._session.scalars(counting.returning(EventCountRow.last)).one()

    def _notice(self, session: Session, _: object) -> None:
        for row in (*session.new, *session.dirty):
            if column := _WATCHED.get(type(row)):
                is_news = inspect(row).attrs[column].history.has_changes()
                self._changed[row] = self._changed.get(row, False) or is_news

    def _implied(self) -> Iterator[EventRow]:
        """One for each row, as the transaction leaves it."""
        jobs = {row: is_news for row, is_news in self._changed.items() if isinstance(row, JobRow)}
        for row, is_news in list(self._changed.items()):
            match row:
                case HeadRow(revision_id=str()) if is_news:
                    yield _about(row, "plan.changed", revision=row.revision_id)
                case IncidentRow():
                    what = ("opened" if row.is_open else "closed") if is_news else "updated"
                    yield _about(row, f"incident.{what}", incident_id=row.id, cause=row.cause)
                case OptionRow(cascade_id=None) if is_news:
                    sharers = self._session.scalars(select(JobRow).filter_by(revision_id=row.proposal_id))
                    jobs |= {job: False for job in sharers if job not in jobs}
        for job in sorted(jobs, key=attrgetter("number")):
            what = job.state if jobs[job] else "updated"
            yield _about(job, f"job.{what}", job_id=job.id, kind=job.kind, state=job.state, revision=job.revision_id)


def _about(row: HeadRow | IncidentRow | JobRow, name: str, **data: str | None) -> EventRow:
    return EventRow(agency=row.agency, date=row.date, type=name, data=data)
