"""Two agencies agree on a connection: one proposes, the other accepts, and either ends it."""

import datetime as dt

from extraboard.control.desk import Desk
from extraboard.control.partners.messages import tell
from extraboard.control.partners.timing import visits
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import ConnectionRow, LinkRow
from extraboard.control.tenancy import count, require_room
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.partners import (
    LINKED,
    ConnectionNews,
    ConnectionRole,
    ConnectionSide,
    ConnectionState,
    HoldPolicy,
    PartnerMessage,
)

IS_OPEN = ConnectionRow.state != ConnectionState.ENDED

_MOST_PROPOSED = 500
"""By one agency, and not ended. Those that it is offered do not count, so nobody can use up another's room."""
_DAYS_CHECKED = dt.timedelta(days=2)


def find(ledger: Ledger, agency: str, connection_id: str, lock: bool = False) -> ConnectionRow:
    if row := ledger.session.get(ConnectionRow, (agency, connection_id), with_for_update=lock):
        return row
    raise NotFoundError("There is no such connection. Use an id from the list of connections.")


def propose(desk: Desk, ledger: Ledger, row: ConnectionRow) -> None:
    """It is taken whether or not the partner exists, which a proposer is not to learn."""
    if ledger.get(ConnectionRow, (row.agency, row.id)):
        return
    if row.partner == row.agency:
        raise InputError("The partner is the agency itself. Its own transfers are set in its configuration.")
    if row.partner.startswith(LINKED) and not ledger.get(LinkRow, (row.agency, row.partner.removeprefix(LINKED))):
        raise InputError(f"There is no link for {row.partner}. Make one first.")
    own = ConnectionRow.agency == row.agency, ConnectionRow.is_our_proposal, IS_OPEN
    require_room(ledger, _MOST_PROPOSED, "proposed or active connections", ConnectionRow, *own)
    row.state, row.is_our_proposal, row.warning = ConnectionState.PROPOSED, True, _warning(desk, ledger, row)
    if ledger.add_first(row):
        _enter(ledger, row, ConnectionState.PROPOSED, is_own_doing=True)


def accept(desk: Desk, ledger: Ledger, row: ConnectionRow) -> None:
    if row.state is ConnectionState.ENDED:
        raise ConflictError("The connection has ended. Propose it again.")
    if row.is_our_proposal:
        raise ConflictError("The connection is this agency's own proposal, so only the partner can accept it.")
    if row.state is ConnectionState.PROPOSED:
        row.warning = _warning(desk, ledger, row)
        _enter(ledger, row, ConnectionState.ACTIVE, is_own_doing=True)


def end(ledger: Ledger, row: ConnectionRow) -> None:
    if row.state is not ConnectionState.ENDED:
        _enter(ledger, row, ConnectionState.ENDED, is_own_doing=True)


def set_policy(ledger: Ledger, row: ConnectionRow, policy: HoldPolicy) -> None:
    if row.role is ConnectionRole.FEEDER:
        raise ConflictError("This agency runs the feeder, so it has no holds to decide.")
    row.policy = policy
    _announce(ledger, row, "updated")


def take_news(ledger: Ledger, agency: str, sender: str, connection_id: str, news: ConnectionNews) -> None:
    """Terms never change, and nobody can accept for another."""
    row = ledger.session.get(ConnectionRow, (agency, connection_id), with_for_update=True)
    if row is None:
        offers = ConnectionRow.agency == agency, ConnectionRow.partner == sender, ~ConnectionRow.is_our_proposal
        if news.state is ConnectionState.PROPOSED and count(ledger, ConnectionRow, *offers, IS_OPEN) < _MOST_PROPOSED:
            role = next(role for role in ConnectionRole if role is not news.role)
            row = ConnectionRow(agency=agency, id=connection_id, partner=sender, role=role, terms=news.terms)
            row.state, row.is_our_proposal = news.state, False
            if ledger.add_first(row):
                _enter(ledger, row, news.state)
    elif row.partner == sender and row.state not in (ConnectionState.ENDED, news.state):
        is_accepted = news.state is ConnectionState.ACTIVE and row.is_our_proposal and news.terms == row.terms
        if is_accepted or news.state is ConnectionState.ENDED:
            _enter(ledger, row, news.state)


def _enter(ledger: Ledger, row: ConnectionRow, state: ConnectionState, is_own_doing: bool = False) -> None:
    row.state, row.ended_at = state, real_time() if state is ConnectionState.ENDED else None
    _announce(ledger, row, state)
    if is_own_doing:
        tell(ledger, row, PartnerMessage(row.id, news=ConnectionNews(state, row.role, row.terms)))


def _announce(ledger: Ledger, row: ConnectionRow, what: str) -> None:
    ledger.record_event(row.agency, f"connection.{what}", {"connection_id": row.id, "partner": row.partner})


def _warning(desk: Desk, ledger: Ledger, row: ConnectionRow) -> str | None:
    """A mistyped id would protect nothing, silently. It is not refused, since the route may run on other days."""
    today = desk.clock.today()
    days = sorted(
        ledger.in_force(row.agency, today - _DAYS_CHECKED, today + _DAYS_CHECKED), key=lambda day: abs(day.date - today)
    )
    plans = (desk.revisions.load(ledger, day.id) for day in days)
    if any(any(visits(plan, row.terms, row.role)) for plan in plans):
        return None
    side: ConnectionSide = getattr(row.terms, row.role)
    riders = "sets riders down" if row.role is ConnectionRole.FEEDER else "takes riders on"
    return (
        f"In the plans within two days of {today}, no trip of route {side.route_id!r} {riders} at {side.stop_id!r}"
        f"{'' if side.direction_id is None else ' in that direction'}. Check the ids against the feed."
    )
