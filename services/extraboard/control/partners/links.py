"""Links to agencies on other installations. Each side holds a key of the other's, which also says who is calling."""

from sqlalchemy import select

from extraboard.control.courier import reschedule
from extraboard.control.partners.connections import IS_OPEN
from extraboard.control.partners.messages import lane
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import ConnectionRow, LinkRow, MessageRow
from extraboard.control.store.tables import KeyRow
from extraboard.control.tenancy import count, require_room
from extraboard.core.runtime import access
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.partners import LINKED, PartnerLink

_MOST_LINKS = 20


def save(ledger: Ledger, link: LinkRow) -> None:
    """What waits for the partner is tried again at once."""
    if (other := _with_key(ledger, link.agency, link.key_id)) and other.name != link.name:
        raise ConflictError(f"That key_id belongs to the link {other.name}. Give each partner a key of its own.")
    if ledger.get(LinkRow, (link.agency, link.name)):
        ledger.session.merge(link)
    else:
        require_room(ledger, _MOST_LINKS, "links", LinkRow, LinkRow.agency == link.agency)
        if not ledger.add_first(link):
            raise ConflictError("Another request has just made that link. Try again.")
    reschedule(ledger, MessageRow, lane(link.agency, LINKED + link.name), real_time())


def remove(ledger: Ledger, agency: str, name: str) -> None:
    if count(ledger, ConnectionRow, ConnectionRow.agency == agency, ConnectionRow.partner == LINKED + name, IS_OPEN):
        raise ConflictError("The link still has connections. End them first.")
    if link := ledger.get(LinkRow, (agency, name)):
        ledger.delete(link)


def sender(ledger: Ledger, agency: str, key_id: str) -> str:
    """A key that has been rotated hands its link on to its successor."""
    known: str | None = key_id
    while known:
        if link := _with_key(ledger, agency, known):
            return LINKED + link.name
        earlier = ledger.session.scalar(select(KeyRow.digest).filter_by(agency=agency, replaced_by=known))
        known = earlier and access.key_id(earlier)
    raise ConflictError("No link names this key yet. The agency's admin must give its id as a link's key_id.")


def view(ledger: Ledger, link: LinkRow) -> PartnerLink:
    waits = MessageRow.lane == lane(link.agency, LINKED + link.name), MessageRow.is_pending
    first = ledger.session.scalar(select(MessageRow).where(*waits).order_by(MessageRow.number).limit(1))
    error = first.attempts[-1].error if first and first.attempts else None
    return PartnerLink(link.name, link.url, link.key_id, count(ledger, MessageRow, *waits), error)


def _with_key(ledger: Ledger, agency: str, key_id: str) -> LinkRow | None:
    return ledger.session.scalar(select(LinkRow).filter_by(agency=agency, key_id=key_id))
