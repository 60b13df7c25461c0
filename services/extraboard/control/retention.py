"""Deletes old days, each whole and in a transaction of its own."""

import datetime as dt
import logging

from sqlalchemy import ColumnElement, Connection, delete, exists, select

from extraboard.control.planning import uploads
from extraboard.control.store.columns import real_time
from extraboard.control.store.database import Access
from extraboard.control.store.journal import EventRow, WriteRow
from extraboard.control.store.partner_tables import HoldRow
from extraboard.control.store.planning_tables import PLANNING_TABLES
from extraboard.control.store.schedule_tables import SCHEDULE_TABLES
from extraboard.control.store.tables import (
    AuditRow,
    CascadeRow,
    DayRow,
    FeedRow,
    HeadRow,
    IncidentRow,
    JobRow,
    OptionRow,
    RevisionRow,
    StepRow,
    SuccessionRow,
)
from extraboard.control.store.transactions import Store
from extraboard.core.runtime.clock import Clock

_log = logging.getLogger(__name__)


def prune(store: Store, clock: Clock, kept_days: int) -> None:
    """A day must be old by the calendar too, so that a mistyped or fast clock deletes nothing early."""
    oldest_kept = min(clock.today(), real_time().date()) - dt.timedelta(days=kept_days)
    with store.connection(Access.READ) as connection:
        old = connection.execute(select(HeadRow.agency, HeadRow.date).where(HeadRow.date < oldest_kept)).all()
    for agency, date in old:
        with store.connection(Access.BULK_WRITE) as connection:
            deleted = _delete_day(connection, agency, date)
        if deleted:
            _log.info("Deleted %s of %s, which is over %d days old.", date, agency, kept_days)
    with store.connection(Access.BULK_WRITE) as connection:
        connection.execute(delete(EventRow).filter_by(date=None).where(EventRow.at < oldest_kept))
        connection.execute(delete(AuditRow).filter_by(date=None).where(AuditRow.at < oldest_kept))
        connection.execute(delete(WriteRow).where(WriteRow.expires_at < real_time()))
        _delete_unused(connection, DayRow, exists().where(JobRow.day_id == DayRow.id))
        uploads.prune(connection, oldest_kept)
        _delete_unused(connection, FeedRow, uploads.FEED_IS_USED)


def _delete_day(connection: Connection, agency: str, date: dt.date) -> bool:
    """Unless a cascade is in flight. A proposal that nobody decided goes with its day."""
    day = {"agency": agency, "date": date}
    jobs, revisions = select(JobRow.number).filter_by(**day), select(RevisionRow.id).filter_by(**day)
    locked = connection.execute(select(HeadRow).filter_by(**day).with_for_update()).first()
    if not locked or connection.execute(select(CascadeRow.id).filter_by(**day)).first():
        return False
    connection.execute(delete(StepRow).where(StepRow.job_number.in_(jobs)))
    connection.execute(delete(SuccessionRow).where(SuccessionRow.revision_id.in_(revisions)))
    connection.execute(delete(OptionRow).where(OptionRow.proposal_id.in_(revisions)))
    for table in (
        *SCHEDULE_TABLES,
        *PLANNING_TABLES,
        AuditRow,
        EventRow,
        HoldRow,
        IncidentRow,
        JobRow,
        HeadRow,
        RevisionRow,
    ):
        connection.execute(delete(table).filter_by(**day))
    return True


def _delete_unused(connection: Connection, table: type[DayRow | FeedRow], is_used: ColumnElement[bool]) -> None:
    """A plan that is being posted holds a lock on its rows, or has committed by the time of the second look."""
    for unused in connection.scalars(select(table.id).where(~is_used).with_for_update(skip_locked=True)).all():
        connection.execute(delete(table).where(table.id == unused, ~is_used))
