"""The feeder's side: tells the partner of each arrival that will be late, and takes the answers.

A hold makes trips late, and they may be feeders too. So each request names the chain of connections behind it, and
lateness is passed neither to a connection that is already in its chain nor down a chain that is long enough.
"""

from collections.abc import Sequence

from extraboard.control.partners.book import Book, hold_id
from extraboard.control.partners.messages import tell
from extraboard.control.partners.timing import Visit, visits
from extraboard.control.store.partner_tables import ConnectionRow, Wait
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.runtime.partners import ConnectionRole, HoldAnswer, HoldRequest, HoldState, PartnerMessage

MOST_REQUESTS = 20
"""About one arrival, besides a last one to say that it will not come."""

_NOTICE = 30 * MINUTE
"""A delay that is further ahead may yet be made up."""
_LONG_PAST = 3 * HOUR
_LONGEST_CHAIN = 3


def ask(book: Book) -> None:
    feeding = [connection for connection in book.connections.values() if connection.role is ConnectionRole.FEEDER]
    for connection in feeding:
        running, waits = book.running, book.waits()
        for visit in visits(running.plan, connection.terms, ConnectionRole.FEEDER):
            if -_LONG_PAST <= visit.due - running.now <= _NOTICE and (request := _news(book, connection, visit, waits)):
                book.open(connection, request)
                tell(book.ledger, connection, PartnerMessage(connection.id, request=request))
    for hold in book.holds.values():
        is_open = hold.role is ConnectionRole.FEEDER and hold.state is HoldState.PENDING
        if is_open and hold.connection_id not in book.connections:
            book.enter(hold, HoldState.WITHDRAWN)


def take_answer(book: Book, answer: HoldAnswer) -> None:
    """An answer to an earlier request is kept, but leaves the hold pending."""
    hold = book.holds[answer.hold_id]
    known = (hold.answer.request, hold.answer.number) if hold.answer else (0, 0)
    if answer.request <= hold.request.number and (answer.request, answer.number) > known:
        hold.answer = answer
        if answer.request == hold.request.number:
            book.enter(hold, answer.state)


def _news(book: Book, connection: ConnectionRow, visit: Visit, waits: Sequence[Wait]) -> HoldRequest | None:
    """A request, if the arrival differs by a minute from what the partner believes."""
    running = book.running
    due = running.origin + visit.due
    hold = book.holds.get(hold_id(connection.id, visit.trip.id, due))
    believed, number = (hold.request.expected, hold.request.number + 1) if hold else (due, 1)
    if (expected := running.expected(visit)) is None:
        is_awaited = hold and believed is not None and believed >= running.origin + running.now
        return HoldRequest(visit.trip.id, due, None, number) if is_awaited else None
    if expected < running.now or number > MOST_REQUESTS:
        return None
    causes = [wait for wait in waits if visit.trip.id in wait.shifts]
    spent = [wait for wait in causes if connection.id in wait.chain or len(wait.chain) >= _LONGEST_CHAIN]
    expected = running.origin + max(visit.due, expected - sum(wait.shifts[visit.trip.id] for wait in spent))
    if believed is not None and abs(expected - believed) < MINUTE:
        return None
    chain = max((wait.chain for wait in causes if wait not in spent), key=len, default=())
    return HoldRequest(visit.trip.id, due, expected, number, chain)
