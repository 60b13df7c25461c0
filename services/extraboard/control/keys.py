"""Makes API keys."""

import re
import secrets
from collections.abc import Collection

from extraboard.control.store.tables import KeyRow
from extraboard.control.store.transactions import Store
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope, key_digest

_AGENCY = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def create_key(store: Store, agency: str, scopes: Collection[Scope] = ()) -> str:
    """The key, which cannot be shown again. With no scopes given, it has them all."""
    if not _AGENCY.fullmatch(agency):
        raise InputError(
            f"{agency!r} cannot name an agency, since the name goes into URLs. "
            "Use up to 64 letters, digits, dots, dashes or underscores, beginning with a letter or a digit."
        )
    key = f"xb_{secrets.token_urlsafe(32)}"
    with store.writing() as ledger:
        ledger.add(KeyRow(digest=key_digest(key), agency=agency, scopes=sorted(set(scopes or Scope))))
    return key
