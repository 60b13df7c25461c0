"""The routes for protected connections, their holds, and the links that carry them between installations."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Path, Request
from pydantic import BaseModel, Field

from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.partners import (
    LINKED,
    NAME,
    STRICT,
    ConnectionNews,
    ConnectionRole,
    ConnectionState,
    ConnectionTerms,
    HoldPolicy,
    PartnerLink,
    PartnerMessage,
    ProtectedConnection,
    ProtectedHold,
    TenantUrl,
)
from extraboard.core.runtime.wire import decode, encode
from extraboard.gateway.grants import PartnerCalls
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Paging, RequestId, ServiceDate
from extraboard.gateway.routing import new_router
from extraboard.v1 import partners_pb2 as rpc

router = new_router("Connections")

_ADMIN, _READ = needs(Scope.ADMIN), needs(Scope.READ, Scope.ADMIN)

_Id = Annotated[str, Path(alias="id", description="From the list of connections.", max_length=100)]
_LinkName = Annotated[str, Path(description="What this agency calls the partner, without the @.", pattern=f"^{NAME}$")]


class ConnectionProposal(BaseModel):
    model_config = STRICT
    partner: str = Field(pattern=f"^{LINKED}?{NAME}$", description="An agency here, or @ and the name of a link.")
    role: ConnectionRole = Field(description="The proposer's own.")
    terms: ConnectionTerms


class PartnerLinkOrder(BaseModel):
    model_config = STRICT
    url: TenantUrl = Field(pattern=r"^[^?#]+$", description="The partner's own path: https://HOST/v1/agencies/NAME.")
    key: str = Field(pattern=r"^[!-~]+$", max_length=4000, description="The key that the partner has given out.")
    key_id: str = Field(pattern=r"^[0-9a-f]{12}$", description="The id of the key that the partner has been given.")


@dataclass(frozen=True)
class ProtectedConnections:
    """Newest first."""

    connections: list[ProtectedConnection]
    next_cursor: str | None


@dataclass(frozen=True)
class ProtectedHolds:
    """Newest first."""

    holds: list[ProtectedHold]
    next_cursor: str | None


@dataclass(frozen=True)
class PartnerLinks:
    """In order of name."""

    links: list[PartnerLink]
    next_cursor: str | None


@router.post("/connections", status_code=201, openapi_extra=_ADMIN)
def propose_connection(
    agency: str, proposal: ConnectionProposal, calls: PartnerCalls, request_id: RequestId
) -> ProtectedConnection:
    """Offer to protect a transfer. The answer does not tell whether the partner exists."""
    news = encode(ConnectionNews(ConnectionState.PROPOSED, proposal.role, proposal.terms), rpc.ConnectionNews)
    request = rpc.ProposeConnectionRequest(agency=agency, id=request_id, partner=proposal.partner, proposal=news)
    return decode(calls.ProposeConnection(request).connection, ProtectedConnection)


@router.get("/connections", openapi_extra=_READ)
def list_connections(agency: str, calls: PartnerCalls, page: Paging) -> ProtectedConnections:
    """Those that the agency has proposed or been offered. One that has ended is listed for 30 days."""
    found = calls.ListConnections(rpc.ListConnectionsRequest(agency=agency)).connections
    return ProtectedConnections(*page.of([decode(one, ProtectedConnection) for one in found], lambda one: one.id))


@router.get("/connections/{id}", openapi_extra=_READ)
def get_connection(agency: str, connection_id: _Id, calls: PartnerCalls) -> ProtectedConnection:
    """One connection. Both agencies know it by the same id."""
    found = calls.ListConnections(rpc.ListConnectionsRequest(agency=agency, id=connection_id)).connections
    return decode(found[0], ProtectedConnection)


@router.post("/connections/{id}/accept", openapi_extra=_ADMIN)
def accept_connection(agency: str, connection_id: _Id, calls: PartnerCalls) -> ProtectedConnection:
    """Agree to a partner's proposal."""
    request = rpc.ChangeConnectionRequest(agency=agency, id=connection_id, state=rpc.CONNECTION_STATE_ACTIVE)
    return _change(calls, request)


@router.post("/connections/{id}/end", openapi_extra=_ADMIN)
def end_connection(agency: str, connection_id: _Id, calls: PartnerCalls) -> ProtectedConnection:
    """End a connection, or refuse or take back a proposal. Holds that have been applied stay."""
    request = rpc.ChangeConnectionRequest(agency=agency, id=connection_id, state=rpc.CONNECTION_STATE_ENDED)
    return _change(calls, request)


@router.put("/connections/{id}/policy", openapi_extra=_ADMIN)
def set_hold_policy(agency: str, connection_id: _Id, policy: HoldPolicy, calls: PartnerCalls) -> ProtectedConnection:
    """Say which holds need no dispatcher. By default a dispatcher decides each, as the proposal of its job."""
    request = rpc.ChangeConnectionRequest(agency=agency, id=connection_id, policy=encode(policy, rpc.HoldPolicy))
    return _change(calls, request)


@router.get("/days/{date}/holds", openapi_extra=needs(Scope.READ))
def list_holds(agency: str, date: ServiceDate, calls: PartnerCalls, page: Paging) -> ProtectedHolds:
    """The holds that the agency has asked for, and those that it has been asked for."""
    found = calls.ListHolds(rpc.ListHoldsRequest(agency=agency, date=f"{date}")).holds
    return ProtectedHolds(*page.of([decode(hold, ProtectedHold) for hold in found], lambda hold: hold.id))


@router.get("/links", openapi_extra=_ADMIN)
def list_links(agency: str, calls: PartnerCalls, page: Paging) -> PartnerLinks:
    """The partners on other installations, with how many messages wait for each, and why."""
    found = calls.ListLinks(rpc.ListLinksRequest(agency=agency)).links
    return PartnerLinks(*page.of([decode(link, PartnerLink) for link in found], lambda link: link.name))


@router.put("/links/{name}", openapi_extra=_ADMIN)
def set_link(agency: str, name: _LinkName, order: PartnerLinkOrder, calls: PartnerCalls) -> PartnerLink:
    """Make or replace the link to an agency on another installation, at an address that the operator allows."""
    return decode(calls.SetLink(rpc.SetLinkRequest(agency=agency, name=name, **order.model_dump())).link, PartnerLink)


@router.delete("/links/{name}", status_code=204, openapi_extra=_ADMIN)
def delete_link(agency: str, name: _LinkName, calls: PartnerCalls) -> None:
    """Delete a link whose connections have ended. Messages that still wait for it are dropped."""
    calls.SetLink(rpc.SetLinkRequest(agency=agency, name=name))


@router.post("/partner-messages", status_code=204, openapi_extra=needs(Scope.PARTNER))
def post_partner_message(agency: str, message: PartnerMessage, calls: PartnerCalls, request: Request) -> None:
    """For another installation, whose key says which partner it is. A repeated or overtaken message does nothing."""
    sent = encode(message, rpc.PartnerMessage)
    calls.ReceiveMessage(rpc.ReceiveMessageRequest(agency=agency, key_id=request.state.key_id, message=sent))


def _change(calls: PartnerCalls, request: rpc.ChangeConnectionRequest) -> ProtectedConnection:
    return decode(calls.ChangeConnection(request).connection, ProtectedConnection)
