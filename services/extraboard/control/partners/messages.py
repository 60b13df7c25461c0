"""Puts a message for a partner in the same transaction as the change that it tells of."""

from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import ConnectionRow, MessageRow
from extraboard.core.runtime.partners import PartnerMessage


def lane(agency: str, partner: str) -> str:
    return f"{agency}/{partner}"


def tell(ledger: Ledger, connection: ConnectionRow, message: PartnerMessage) -> None:
    ledger.add(MessageRow(lane=lane(connection.agency, connection.partner), message=message))
