"""Carries messages between agencies, and takes them in. Within one installation only the transport differs."""

import datetime as dt
import logging

from prometheus_client import Counter
from pydantic import TypeAdapter

from extraboard.control.courier import Courier, Receipt
from extraboard.control.desk import Desk
from extraboard.control.partners import answering, asking, connections
from extraboard.control.partners.book import Book, hold_id
from extraboard.control.partners.timing import connecting_visit
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import ConnectionRow, HoldRow, LinkRow, MessageRow
from extraboard.core.runtime.partners import (
    LINKED,
    ConnectionRole,
    ConnectionState,
    HoldAnswer,
    HoldRefusal,
    HoldRequest,
    PartnerMessage,
)

_AS_JSON = TypeAdapter(PartnerMessage)
_UNREADABLE = (400, 413, 422)
"""A message that gets one of these would get it for ever, and hold up the rest."""
_HOLD_LIFE, _NEWS_LIFE = dt.timedelta(hours=6), dt.timedelta(days=7)
_DAY = dt.timedelta(days=1)

_MESSAGES = Counter("extraboard_partner_messages", "Attempts to deliver a message to a partner.", ["outcome"])

_log = logging.getLogger(__name__)


class PartnerCourier(Courier[MessageRow]):
    table = MessageRow
    longest_pause = 10
    """A bus does not wait long."""

    def send(self, parcel: MessageRow) -> Receipt:
        agency, _, partner = parcel.lane.partition("/")
        if not partner.startswith(LINKED):
            receive(self.desk, partner, agency, parcel.message)
            return Receipt()
        with self.desk.store.reading() as ledger:
            if (link := ledger.get(LinkRow, (agency, partner.removeprefix(LINKED)))) is None:
                return Receipt(_UNREADABLE[0], "The link has been deleted.")
        key = {"Authorization": f"Bearer {link.key}"}
        return self.post(f"{link.url}/partner-messages", key, _AS_JSON.dump_json(parcel.message))

    def conclude(self, ledger: Ledger, parcel: MessageRow, receipt: Receipt) -> None:
        outcome = "delivered"
        if receipt.error:
            is_old = real_time() - parcel.created_at > (_NEWS_LIFE if parcel.message.news else _HOLD_LIFE)
            parcel.is_pending = not is_old and receipt.status not in _UNREADABLE
            outcome, fate = ("failed", "waits") if parcel.is_pending else ("dropped", "is given up")
            _log.warning("A message from %s to %s %s. %s", *parcel.lane.split("/", 1), fate, receipt.error)
        _MESSAGES.labels(outcome).inc()


def receive(desk: Desk, agency: str, sender: str, message: PartnerMessage) -> None:
    """The sender has been authenticated. What it has no right to say is passed over, with no sign."""
    if message.news:
        with desk.store.writing() as ledger:
            connections.take_news(ledger, agency, sender, message.connection_id, message.news)
    with desk.store.reading() as ledger:
        connection = ledger.get(ConnectionRow, (agency, message.connection_id))
    if connection and connection.partner == sender and connection.state is ConnectionState.ACTIVE:
        if message.request and connection.role is ConnectionRole.CONNECTING:
            _take_request(desk, connection, message.request)
        if message.answer and connection.role is ConnectionRole.FEEDER:
            _take_answer(desk, connection, message.answer)


def _take_answer(desk: Desk, connection: ConnectionRow, answer: HoldAnswer) -> None:
    with desk.store.reading() as ledger:
        hold = ledger.get(HoldRow, (connection.agency, answer.hold_id))
    if hold and hold.connection_id == connection.id:
        with desk.changing(hold.agency, hold.date) as dispatch:
            if hold.id in (book := Book(dispatch)).holds:
                asking.take_answer(book, answer)


def _take_request(desk: Desk, connection: ConnectionRow, request: HoldRequest) -> None:
    if request.number > asking.MOST_REQUESTS + 1:
        return
    name = hold_id(connection.id, request.trip_id, request.due)
    with desk.store.reading() as ledger:
        known = ledger.get(HoldRow, (connection.agency, name))
        date = known.date if known else _service_date(desk, ledger, connection, request.due)
    if date is None:
        with desk.store.writing() as ledger:
            answering.turn_away(ledger, connection, request, HoldRefusal.NO_TRIP)
        return
    with desk.changing(connection.agency, date) as dispatch:
        if connection.id in (book := Book(dispatch)).connections:
            answering.take_request(book, book.connections[connection.id], request)


def _service_date(desk: Desk, ledger: Ledger, connection: ConnectionRow, due: int) -> dt.date | None:
    """The day that has the connecting trip. Around midnight it need not be the feeder's."""
    date = dt.datetime.fromtimestamp(due, dt.UTC).date()
    if abs(date - desk.clock.today()) <= 2 * _DAY:
        for day in sorted(
            ledger.in_force(connection.agency, date - 2 * _DAY, date + _DAY), key=lambda day: abs(day.date - date)
        ):
            if connecting_visit(desk.revisions.load(ledger, day.id), connection.terms, due):
                return day.date
    return None
