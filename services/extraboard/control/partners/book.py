"""One agency's holds on one day, while that day is locked."""

import hashlib
from collections.abc import Iterable
from functools import cached_property

from prometheus_client import Counter
from sqlalchemy import select

from extraboard.control.dispatch import Dispatch
from extraboard.control.partners.timing import Running
from extraboard.control.store.partner_tables import ConnectionRow, HoldRow, Wait
from extraboard.control.store.tables import FleetRow
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.live import Picture
from extraboard.core.runtime.partners import ConnectionState, HoldRequest, HoldState
from extraboard.core.runtime.wire import decode
from extraboard.v1 import live_pb2

_HOLDS = Counter("extraboard_holds", "Times that a hold has entered a state, by the agency's role.", ["role", "state"])


def hold_id(connection_id: str, trip_id: str, due: int) -> str:
    """Both agencies work it out alike. A trip that calls twice is due twice."""
    return hashlib.sha256(f"{connection_id}/{due}/{trip_id}".encode()).hexdigest()[:32]


class Book:
    def __init__(self, dispatch: Dispatch) -> None:
        self.dispatch, self.ledger = dispatch, dispatch.ledger
        self.agency, self.date = dispatch.agency_and_date
        rows = select(HoldRow).filter_by(agency=self.agency, date=self.date).order_by(HoldRow.created_at)
        self.holds = {row.id: row for row in self.ledger.session.scalars(rows)}
        active = select(ConnectionRow).filter_by(agency=self.agency, state=ConnectionState.ACTIVE)
        self.connections = {row.id: row for row in self.ledger.session.scalars(active)}
        self._running: dict[str, Running] = {}

    @property
    def running(self) -> Running:
        """It follows the day when a hold is applied."""
        revision_id = self.ledger.current(self.agency, self.date)
        if revision_id not in self._running:
            plan = self.dispatch.revisions.load(self.ledger, revision_id)
            self._running[revision_id] = Running(plan, self._picture, self.dispatch.clock.service_time(plan.day))
        return self._running[revision_id]

    def waits(self, holds: Iterable[HoldRow] | None = None) -> list[Wait]:
        """Those that the plan still has: an undo, a withdrawal or a new plan ends them."""
        made = [wait for hold in (self.holds.values() if holds is None else holds) for wait in hold.waits]
        delays = self.running.plan.circumstances.standing(Delay) if made else []
        standing = {(held.at, held.event) for held in delays}
        return [wait for wait in made if (wait.at, Delay(wait.trip_id, wait.seconds)) in standing]

    def open(self, connection: ConnectionRow, request: HoldRequest) -> HoldRow:
        """The hold, new or not, with this as its latest request."""
        name = hold_id(connection.id, request.trip_id, request.due)
        if (hold := self.holds.get(name)) is None:
            sides = {"connection_id": connection.id, "partner": connection.partner, "role": connection.role}
            hold = self.holds[name] = HoldRow(agency=self.agency, id=name, date=self.date, **sides)
        hold.request = request
        self.enter(hold, HoldState.PENDING)
        self.ledger.add(hold)
        return hold

    def enter(self, hold: HoldRow, state: HoldState) -> None:
        hold.state = state
        self.announce(hold, state)
        self.ledger.after_commit.append(_HOLDS.labels(hold.role, state).inc)

    def announce(self, hold: HoldRow, what: str) -> None:
        data = {"hold_id": hold.id, "connection_id": hold.connection_id, "role": hold.role, "job_id": hold.job_id}
        self.ledger.record_event(self.agency, f"hold.{what}", data, date=self.date)

    @cached_property
    def _picture(self) -> Picture:
        row = self.ledger.get(FleetRow, self.agency)
        return decode(live_pb2.Picture.FromString(row.content if row else b""), Picture)
