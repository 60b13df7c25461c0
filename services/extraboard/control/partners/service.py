"""The RPCs behind the routes for grants, links, connections and holds."""

from dataclasses import dataclass, fields
from typing import Any

from google.protobuf.message import Message
from sqlalchemy import select

from extraboard.control.desk import Desk
from extraboard.control.partners import connections, exchange, links
from extraboard.control.store.partner_tables import ConnectionRow, GrantRow, HoldRow, LinkRow
from extraboard.control.tenancy import require_room
from extraboard.core.model.errors import InputError
from extraboard.core.runtime import partners as model
from extraboard.core.runtime.wire import decode, decode_date, encode
from extraboard.v1 import partners_pb2 as rpc
from extraboard.v1.partners_pb2_grpc import PartnerServiceServicer

_MOST_GRANTS = 100


@dataclass(frozen=True)
class PartnerServicer(PartnerServiceServicer):
    desk: Desk

    def SetGrant(self, request: rpc.SetGrantRequest, context: object) -> rpc.SetGrantResponse:
        agency, partner, route_ids = request.agency, request.grant.partner, list(request.grant.route_ids)
        if agency == partner:
            raise InputError("The partner is the agency itself, which needs no grant.")
        with self.desk.store.writing() as ledger:
            if row := ledger.session.get(GrantRow, (agency, partner), with_for_update=True):
                ledger.delete(row)
            if route_ids:
                require_room(ledger, _MOST_GRANTS, "grants", GrantRow, GrantRow.agency == agency)
                ledger.add_first(GrantRow(agency=agency, partner=partner, route_ids=route_ids))
            if route_ids != (row.route_ids if row else []):
                ledger.record_event(partner, "grant.given" if route_ids else "grant.withdrawn", {"partner": agency})
        return rpc.SetGrantResponse()

    def ListGrants(self, request: rpc.ListGrantsRequest, context: object) -> rpc.ListGrantsResponse:
        answer = rpc.ListGrantsResponse()
        rows = select(GrantRow).where((GrantRow.agency == request.agency) | (GrantRow.partner == request.agency))
        with self.desk.store.reading() as ledger:
            for row in ledger.session.scalars(rows.order_by(GrantRow.agency, GrantRow.partner)):
                if row.agency == request.agency:
                    answer.given.add(partner=row.partner, route_ids=row.route_ids)
                else:
                    answer.received.add(partner=row.agency, route_ids=row.route_ids)
        return answer

    def SetLink(self, request: rpc.SetLinkRequest, context: object) -> rpc.SetLinkResponse:
        if request.url:
            self.desk.outbound.check(request.url)
        with self.desk.store.writing() as ledger:
            if not request.url:
                links.remove(ledger, request.agency, request.name)
                return rpc.SetLinkResponse()
            link = LinkRow(agency=request.agency, name=request.name, url=request.url.rstrip("/"))
            link.key, link.key_id = request.key, request.key_id
            links.save(ledger, link)
            return rpc.SetLinkResponse(link=encode(links.view(ledger, link), rpc.PartnerLink))

    def ListLinks(self, request: rpc.ListLinksRequest, context: object) -> rpc.ListLinksResponse:
        with self.desk.store.reading() as ledger:
            rows = ledger.session.scalars(select(LinkRow).filter_by(agency=request.agency).order_by(LinkRow.name)).all()
            return rpc.ListLinksResponse(links=[encode(links.view(ledger, row), rpc.PartnerLink) for row in rows])

    def ProposeConnection(
        self, request: rpc.ProposeConnectionRequest, context: object
    ) -> rpc.ProposeConnectionResponse:
        news = decode(request.proposal, model.ConnectionNews)
        row = ConnectionRow(agency=request.agency, id=request.id, partner=request.partner)
        row.role, row.terms = news.role, news.terms
        with self.desk.store.writing() as ledger:
            connections.propose(self.desk, ledger, row)
            return rpc.ProposeConnectionResponse(connection=_connection(connections.find(ledger, row.agency, row.id)))

    def ChangeConnection(self, request: rpc.ChangeConnectionRequest, context: object) -> rpc.ChangeConnectionResponse:
        with self.desk.store.writing() as ledger:
            row = connections.find(ledger, request.agency, request.id, lock=True)
            if request.HasField("policy"):
                connections.set_policy(ledger, row, decode(request.policy, model.HoldPolicy))
            elif request.state == rpc.CONNECTION_STATE_ACTIVE:
                connections.accept(self.desk, ledger, row)
            elif request.state == rpc.CONNECTION_STATE_ENDED:
                connections.end(ledger, row)
            return rpc.ChangeConnectionResponse(connection=_connection(row))

    def ListConnections(self, request: rpc.ListConnectionsRequest, context: object) -> rpc.ListConnectionsResponse:
        rows = select(ConnectionRow).filter_by(agency=request.agency).order_by(ConnectionRow.created_at.desc())
        with self.desk.store.reading() as ledger:
            if request.HasField("id"):
                row = connections.find(ledger, request.agency, request.id)
                return rpc.ListConnectionsResponse(connections=[_connection(row)])
            return rpc.ListConnectionsResponse(connections=map(_connection, ledger.session.scalars(rows)))

    def ListHolds(self, request: rpc.ListHoldsRequest, context: object) -> rpc.ListHoldsResponse:
        rows = select(HoldRow).filter_by(agency=request.agency, date=decode_date(request.date))
        with self.desk.store.reading() as ledger:
            holds = ledger.session.scalars(rows.order_by(HoldRow.created_at.desc()))
            return rpc.ListHoldsResponse(holds=[_shown(row, model.ProtectedHold, rpc.ProtectedHold) for row in holds])

    def ReceiveMessage(self, request: rpc.ReceiveMessageRequest, context: object) -> rpc.ReceiveMessageResponse:
        with self.desk.store.reading() as ledger:
            sender = links.sender(ledger, request.agency, request.key_id)
        exchange.receive(self.desk, request.agency, sender, decode(request.message, model.PartnerMessage))
        return rpc.ReceiveMessageResponse()


def _connection(row: ConnectionRow) -> rpc.ProtectedConnection:
    return _shown(row, model.ProtectedConnection, rpc.ProtectedConnection)


def _shown[M: Message](row: object, view: Any, kind: type[M]) -> M:
    """The columns that the view has."""
    return encode(view(*(getattr(row, field.name) for field in fields(view))), kind)
