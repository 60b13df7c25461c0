"""What every part of control works with."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from extraboard.control.dispatch import Dispatch
from extraboard.control.revisions import Revisions
from extraboard.control.store.ledger import Store
from extraboard.core.runtime.clock import Clock


@dataclass(frozen=True)
class Desk:
    store: Store
    clock: Clock
    revisions: Revisions = field(default_factory=Revisions)

    @contextmanager
    def changing(self, agency: str, date: dt.date) -> Iterator[Dispatch]:
        """One transaction, which has the day to itself."""
        with self.store.writing() as ledger:
            yield Dispatch(ledger, ledger.lock(agency, date), self.clock, self.revisions)
