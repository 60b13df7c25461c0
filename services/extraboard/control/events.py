"""The RPCs that read the event log, and that remember the answers to writes."""

import datetime as dt
import json
from dataclasses import dataclass

from sqlalchemy import select

from extraboard.control.desk import Desk
from extraboard.control.dispatch import new_id
from extraboard.control.store.columns import real_time
from extraboard.control.store.journal import EventCountRow, EventRow, WriteRow
from extraboard.control.store.ledger import Ledger
from extraboard.control.views import timestamp
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.events import Event
from extraboard.core.runtime.jobs import KEY_REUSED
from extraboard.v1 import journal_pb2 as rpc
from extraboard.v1.journal_pb2_grpc import JournalServiceServicer

_LEASE = dt.timedelta(seconds=20)
"""An attempt that has not ended by then is taken to have died with its gateway."""
_REMEMBERED = dt.timedelta(hours=24)
_SWEPT = 10
"""Each new key clears away so many that have expired, which more than keeps up."""


def view(row: EventRow) -> Event:
    return Event(row.number, row.type, timestamp(row.at), row.date, row.data)


@dataclass(frozen=True)
class JournalServicer(JournalServiceServicer):
    desk: Desk

    def ListEvents(self, request: rpc.ListEventsRequest, context: object) -> rpc.ListEventsResponse:  # noqa: N802
        with self.desk.store.reading() as ledger:
            rows = ledger.events_after(request.agency, request.after, request.limit)
            events = [json.dumps(view(row).as_json()) for row in rows]
            return rpc.ListEventsResponse(events=events, last=ledger.last_event(request.agency))

    def CountEvents(self, request: rpc.CountEventsRequest, context: object) -> rpc.CountEventsResponse:  # noqa: N802
        with self.desk.store.reading() as ledger:
            rows = ledger.session.scalars(select(EventCountRow).where(EventCountRow.agency.in_(request.agencies[:])))
            return rpc.CountEventsResponse(last={row.agency: row.last for row in rows})

    def ClaimWrite(self, request: rpc.ClaimWriteRequest, context: object) -> rpc.ClaimWriteResponse:  # noqa: N802
        with self.desk.store.writing() as ledger:
            row, now = _claimed(ledger, request), real_time()
            if row.fingerprint != request.fingerprint:
                raise InputError(KEY_REUSED)
            if row.answer is not None:
                return rpc.ClaimWriteResponse(answer=row.answer)
            if row.attempt_id != request.attempt.id and row.leased_until > now:
                return rpc.ClaimWriteResponse()
            row.attempt_id, row.leased_until = request.attempt.id, now + _LEASE
            return rpc.ClaimWriteResponse(request_id=row.request_id)

    def SettleWrite(self, request: rpc.SettleWriteRequest, context: object) -> rpc.SettleWriteResponse:  # noqa: N802
        with self.desk.store.writing() as ledger:
            if (row := _locked(ledger, request.attempt)) and row.attempt_id == request.attempt.id:
                if request.refused:
                    ledger.delete(row)
                else:
                    row.answer, row.leased_until = request.answer or None, real_time()
        return rpc.SettleWriteResponse()


def _locked(ledger: Ledger, attempt: rpc.WriteAttempt) -> WriteRow | None:
    return ledger.session.get(WriteRow, (attempt.agency, attempt.key_digest), with_for_update=True)


def _claimed(ledger: Ledger, request: rpc.ClaimWriteRequest) -> WriteRow:
    """The key's row, which is new unless the key is still remembered."""
    attempt, now = request.attempt, real_time()
    while (row := _locked(ledger, attempt)) is None or row.expires_at <= now:
        if row:
            ledger.delete(row)
        names = {"agency": attempt.agency, "key_digest": attempt.key_digest, "attempt_id": attempt.id}
        times = {"leased_until": now + _LEASE, "expires_at": now + _REMEMBERED}
        if ledger.add_first(WriteRow(fingerprint=request.fingerprint, request_id=new_id(), **names, **times)):
            expired = select(WriteRow).where(WriteRow.expires_at <= now).limit(_SWEPT)
            for old in ledger.session.scalars(expired.with_for_update(skip_locked=True)).all():
                ledger.delete(old)
    return row
