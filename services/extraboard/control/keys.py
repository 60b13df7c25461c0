"""Makes, rotates and revokes API keys. Their times are by the real clock, whatever the service day's says."""

import datetime as dt
from collections.abc import Collection, Sequence

from sqlalchemy import func, or_, select, tuple_

from extraboard.control.audit import record
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import KeyRow
from extraboard.control.store.transactions import Store
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import (
    AGENCY_NAME,
    KEY_ID_LENGTH,
    Scope,
    key_digest,
    key_id,
    key_state,
    new_key,
    without_secrets,
)
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.jobs import BAD_CURSOR

MOST_KEYS = 1000

_LONGEST_NAME = 100


def create_key(
    store: Store, agency: str, scopes: Collection[Scope] = (), name: str = "", expires_at: dt.datetime | None = None
) -> str:
    """The key, which cannot be shown again. With no scopes given, it has them all."""
    key = new_key()
    row = KeyRow(digest=key_digest(key), agency=agency, name=name, scopes=list(scopes or Scope), expires_at=expires_at)
    with store.writing() as ledger:
        add_key(ledger, row)
    return key


def add_key(ledger: Ledger, row: KeyRow) -> None:
    if not AGENCY_NAME.fullmatch(row.agency) or without_secrets(row.agency) != row.agency:
        raise InputError(
            f"{without_secrets(row.agency)!r} cannot name an agency, since the name goes into URLs. "
            "Use up to 64 letters, digits, dots, dashes or underscores, beginning with a letter or a digit."
        )
    if len(row.name) > _LONGEST_NAME or not row.name.isprintable() or without_secrets(row.name) != row.name:
        raise InputError(f"Give the key a name of up to {_LONGEST_NAME} printable characters, with no secret in it.")
    if active_keys(ledger, row.agency) >= MOST_KEYS:
        raise InputError(f"The agency has {MOST_KEYS} active keys. That is the limit active_keys. Revoke one.")
    row.scopes = sorted(set(row.scopes))
    _store(ledger, row)
    record(ledger, row.agency, "create_key", key_id(row.digest), _describe(row))


def replace_key(
    ledger: Ledger, old_id: str, new: KeyRow, overlap_hours: float, latest_expiry: dt.datetime | None = None
) -> None:
    """The new key takes the old one's name and scopes and, unless it has an expiry, its length of life."""
    old, now = find_key(ledger, new.agency, old_id), real_time()
    if old.revoked_at:
        raise ConflictError("The key has been revoked. Create a new one.")
    if old.replaced_by:
        raise ConflictError(f"The key has already been rotated. Rotate its successor, {old.replaced_by}.")
    if old.expires_at and not new.expires_at:
        new.expires_at = now + min(old.expires_at - old.created_at, dt.datetime.max - now)
    new.name, new.scopes, new.expires_at = old.name, old.scopes, earliest(new.expires_at, latest_expiry)
    _store(ledger, new)
    old.replaced_by = key_id(new.digest)
    old.expires_at = earliest(old.expires_at, now + dt.timedelta(hours=overlap_hours))
    detail = f"It ends at {old.expires_at:%FT%TZ}, and {old.replaced_by} replaces it. {_describe(new)}"
    record(ledger, old.agency, "rotate_key", old_id, detail)


def revoke_key(ledger: Ledger, agency: str, revoked_id: str) -> KeyRow:
    """The row stays, so that the records that name the key can still be read."""
    row = find_key(ledger, agency, revoked_id)
    if not row.revoked_at:
        row.revoked_at = real_time()
        record(ledger, agency, "revoke_key", revoked_id, _describe(row))
    return row


def find_key(ledger: Ledger, agency: str, wanted_id: str, lock: bool = True) -> KeyRow:
    rows = select(KeyRow).filter_by(agency=agency).where(func.substr(KeyRow.digest, 1, KEY_ID_LENGTH) == wanted_id)
    if row := ledger.session.scalar(rows.with_for_update() if lock else rows):
        return row
    raise NotFoundError("There is no such key. Use an id from the list of the agency's keys.")


def list_keys(ledger: Ledger, agency: str | None, after_id: str = "", count: int | None = None) -> Sequence[KeyRow]:
    """Newest first. With no agency, those of all."""
    rows = select(KeyRow) if agency is None else select(KeyRow).filter_by(agency=agency)
    if agency and after_id:
        try:
            last = find_key(ledger, agency, after_id, lock=False)
        except NotFoundError:
            raise InputError(BAD_CURSOR) from None
        rows = rows.where(tuple_(KeyRow.created_at, KeyRow.digest) < (last.created_at, last.digest))
    return ledger.session.scalars(rows.order_by(KeyRow.created_at.desc(), KeyRow.digest.desc()).limit(count)).all()


def active_keys(ledger: Ledger, agency: str) -> int:
    unexpired = or_(KeyRow.expires_at.is_(None), KeyRow.expires_at > real_time())
    count = select(func.count()).select_from(KeyRow).filter_by(agency=agency, revoked_at=None).where(unexpired)
    return ledger.session.execute(count).scalar_one()


def is_active(row: KeyRow) -> bool:
    return key_state(row.expires_at, row.revoked_at) == "active"


def earliest(*times: dt.datetime | None) -> dt.datetime | None:
    return min(filter(None, times), default=None)


def _store(ledger: Ledger, row: KeyRow) -> None:
    if not is_active(row):
        raise InputError("The expiry is in the past. Give a later one, or none.")
    if not ledger.add_first(row):
        raise ConflictError("Another request with this Idempotency-Key came at the same moment. Repeat this one.")


def _describe(row: KeyRow) -> str:
    named = f" {row.name!r}" if row.name else ""
    until = f" until {row.expires_at:%FT%TZ}" if row.expires_at else ""
    return f"The key{named} is for {', '.join(row.scopes)}{until}."
