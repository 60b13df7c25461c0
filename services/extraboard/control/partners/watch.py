"""Looks at each day that has connections to protect, whenever something that bears on them has changed."""

import datetime as dt
import logging
from collections.abc import Hashable

from sqlalchemy import select

from extraboard.control.desk import Desk
from extraboard.control.partners import answering, asking
from extraboard.control.partners.book import Book
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import ConnectionRow, HoldRow
from extraboard.control.store.tables import FleetRow, RevisionRow
from extraboard.core.model.times import HOUR, day_origin
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.partners import ConnectionRole, ConnectionState, HoldState

type _Day = tuple[str, dt.date]

_DAYS_AROUND = dt.timedelta(days=2)
_MARGIN = 3 * HOUR
_TICK_SECONDS = 15
"""Of the clock. Time alone brings an arrival near enough to ask about, and a departure past."""

_log = logging.getLogger(__name__)


class Watch:
    """It remembers only what spares it work, so replicas may all watch, and a restart misses nothing."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._seen: dict[_Day, Hashable] = {}
        self._ends: dict[str, tuple[str, int]] = {}
        """The time zone and the last arrival of each stored day."""

    def look(self) -> None:
        with self._desk.store.reading() as ledger:
            days = self._days(ledger)
            tick = int(self._desk.clock.now("UTC").timestamp()) // _TICK_SECONDS
            signs = {agency: (tick, *_signs(ledger, agency)) for agency, _ in days}
        self._seen = {day: seen for day, seen in self._seen.items() if day in days}
        for agency, date in days:
            if self._seen.get((agency, date)) != signs[agency]:
                self._tend(agency, date)
                self._seen[agency, date] = signs[agency]

    def _tend(self, agency: str, date: dt.date) -> None:
        """Holds are settled first, so that lateness is never passed on before its cause is known."""
        try:
            with self._desk.changing(agency, date) as dispatch:
                book = Book(dispatch)
                for hold in book.holds.values():
                    if hold.role is ConnectionRole.CONNECTING:
                        answering.settle(book, hold)
                asking.ask(book)
        except UnavailableError:
            raise
        except Exception:  # One agency's day must not keep the others from being watched.
            _log.exception("The connections of %s on %s could not be looked at.", agency, date)

    def _days(self, ledger: Ledger) -> set[_Day]:
        pending = select(HoldRow.agency, HoldRow.date).filter_by(
            state=HoldState.PENDING, role=ConnectionRole.CONNECTING
        )
        active = select(ConnectionRow.agency).filter_by(state=ConnectionState.ACTIVE)
        asking_agencies = select(HoldRow.agency).filter_by(state=HoldState.PENDING)
        today = self._desk.clock.today()
        rows = [
            row
            for agency in ledger.session.scalars(active.union(asking_agencies)).all()
            for row in ledger.in_force(agency, today - _DAYS_AROUND, today + _DAYS_AROUND)
        ]
        self._ends = {row.day_id: self._ends.get(row.day_id) or self._end(ledger, row) for row in rows}
        days = {(agency, date) for agency, date in ledger.session.execute(pending)}
        return days | {(row.agency, row.date) for row in rows if self._is_running(row)}

    def _end(self, ledger: Ledger, row: RevisionRow) -> tuple[str, int]:
        day = self._desk.revisions.load(ledger, row.id).day
        return day.timezone, max(trip.arrival for trip in day.trips)

    def _is_running(self, row: RevisionRow) -> bool:
        zone, end = self._ends[row.day_id]
        return -_MARGIN <= (self._desk.clock.now(zone) - day_origin(row.date, zone)).total_seconds() <= end + _MARGIN


def _signs(ledger: Ledger, agency: str) -> tuple[Hashable, ...]:
    """Every change to a plan, a job, a connection or a hold is an event. What the fleet reports is not."""
    fleet = ledger.get(FleetRow, agency)
    return ledger.last_event(agency), hash(fleet.content if fleet else b"")
