"""What every part of control works with."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from extraboard.control.dispatch import Dispatch
from extraboard.control.quota import DEFAULT_QUOTA, Quota
from extraboard.control.revisions import Revisions
from extraboard.control.store.database import Access
from extraboard.control.store.tables import CascadeRow, JobRow
from extraboard.control.store.transactions import Store
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.outbound import Outbound


@dataclass(frozen=True)
class Turn:
    """A cascade in flight, while its day is locked."""

    dispatch: Dispatch
    row: CascadeRow
    jobs: Sequence[JobRow]


@dataclass(frozen=True)
class Desk:
    store: Store
    clock: Clock
    revisions: Revisions = field(default_factory=Revisions)
    quota: Quota = DEFAULT_QUOTA
    outbound: Outbound = field(default_factory=Outbound)

    @contextmanager
    def changing(self, agency: str, date: dt.date, access: Access = Access.WRITE) -> Iterator[Dispatch]:
        """One transaction, which has the day to itself."""
        with self.store.transaction(access) as ledger:
            yield Dispatch(ledger, ledger.lock(agency, date), self.clock, self.revisions)

    @contextmanager
    def in_round(self, cascade_id: str, number: int) -> Iterator[Turn | None]:
        """The same for a cascade's day. A late or repeated event finds that its round is over, and gets None."""
        with self.store.writing() as ledger:
            head = ledger.lock_day_of(cascade_id)
            if head and (row := ledger.cascade(cascade_id, number)):
                yield Turn(Dispatch(ledger, head, self.clock, self.revisions), row, ledger.jobs_of(cascade_id))
            else:
                yield None
