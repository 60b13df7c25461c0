"""What an API key is, for those who make keys and those who check them."""

import hashlib
from enum import StrEnum


class Scope(StrEnum):
    """No scope implies another."""

    READ = "read"
    TELEMETRY = "telemetry"
    DISPATCH = "dispatch"
    PLAN = "plan"
    BOOK = "book"
    ADMIN = "admin"


def key_digest(key: str) -> str:
    """All that is kept of a key. A key holds 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(key.encode()).hexdigest()


def key_id(digest: str) -> str:
    """Names a key in records that others may read."""
    return digest[:12]
