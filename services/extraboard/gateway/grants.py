"""The routes by which one agency lets another see some of its routes."""

from dataclasses import dataclass
from typing import Annotated, cast

import grpc
from fastapi import Depends, Path
from pydantic import BaseModel, Field

from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.partners import NAME, STRICT, FeedId, PartnerGrant
from extraboard.core.runtime.wire import decode, encode
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, Paging
from extraboard.gateway.routing import new_router
from extraboard.v1 import partners_pb2 as rpc
from extraboard.v1.partners_pb2_grpc import PartnerServiceStub

router = new_router("Partners")


async def _calls(client: Control) -> PartnerServiceStub:
    return PartnerServiceStub(cast(grpc.Channel, client))


PartnerCalls = Annotated[PartnerServiceStub, Depends(_calls)]
PartnerName = Annotated[str, Path(description="Another agency on this installation.", pattern=f"^{NAME}$")]


class PartnerGrantOrder(BaseModel):
    model_config = STRICT
    route_ids: list[FeedId] = Field(min_length=1, max_length=5000)


@dataclass(frozen=True)
class PartnerGrants:
    """In order of the partner's name."""

    grants: list[PartnerGrant]
    next_cursor: str | None


@router.get("/grants", openapi_extra=needs(Scope.ADMIN))
def list_grants(agency: str, calls: PartnerCalls, page: Paging) -> PartnerGrants:
    """What the agency lets others see."""
    given = calls.ListGrants(rpc.ListGrantsRequest(agency=agency)).given
    return PartnerGrants(*page.of([decode(grant, PartnerGrant) for grant in given], lambda grant: grant.partner))


@router.put("/grants/{partner}", openapi_extra=needs(Scope.ADMIN))
def set_grant(agency: str, partner: PartnerName, order: PartnerGrantOrder, calls: PartnerCalls) -> PartnerGrant:
    """Let a partner see these routes and no others. The answer does not tell whether the partner exists."""
    grant = PartnerGrant(partner, tuple(sorted(set(order.route_ids))))
    calls.SetGrant(rpc.SetGrantRequest(agency=agency, grant=encode(grant, rpc.PartnerGrant)))
    return grant


@router.delete("/grants/{partner}", status_code=204, openapi_extra=needs(Scope.ADMIN))
def withdraw_grant(agency: str, partner: PartnerName, calls: PartnerCalls) -> None:
    """From its next request on, the partner sees nothing."""
    calls.SetGrant(rpc.SetGrantRequest(agency=agency, grant=rpc.PartnerGrant(partner=partner)))


@router.get("/partners", openapi_extra=needs(Scope.READ))
def list_partners(agency: str, calls: PartnerCalls, page: Paging) -> PartnerGrants:
    """What others let the agency see."""
    received = calls.ListGrants(rpc.ListGrantsRequest(agency=agency)).received
    return PartnerGrants(*page.of([decode(grant, PartnerGrant) for grant in received], lambda grant: grant.partner))
