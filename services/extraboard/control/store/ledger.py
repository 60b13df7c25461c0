"""The store's interface: transactions, and the queries that control makes in them."""

import datetime as dt
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from sqlalchemy import Engine, select
from sqlalchemy.exc import IntegrityError, OperationalError
from sqlalchemy.orm import Session, joinedload, selectinload

from extraboard.control.store.tables import HeadRow, JobRow, OutboxRow, Row
from extraboard.core.runtime.errors import NotFoundError, UnavailableError
from extraboard.core.runtime.jobs import JobState

_Row = TypeVar("_Row", bound=Row)

_UNSETTLED = (JobState.QUEUED, JobState.RUNNING, JobState.PROPOSED)


class Ledger:
    """One transaction. Changes to the rows that it returns are saved when it ends."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.has_mail = False

    def get(self, table: type[_Row], key: object) -> _Row | None:
        return self._session.get(table, key)

    def one(self, table: type[_Row], key: object) -> _Row:
        return self._session.get_one(table, key)

    def add(self, row: Row) -> None:
        self._session.add(row)
        self._session.flush()
        self.has_mail |= isinstance(row, OutboxRow)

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

    def job_with_key(self, agency: str, idempotency_key: str) -> JobRow | None:
        return self._session.scalar(select(JobRow).filter_by(agency=agency, idempotency_key=idempotency_key))

    def jobs_of(self, cascade_id: str) -> Sequence[JobRow]:
        return self._session.scalars(select(JobRow).filter_by(cascade_id=cascade_id).order_by(JobRow.number)).all()

    def unsettled_jobs(self, head: HeadRow) -> Sequence[JobRow]:
        """Oldest first."""
        jobs = select(JobRow).filter_by(agency=head.agency, date=head.date).where(JobRow.state.in_(_UNSETTLED))
        return self._session.scalars(jobs.order_by(JobRow.number)).all()

    def latest_jobs(self, agency: str, date: dt.date, count: int) -> Sequence[JobRow]:
        jobs = select(JobRow).filter_by(agency=agency, date=date).order_by(JobRow.number.desc()).limit(count)
        return self._session.scalars(jobs.options(selectinload(JobRow.steps), joinedload(JobRow.revision))).all()

    def outbox(self) -> Sequence[OutboxRow]:
        return self._session.scalars(select(OutboxRow).order_by(OutboxRow.number)).all()

    def lock(self, agency: str, date: dt.date) -> HeadRow:
        """The day's head. No other transaction changes the day until this one ends."""
        if self.get(HeadRow, (agency, date)) is None:
            with suppress(IntegrityError), self._session.begin_nested():
                self._session.add(HeadRow(agency=agency, date=date))
        return self._session.get_one(HeadRow, (agency, date), with_for_update=True, populate_existing=True)


class Store:
    def __init__(self, engine: Engine) -> None:
        self._reader, self._writer = engine, engine.execution_options(writes=True)
        self.mail = threading.Event()
        """Set when a transaction has put something in the outbox."""

    @contextmanager
    def reading(self) -> Iterator[Ledger]:
        with _reachable(), Session(self._reader) as session:
            yield Ledger(session)

    @contextmanager
    def writing(self) -> Iterator[Ledger]:
        """Commits at the end, unless an error ends it."""
        with _reachable(), Session(self._writer, expire_on_commit=False) as session, session.begin():
            ledger = Ledger(session)
            yield ledger
        if ledger.has_mail:
            self.mail.set()

    def is_reachable(self) -> bool:
        with suppress(UnavailableError), self.reading() as ledger:
            ledger.get(OutboxRow, 0)
            return True
        return False

    def close(self) -> None:
        self._reader.dispose()


@contextmanager
def _reachable() -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        raise UnavailableError(f"The database does not answer: {error.orig}.") from error
