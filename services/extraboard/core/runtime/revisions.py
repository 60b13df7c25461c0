"""A revision's place in its day, as control tells it and the gateway serves it."""

import datetime as dt
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Revision:
    """One version of a day's plan, and the jobs that led to it. An undo names the revision that it restores."""

    id: str
    date: dt.date
    parent_id: str | None
    restores_id: str | None
    in_force: bool
    applied_at: str | None
    job_ids: tuple[str, ...]
    causes: tuple[str, ...]
    summary: dict[str, Any]
