"""The RPCs behind the gateway's guard and its admin routes."""

import datetime as dt
from dataclasses import dataclass

from sqlalchemy import select

from extraboard.control import audit, keys, quota
from extraboard.control.desk import Desk
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import AgencyRow, AuditRow, KeyRow
from extraboard.core.runtime.access import key_id
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.jobs import JobKind
from extraboard.v1 import access_pb2 as rpc
from extraboard.v1.access_pb2_grpc import AccessServiceServicer

# ruff: noqa: N802


@dataclass(frozen=True)
class AccessServicer(AccessServiceServicer):
    desk: Desk

    def FindKey(self, request: rpc.FindKeyRequest, context: object) -> rpc.FindKeyResponse:
        with self.desk.store.reading() as ledger:
            if row := ledger.get(KeyRow, request.digest):
                return rpc.FindKeyResponse(key=_key(row))
        raise NotFoundError("There is no such key.")

    def FindKeys(self, request: rpc.FindKeysRequest, context: object) -> rpc.FindKeysResponse:
        with self.desk.store.reading() as ledger:
            if request.id:
                return rpc.FindKeysResponse(keys=[_key(keys.find_key(ledger, request.agency, request.id, lock=False))])
            rows = keys.list_keys(ledger, request.agency, request.after_id, request.count)
            return rpc.FindKeysResponse(keys=map(_key, rows))

    def IssueKey(self, request: rpc.IssueKeyRequest, context: object) -> rpc.IssueKeyResponse:
        with self.desk.store.writing() as ledger:
            earlier = select(KeyRow).filter_by(agency=request.agency, request_id=request.request_id)
            return rpc.IssueKeyResponse(key=_key(ledger.session.scalar(earlier) or _issue(ledger, request)))

    def WithdrawKey(self, request: rpc.WithdrawKeyRequest, context: object) -> rpc.WithdrawKeyResponse:
        with self.desk.store.writing() as ledger:
            return rpc.WithdrawKeyResponse(key=_key(keys.revoke_key(ledger, request.agency, request.id)))

    def FindPublic(self, request: rpc.FindPublicRequest, context: object) -> rpc.FindPublicResponse:
        with self.desk.store.reading() as ledger:
            names = ledger.session.scalars(select(AgencyRow.agency).where(AgencyRow.public_feeds))
            return rpc.FindPublicResponse(agencies=names)

    def SetPublic(self, request: rpc.SetPublicRequest, context: object) -> rpc.SetPublicResponse:
        with self.desk.store.writing() as ledger:
            ledger.add_first(AgencyRow(agency=request.agency, public_feeds=False))
            row = ledger.session.get_one(AgencyRow, request.agency, with_for_update=True)
            if row.public_feeds != request.public_feeds:
                row.public_feeds = request.public_feeds
                detail = f"The realtime feeds now need {'no' if row.public_feeds else 'a'} key."
                audit.record(ledger, request.agency, "set_access", "public_feeds", detail)
        return rpc.SetPublicResponse()

    def NoteWrite(self, request: rpc.NoteWriteRequest, context: object) -> rpc.NoteWriteResponse:
        with self.desk.store.writing() as ledger:
            if not audit.has_recorded_request(ledger):
                audit.record(ledger, request.agency, request.action, request.subject)
        return rpc.NoteWriteResponse()

    def FindAudit(self, request: rpc.FindAuditRequest, context: object) -> rpc.FindAuditResponse:
        with self.desk.store.reading() as ledger:
            return rpc.FindAuditResponse(entries=map(_entry, audit.entries(ledger, request)))

    def FindUse(self, request: rpc.FindUseRequest, context: object) -> rpc.FindUseResponse:
        answer, agency, allowed = rpc.FindUseResponse(), request.agency, self.desk.quota
        add = answer.allowances.add
        with self.desk.store.reading() as ledger:
            for kind in JobKind:
                add(name=f"queued_{kind}s", limit=allowed.queued_jobs, used=quota.queued(ledger, agency, kind))
            add(name="solver_seconds", limit=allowed.solver_seconds, used=round(quota.solver_use(ledger, agency), 3))
            add(name="active_keys", limit=keys.MOST_KEYS, used=keys.active_keys(ledger, agency))
        return answer

    def RequireRoom(self, request: rpc.RequireRoomRequest, context: object) -> rpc.RequireRoomResponse:
        with self.desk.store.reading() as ledger:
            self.desk.quota.require_room(ledger, request.agency, JobKind.PLAN)
        return rpc.RequireRoomResponse()


def _issue(ledger: Ledger, request: rpc.IssueKeyRequest) -> KeyRow:
    expires_at = request.expires_at.ToDatetime() if request.HasField("expires_at") else None
    latest = request.latest_expiry.ToDatetime() if request.HasField("latest_expiry") else None
    row = KeyRow(digest=request.digest, agency=request.agency, expires_at=expires_at, request_id=request.request_id)
    if request.replaces:
        keys.replace_key(ledger, request.replaces, row, request.overlap_hours, latest)
    else:
        row.name, row.scopes, row.expires_at = request.name, list(request.scopes), keys.earliest(expires_at, latest)
        keys.add_key(ledger, row)
    return row


def _key(row: KeyRow) -> rpc.StoredKey:
    key = rpc.StoredKey(id=key_id(row.digest), agency=row.agency, name=row.name, scopes=row.scopes)
    key.replaced_by = row.replaced_by or ""
    for name in ("created_at", "expires_at", "revoked_at"):
        if isinstance(time := getattr(row, name), dt.datetime):
            getattr(key, name).FromDatetime(time)
    return key


def _entry(row: AuditRow) -> rpc.StoredAuditEntry:
    texts = {name: getattr(row, name) for name in ("id", "actor", "actor_name", "action", "subject", "detail")}
    entry = rpc.StoredAuditEntry(**texts, date=str(row.date or ""))
    entry.at.FromDatetime(row.at)
    return entry
