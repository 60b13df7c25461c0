"""The feeds that an agency keeps to plan from."""

import datetime as dt
import hashlib

from sqlalchemy import Connection, delete, exists, select

from extraboard.control.audit import record
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.planning_tables import ScenarioRow, UploadRow
from extraboard.control.store.tables import DayRow, FeedRow
from extraboard.control.views import timestamp
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.v1.planning_pb2 import KeepUploadRequest, Upload

_MOST_UPLOADS = 50

FEED_IS_USED = exists().where(DayRow.feed_id == FeedRow.id) | exists().where(UploadRow.feed_id == FeedRow.id)


def keep(ledger: Ledger, request: KeepUploadRequest) -> Upload:
    """The same bytes again only take the new name and time."""
    upload, now = request.upload, real_time()
    upload.id, upload.uploaded_at = hashlib.sha256(request.archive).hexdigest(), timestamp(now)
    if sum(other.id != upload.id for other in listed(ledger, request.agency)) >= _MOST_UPLOADS:
        raise ConflictError(f"The agency keeps {_MOST_UPLOADS} feeds already. Delete one, and upload this again.")
    ledger.share(FeedRow(id=upload.id, archive=request.archive))
    fresh = UploadRow(agency=request.agency, feed_id=upload.id, uploaded_at=now, content=upload.SerializeToString())
    if ledger.get(UploadRow, (request.agency, upload.id)) or not ledger.add_first(fresh):
        ledger.session.merge(fresh)
    record(ledger, request.agency, "upload_feed", upload.id, upload.name)
    return upload


def listed(ledger: Ledger, agency: str) -> list[Upload]:
    rows = select(UploadRow.content).filter_by(agency=agency).order_by(UploadRow.uploaded_at.desc())
    return [Upload.FromString(content) for content in ledger.session.scalars(rows)]


def find(ledger: Ledger, agency: str, feed_id: str) -> Upload:
    if row := ledger.get(UploadRow, (agency, feed_id)):
        return Upload.FromString(row.content)
    raise NotFoundError("There is no such feed. Upload it, and use the id from the answer.")


def drop(ledger: Ledger, agency: str, feed_id: str) -> None:
    """The bytes stay while a plan, or another agency, has use for them."""
    if row := ledger.get(UploadRow, (agency, feed_id)):
        ledger.session.get(FeedRow, feed_id, with_for_update=True)
        ledger.delete(row)
        ledger.session.execute(delete(FeedRow).filter_by(id=feed_id).where(~FEED_IS_USED))


def prune(connection: Connection, oldest_kept: dt.date) -> None:
    """An old upload stays for as long as a scenario of it does."""
    in_use = exists().where(ScenarioRow.agency == UploadRow.agency, ScenarioRow.feed_id == UploadRow.feed_id)
    connection.execute(delete(UploadRow).where(UploadRow.uploaded_at < oldest_kept, ~in_use))
