"""What a key is and who holds it, for those who make keys and those who check them."""

import datetime as dt
import hashlib
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple
from urllib.parse import urlsplit

AGENCY_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
KEY_ID_LENGTH = 12
DEFAULT_OVERLAP_HOURS, MOST_OVERLAP_HOURS = 24, 24 * 90

_SECRET = re.compile(r"xb_[\w-]{20,}|whsec_[\w+/=%-]{20,}|eyJ[\w.-]{40,}", re.ASCII)
"""A key, a webhook's signing secret, or a JSON Web Token."""


class Scope(StrEnum):
    """No scope implies another."""

    READ = "read"
    TELEMETRY = "telemetry"
    DISPATCH = "dispatch"
    PLAN = "plan"
    BOOK = "book"
    ADMIN = "admin"
    PARTNER = "partner"


class KeyState(StrEnum):
    ACTIVE = "active"
    EXPIRED = "expired"
    REVOKED = "revoked"


@dataclass(frozen=True)
class Caller:
    """The holder of a key or a token. A token's id is `oidc:` and its subject."""

    agency: str
    id: str
    name: str
    scopes: tuple[Scope, ...]
    expires_at: dt.datetime | None

    @property
    def has_token(self) -> bool:
        return self.id.startswith("oidc:")


class Actor(NamedTuple):
    """Who is behind a change, as the audit log names them."""

    id: str = "system"
    name: str = ""
    request_id: str = ""


ACTOR: ContextVar[Actor] = ContextVar("actor", default=Actor())  # noqa: B039


@contextmanager
def acting(actor: Actor) -> Iterator[None]:
    """What is changed in the block is put down to the actor, in calls to control too."""
    token = ACTOR.set(actor)
    try:
        yield
    finally:
        ACTOR.reset(token)


def new_key() -> str:
    return f"xb_{secrets.token_urlsafe(32)}"


def key_digest(key: str) -> str:
    """All that is kept of a key. A key holds 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def key_id(digest: str) -> str:
    """Names a key in records that others may read."""
    return digest[:KEY_ID_LENGTH]


def key_state(expires_at: dt.datetime | None, revoked_at: dt.datetime | None = None) -> KeyState:
    """By the real clock. The times are in UTC, with the zone or without."""
    if revoked_at:
        return KeyState.REVOKED
    has_expired = expires_at and expires_at.replace(tzinfo=dt.UTC) <= dt.datetime.now(dt.UTC)
    return KeyState.EXPIRED if has_expired else KeyState.ACTIVE


def is_private_link(url: str) -> bool:
    """Whether nobody on the way could change what the URL serves: it uses TLS, or stays on this machine."""
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and parts.hostname in ("127.0.0.1", "::1", "localhost")
    return bool(parts.hostname) and (parts.scheme == "https" or is_local)


def without_secrets(text: str) -> str:
    """For text that repeats what a user sent, who may have put a secret in the wrong place."""
    return _SECRET.sub("***", text)
