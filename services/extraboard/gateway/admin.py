"""The routes about access itself: who is calling, keys, the audit log, public feeds and limits."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Query, Request
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from extraboard.core.model.errors import InputError
from extraboard.core.runtime import access
from extraboard.core.runtime.access import Caller, Scope, key_digest, key_id
from extraboard.gateway.door import Door, Key
from extraboard.gateway.guard import needs
from extraboard.gateway.lanes import MOST_WAITING
from extraboard.gateway.parameters import Paging, RequestId
from extraboard.gateway.routing import new_router
from extraboard.gateway.stream import AGENCY_STREAMS
from extraboard.v1 import access_pb2 as rpc

router = new_router("Access")
identity = new_router("Access")
"""Its path names no agency."""

_ADMIN = needs(Scope.ADMIN)
_ANY_OF_ITS_OWN = needs(Scope.READ, Scope.TELEMETRY, Scope.DISPATCH, Scope.PLAN, Scope.BOOK, Scope.ADMIN)


async def _door(request: Request) -> Door:
    door: Door = request.app.state.door
    return door


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


_Door = Annotated[Door, Depends(_door)]
_Caller = Annotated[Caller, Depends(_caller)]
_KeyId = Annotated[str, Path(alias="id", description="From the list of keys.", max_length=100)]
_Filter = Annotated[str, Query(description="Only the entries with this value.", max_length=2000)]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class KeyOrder(_Body):
    """The key never expires, unless this says so or the key that asks for it does."""

    name: str = Field("", max_length=100, description="Who or what will hold the key.")
    scopes: list[Scope] = Field(min_length=1, max_length=100)
    expires_at: AwareDatetime | None = None


class KeyRotation(_Body):
    overlap_hours: float = Field(
        access.DEFAULT_OVERLAP_HOURS, ge=0, le=access.MOST_OVERLAP_HOURS, description="How long the old key works."
    )
    expires_at: AwareDatetime | None = Field(None, description="By default the new key lives as long as the old did.")


class AccessChoices(_Body):
    public_feeds: bool = Field(description="Whether the GTFS-Realtime feeds can be read with no key.")


@dataclass(frozen=True)
class IssuedKey(Key):
    """`key` is the secret, of which no copy is kept. It is null if a repeated request finds its first answer lost."""

    key: str | None


@dataclass(frozen=True)
class Keys:
    """Newest first."""

    keys: list[Key]
    next_cursor: str | None


@dataclass(frozen=True)
class AuditEntry:
    """The actor is a key's id, `oidc:` and a token's subject, `command_line` or `system`."""

    id: str
    at: dt.datetime
    actor: str
    actor_name: str
    action: str
    subject: str
    date: dt.date | None
    detail: str


@dataclass(frozen=True)
class AuditLog:
    """Newest first."""

    entries: list[AuditEntry]
    next_cursor: str | None


@dataclass(frozen=True)
class StatedLimit:
    """The name is the one that a refusal gives. `used` is null where nothing builds up."""

    name: str
    limit: float
    used: float | None = None


@dataclass(frozen=True)
class StatedLimits:
    limits: list[StatedLimit]


@identity.get("/whoami", openapi_extra=needs(*Scope))
async def whoami(caller: _Caller) -> Caller:
    """The agency, name, scopes and expiry of the key or token that the request carries."""
    return caller


@router.get("/keys", openapi_extra=_ADMIN)
def list_keys(agency: str, door: _Door, page: Paging) -> Keys:
    """The agency's keys, with those that have ended."""
    found = door.calls.FindKeys(rpc.FindKeysRequest(agency=agency, after_id=page.after, count=page.limit + 1))
    return Keys(*page.cut([Key.of(key) for key in found.keys], key=lambda key: key.id))


@router.post("/keys", status_code=201, openapi_extra=_ADMIN)
def create_key(agency: str, order: KeyOrder, door: _Door, caller: _Caller, request_id: RequestId) -> IssuedKey:
    """Make a key. It can have no scope that the caller lacks, and cannot outlive the caller's key."""
    _require_held(caller, set(order.scopes))
    request = rpc.IssueKeyRequest(agency=agency, name=order.name, scopes=order.scopes, request_id=request_id)
    return _issue(door, caller, request, order.expires_at)


@router.get("/keys/{id}", openapi_extra=_ADMIN)
def get_key(agency: str, wanted_id: _KeyId, door: _Door) -> Key:
    """One key, without its secret."""
    return Key.of(door.calls.FindKeys(rpc.FindKeysRequest(agency=agency, id=wanted_id)).keys[0])


@router.post("/keys/{id}/rotate", status_code=201, openapi_extra=_ADMIN)
def rotate_key(
    agency: str, old_id: _KeyId, door: _Door, caller: _Caller, request_id: RequestId, how: KeyRotation | None = None
) -> IssuedKey:
    """Make a key with the same name and scopes, and let the old one run out after the overlap."""
    how = how or KeyRotation.model_validate({})
    _require_held(caller, set(get_key(agency, old_id, door).scopes))
    request = rpc.IssueKeyRequest(agency=agency, replaces=old_id, overlap_hours=how.overlap_hours)
    request.request_id = request_id
    return _issue(door, caller, request, how.expires_at)


@router.post("/keys/{id}/revoke", openapi_extra=_ADMIN)
def revoke_key(agency: str, revoked_id: _KeyId, door: _Door) -> Key:
    """End a key for good: at once in this gateway, and within a second in any other."""
    revoked = door.calls.WithdrawKey(rpc.WithdrawKeyRequest(agency=agency, id=revoked_id)).key
    door.forget()
    return Key.of(revoked)


@router.get("/audit", openapi_extra=_ADMIN)
def list_audit(
    agency: str, door: _Door, page: Paging, actor: _Filter = "", action: _Filter = "", subject: _Filter = ""
) -> AuditLog:
    """Who reported, approved, overrode or changed what."""
    request = rpc.FindAuditRequest(agency=agency, actor=actor, action=action, subject=subject)
    request.after_id, request.count = page.after, page.limit + 1
    entries = [_entry(entry) for entry in door.calls.FindAudit(request).entries]
    return AuditLog(*page.cut(entries, key=lambda entry: entry.id))


@router.get("/access", openapi_extra=_ADMIN)
def get_access(agency: str, door: _Door) -> AccessChoices:
    """What the agency lets be read with no key."""
    return AccessChoices(public_feeds=agency in door.calls.FindPublic(rpc.FindPublicRequest()).agencies)


@router.put("/access", openapi_extra=_ADMIN)
def set_access(agency: str, choices: AccessChoices, door: _Door) -> AccessChoices:
    """Open the realtime feeds to all, or close them."""
    door.calls.SetPublic(rpc.SetPublicRequest(agency=agency, public_feeds=choices.public_feeds))
    door.forget()
    return choices


@router.get("/limits", openapi_extra=_ANY_OF_ITS_OWN)
def get_limits(agency: str, door: _Door) -> StatedLimits:
    """The installation's limits, and how much of each the agency has taken."""
    here = {
        "requests_per_second": door.settings.limit_requests_per_second,
        "public_requests_per_second": door.settings.limit_public_requests_per_second,
        "body_mib": door.settings.limit_body_mib,
        "waiting_requests": MOST_WAITING,
        "telemetry_streams": AGENCY_STREAMS,
    }
    allowances = door.calls.FindUse(rpc.FindUseRequest(agency=agency)).allowances
    counted = [StatedLimit(one.name, one.limit, one.used) for one in allowances]
    return StatedLimits([*(StatedLimit(name, limit) for name, limit in here.items()), *counted])


def _require_held(caller: Caller, scopes: set[Scope]) -> None:
    if lacking := sorted(scopes - set(caller.scopes)):
        raise HTTPException(403, f"A key cannot grant more than it has, and this one lacks {', '.join(lacking)}.")


def _issue(door: Door, caller: Caller, request: rpc.IssueKeyRequest, expires_at: dt.datetime | None) -> IssuedKey:
    """A token's few minutes say nothing of how long its holder is trusted, so only a key bounds the expiry."""
    if expires_at:
        if not 1970 < expires_at.year < 9000:
            raise InputError("The expiry is out of range. Give a time between now and the year 9000, or none.")
        request.expires_at.FromDatetime(expires_at)
    if caller.expires_at and not caller.has_token:
        if expires_at and expires_at > caller.expires_at:
            raise HTTPException(403, f"A key cannot outlive the one that makes it, at {caller.expires_at:%FT%TZ}.")
        request.latest_expiry.FromDatetime(caller.expires_at)
    secret = access.new_key()
    request.digest = key_digest(secret)
    issued = Key.of(door.calls.IssueKey(request).key)
    if request.replaces:
        door.forget()
    return IssuedKey(**vars(issued), key=secret if issued.id == key_id(request.digest) else None)


def _entry(entry: rpc.StoredAuditEntry) -> AuditEntry:
    date = dt.date.fromisoformat(entry.date) if entry.date else None
    who, what = (entry.actor, entry.actor_name), (entry.action, entry.subject)
    return AuditEntry(entry.id, entry.at.ToDatetime(dt.UTC), *who, *what, date, entry.detail)
