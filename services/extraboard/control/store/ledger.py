"""The queries that control makes in a transaction."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from typing import Any

from sqlalchemy import exists, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session, defer, joinedload, selectinload

from extraboard.control.store.columns import real_time
from extraboard.control.store.journal import EventCountRow, EventRow, Journal
from extraboard.control.store.partner_tables import HoldRow
from extraboard.control.store.planning_tables import ScenarioRow
from extraboard.control.store.schedule_tables import ScheduleRow
from extraboard.control.store.tables import (
    UNSETTLED,
    CascadeRow,
    DayRow,
    FeedRow,
    HeadRow,
    IncidentRow,
    JobRow,
    KeyRow,
    OptionRow,
    OutboxRow,
    ResultRow,
    RevisionRow,
    Row,
)
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.jobs import BAD_CURSOR, JobKind, JobState

_LONGEST_DAY = dt.timedelta(days=2)
"""How far a service day can reach past its date, in any time zone."""


class Ledger:
    """One transaction. Changes to the rows that it returns are saved when it ends."""

    def __init__(self, session: Session) -> None:
        self._session, self._journal = session, Journal(session)
        self.has_mail = False
        self.after_commit: list[Callable[[], None]] = []

    @property
    def session(self) -> Session:
        """For a query that only one part of control makes."""
        return self._session

    def record_event(self, agency: str, name: str, data: dict[str, Any], date: dt.date | None = None) -> None:
        """Add to the agency's log, if this transaction commits. Every key that may read sees the data."""
        self._journal.recorded.append(EventRow(agency=agency, type=name, date=date, data=data))

    def events_after(self, agency: str, number: int, limit: int) -> Sequence[EventRow]:
        """Oldest first. No event is ever committed before one with a lower number."""
        rows = select(EventRow).filter_by(agency=agency).where(EventRow.number > number)
        return self._session.scalars(rows.order_by(EventRow.number).limit(limit)).all()

    def last_event(self, agency: str) -> int:
        return self._session.scalar(select(EventCountRow.last).filter_by(agency=agency)) or 0

    def finish(self) -> None:
        """Save the changes, and then their events."""
        self._journal.write()

    def get[R: Row](self, table: type[R], key: object) -> R | None:
        return self._session.get(table, key)

    def one[R: Row](self, table: type[R], key: object) -> R:
        return self._session.get_one(table, key)

    def add(self, row: Row) -> None:
        self._session.add(row)
        self._session.flush()
        self.has_mail |= isinstance(row, OutboxRow)

    def add_first(self, row: Row) -> bool:
        """False if another transaction has taken one of the row's unique values."""
        try:
            with self._session.begin_nested():
                self._session.add(row)
        except IntegrityError:
            return False
        return True

    def share(self, row: DayRow | FeedRow) -> None:
        """Add a row that is named by its digest, unless it is there, and keep it from being pruned meanwhile."""
        if not self._session.get(type(row), row.id, with_for_update={"read": True}):
            self.add_first(row)

    def delete(self, row: Row) -> None:
        self._session.delete(row)
        self._session.flush()

    def current(self, agency: str, date: dt.date) -> str:
        head = self.get(HeadRow, (agency, date))
        if head is None or head.revision_id is None:
            raise NotFoundError(f"{date} has no plan. Post a feed for that date, and wait until its job is applied.")
        return head.revision_id

    def job(self, agency: str, job_id: str) -> JobRow:
        job = self._session.scalar(select(JobRow).filter_by(agency=agency, id=job_id))
        if job is None:
            raise NotFoundError("There is no such job. Use the id from the answer to its POST.")
        return job

    def is_scenario(self, job_id: str) -> bool:
        return self.get(ScenarioRow, job_id) is not None

    def job_with_key(self, agency: str, idempotency_key: str) -> JobRow | None:
        return self._session.scalar(select(JobRow).filter_by(agency=agency, idempotency_key=idempotency_key))

    def is_hold(self, job: JobRow) -> bool:
        """A partner asked for it, so a dispatcher or the connection's policy decides it, whatever auto_apply says."""
        return bool(self._session.scalar(select(exists().where(HoldRow.job_id == job.id))))

    def jobs_of(self, cascade_id: str) -> Sequence[JobRow]:
        return self._session.scalars(select(JobRow).filter_by(cascade_id=cascade_id).order_by(JobRow.number)).all()

    def unsettled_jobs(self, head: HeadRow) -> Sequence[JobRow]:
        """Oldest first."""
        jobs = select(JobRow).filter_by(agency=head.agency, date=head.date).where(JobRow.state.in_(UNSETTLED))
        return self._session.scalars(jobs.order_by(JobRow.number)).all()

    def jobs_with(self, revision_id: str) -> Sequence[JobRow]:
        return self._session.scalars(select(JobRow).filter_by(revision_id=revision_id).order_by(JobRow.number)).all()

    def applied_repairs(self, agency: str, date: dt.date) -> Sequence[JobRow]:
        """Oldest first, and without those that have been undone."""
        jobs = select(JobRow).filter_by(agency=agency, date=date, kind=JobKind.REPAIR, state=JobState.APPLIED)
        return self._session.scalars(jobs.filter_by(undone_by=None).order_by(JobRow.number)).all()

    def latest_jobs(
        self,
        agency: str,
        date: dt.date | None,
        count: int,
        what_ifs: bool = False,
        states: Collection[JobState] = (),
        before: str = "",
    ) -> Sequence[JobRow]:
        """Of one day or of all, and in any state unless some are named. `before` is a job's id."""
        kind = JobRow.kind == JobKind.WHAT_IF if what_ifs else JobRow.kind != JobKind.WHAT_IF
        jobs = select(JobRow).filter_by(agency=agency).where(kind).order_by(JobRow.number.desc())
        if date:
            jobs = jobs.filter_by(date=date)
        if states:
            jobs = jobs.where(JobRow.state.in_(states))
        if before:
            if (number := self._session.scalar(select(JobRow.number).filter_by(agency=agency, id=before))) is None:
                raise InputError(BAD_CURSOR)
            jobs = jobs.where(JobRow.number < number)
        jobs = jobs.limit(count).options(selectinload(JobRow.steps), joinedload(JobRow.revision))
        return self._session.scalars(jobs).all()

    def options(self, proposal_id: str) -> Sequence[OptionRow]:
        rows = select(OptionRow).filter_by(proposal_id=proposal_id).order_by(OptionRow.number)
        return self._session.scalars(rows.options(joinedload(OptionRow.revision))).all()

    def option_of(self, cascade_id: str) -> OptionRow:
        return self._session.scalars(select(OptionRow).filter_by(cascade_id=cascade_id)).one()

    def options_in_flight(self, head: HeadRow) -> Sequence[OptionRow]:
        rows = select(OptionRow).join(CascadeRow, CascadeRow.id == OptionRow.cascade_id)
        return self._session.scalars(rows.filter_by(agency=head.agency, date=head.date)).all()

    def cascade(self, cascade_id: str, number: int) -> CascadeRow | None:
        """Unless it has ended, or is in another round."""
        row = self.get(CascadeRow, cascade_id)
        return row if row and row.round == number else None

    def results(self, cascade_id: str, number: int) -> list[tuple[str, bytes]]:
        results = select(ResultRow.stage, ResultRow.content).filter_by(cascade_id=cascade_id, round=number)
        return [(stage, content) for stage, content in self._session.execute(results)]

    def overdue_cascades(self) -> Sequence[CascadeRow]:
        """Leaves out those whose event has yet to reach the bus."""
        unsent = exists().where(OutboxRow.cascade_id == CascadeRow.id)
        return self._session.scalars(select(CascadeRow).where(CascadeRow.due_at <= real_time(), ~unsent)).all()

    def heads_with_gaps(self, today: dt.date) -> Sequence[str]:
        """The revisions in force that have uncovered work, on days that may not be over."""
        heads = select(RevisionRow.id).join(HeadRow).where(HeadRow.date >= today - _LONGEST_DAY, RevisionRow.has_gaps)
        return self._session.scalars(heads).all()

    def has_key(self, agency: str) -> bool:
        return bool(self._session.scalar(select(exists().where(KeyRow.agency == agency))))

    def in_force(self, agency: str, first: dt.date, last: dt.date) -> Sequence[RevisionRow]:
        """Of the dates in this range, in their order."""
        heads = select(RevisionRow).join(HeadRow).where(HeadRow.agency == agency, HeadRow.date.between(first, last))
        return self._session.scalars(heads.order_by(HeadRow.date).options(defer(RevisionRow.summary))).all()

    def incidents(self, **alike: object) -> Sequence[IncidentRow]:
        """Newest first."""
        return self._session.scalars(select(IncidentRow).filter_by(**alike).order_by(IncidentRow.number.desc())).all()

    def job_states(self, agency: str, date: dt.date) -> dict[str, JobState]:
        states = self._session.execute(select(JobRow.id, JobRow.state).filter_by(agency=agency, date=date))
        return dict(states.all())

    def claim_mail(self, after: int) -> OutboxRow | None:
        """The next event that no other replica is relaying."""
        mail = select(OutboxRow).where(OutboxRow.number > after).order_by(OutboxRow.number)
        return self._session.scalar(mail.limit(1).with_for_update(skip_locked=True))

    def backlog(self) -> tuple[int, dt.datetime | None]:
        """How many events wait in the outbox, and since when."""
        count, oldest = self._session.execute(select(func.count(), func.min(OutboxRow.at))).one()
        return count, oldest

    def lock(self, agency: str, date: dt.date) -> HeadRow:
        """The day's head. No other transaction changes the day until this one ends."""
        while (head := self._session.get(HeadRow, (agency, date), with_for_update=True)) is None:
            self.add_first(HeadRow(agency=agency, date=date))
        return head

    def lock_schedule(self, agency: str, date: dt.date) -> ScheduleRow | None:
        """Of the day's on-demand buses, if it has had any. Lock the head first, if at all."""
        return self._session.get(ScheduleRow, (agency, date), with_for_update=True)

    def lock_day_of(self, cascade_id: str) -> HeadRow | None:
        """The cascade may have ended during the wait for the lock, so read it afterwards."""
        same_day = (CascadeRow.agency == HeadRow.agency) & (CascadeRow.date == HeadRow.date)
        head = select(HeadRow).join(CascadeRow, same_day).where(CascadeRow.id == cascade_id)
        return self._session.scalar(head.with_for_update(of=HeadRow))
