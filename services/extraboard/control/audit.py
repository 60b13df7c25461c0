"""The audit log: who did what. An entry is committed with the change that it tells of."""

import datetime as dt
import uuid
from collections.abc import Sequence

from sqlalchemy import exists, select

from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import AuditRow
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import ACTOR, without_secrets
from extraboard.core.runtime.jobs import BAD_CURSOR
from extraboard.v1.access_pb2 import FindAuditRequest

_LONGEST_TEXT = 2000


def record(
    ledger: Ledger, agency: str, action: str, subject: str, detail: str = "", date: dt.date | None = None
) -> None:
    """An entry about a service date is kept as long as that day is."""
    actor = ACTOR.get()
    row = AuditRow(
        id=uuid.uuid4().hex,
        agency=agency,
        date=date,
        actor=actor.id,
        actor_name=actor.name,
        request_id=actor.request_id,
        action=action,
        subject=without_secrets(subject)[:_LONGEST_TEXT],
        detail=without_secrets(detail)[:_LONGEST_TEXT],
    )
    ledger.add(row)


def has_recorded_request(ledger: Ledger) -> bool:
    request_id = ACTOR.get().request_id
    return bool(request_id and ledger.session.scalar(select(exists().where(AuditRow.request_id == request_id))))


def entries(ledger: Ledger, request: FindAuditRequest) -> Sequence[AuditRow]:
    """Newest first. A page is named by an entry's id, since its number would tell how busy other agencies are."""
    filters = {name: value for name in ("actor", "action", "subject") if (value := getattr(request, name))}
    rows = select(AuditRow).filter_by(agency=request.agency, **filters)
    if request.after_id:
        last = ledger.session.scalar(select(AuditRow.number).filter_by(agency=request.agency, id=request.after_id))
        if last is None:
            raise InputError(BAD_CURSOR)
        rows = rows.where(AuditRow.number < last)
    return ledger.session.scalars(rows.order_by(AuditRow.number.desc()).limit(request.count)).all()
