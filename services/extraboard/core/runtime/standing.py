"""What holds on a day, as control describes it and the gateway shows it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class StandingEvent:
    """An outage, a closure, a lock or an overrun, with the job and the key that sent it."""

    at: str
    event: dict[str, Any]
    text: str
    job: str | None
    key_id: str | None


@dataclass(frozen=True, slots=True)
class Standing:
    """By the revision in force and the server's clock."""

    revision: str
    time: str
    last_repair: str | None
    events: tuple[StandingEvent, ...]
    spares_left: tuple[str, ...]
    standbys_left: tuple[str, ...]
