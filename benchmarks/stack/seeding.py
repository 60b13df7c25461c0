"""Puts a ready plan in force, so that a benchmark of repairs need not plan first."""

from extraboard.control.desk import Desk
from extraboard.control.dispatch import new_id
from extraboard.control.revisions import difference
from extraboard.control.store.tables import DayRow, FeedRow, RevisionRow
from extraboard.control.store.transactions import Store
from extraboard.core.formats.summary import summarize
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage, Status
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.wire import encode
from extraboard.v1.day_pb2 import Day


def put_in_force(store: Store, agency: str, plan: Plan, feed: bytes = b"") -> None:
    """A day's first plan, with no job."""
    name, date = new_id(), plan.day.date
    content = difference(plan, [Outcome(Status.FEASIBLE)] * len(Stage)).SerializeToString()
    revision = RevisionRow(id=name, agency=agency, date=date, day_id=name, content=content, summary=summarize(plan))
    revision.has_gaps = bool(plan.uncovered)
    with Desk(store, Clock()).changing(agency, date) as dispatch:
        dispatch.ledger.add(FeedRow(id=name, archive=feed))
        dispatch.ledger.add(DayRow(id=name, feed_id=name, content=encode(plan.day, Day).SerializeToString()))
        dispatch.ledger.add(revision)
        dispatch.apply(revision, [], "")
