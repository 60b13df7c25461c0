"""An entry of an agency's event log, as the event stream and webhooks carry it."""

import datetime as dt
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened in an agency. Ids count up from 1, in the order in which the changes were stored."""

    id: int
    type: str
    timestamp: str
    date: dt.date | None
    data: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"date": self.date and self.date.isoformat()}
