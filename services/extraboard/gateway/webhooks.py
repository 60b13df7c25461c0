"""The routes by which an admin has the agency's events sent to its own systems."""

from dataclasses import asdict, dataclass
from typing import Annotated, cast

import grpc
from fastapi import Depends, Path
from pydantic import BaseModel, Field

from extraboard.core.model.errors import InputError
from extraboard.core.model.times import HOUR
from extraboard.core.runtime.access import DEFAULT_OVERLAP_HOURS, MOST_OVERLAP_HOURS, Scope
from extraboard.core.runtime.jobs import BAD_CURSOR
from extraboard.core.runtime.partners import STRICT, TenantUrl
from extraboard.core.runtime.webhooks import Webhook, WebhookDelivery
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, Paging, RequestId
from extraboard.gateway.routing import new_router
from extraboard.v1 import webhooks_pb2 as rpc
from extraboard.v1.webhooks_pb2_grpc import WebhookServiceStub

router = new_router("Webhooks", prefix="/webhooks")

_ADMIN = needs(Scope.ADMIN)


async def _calls(client: Control) -> WebhookServiceStub:
    return WebhookServiceStub(cast(grpc.Channel, client))


_Calls = Annotated[WebhookServiceStub, Depends(_calls)]
_Id = Annotated[str, Path(alias="id", description="From the list of webhooks.", max_length=100)]


class WebhookOrder(BaseModel):
    model_config = STRICT
    url: TenantUrl
    events: list[Annotated[str, Field(pattern=r"^(\*|[a-z_]{1,40}\.(\*|[a-z_]{1,40}))$")]] = Field(
        ["*"],
        min_length=1,
        max_length=50,
        description="Types such as `job.proposed`, families such as `hold.*`, or `*`.",
    )
    description: str = Field("", max_length=200)


class WebhookRotation(BaseModel):
    model_config = STRICT
    overlap_hours: float = Field(
        DEFAULT_OVERLAP_HOURS, ge=0, le=MOST_OVERLAP_HOURS, description="How long the old secret signs too."
    )


class WebhookReplay(BaseModel):
    model_config = STRICT
    after: int = Field(ge=0, le=2**53, description="The id of the last event that is not wanted, or 0.")


@dataclass(frozen=True, slots=True)
class WebhookWithSecret(Webhook):
    """The secret is not shown again."""

    secret: str


@dataclass(frozen=True)
class Webhooks:
    """Oldest first."""

    webhooks: list[Webhook]
    next_cursor: str | None


@dataclass(frozen=True)
class WebhookDeliveries:
    """Newest first."""

    deliveries: list[WebhookDelivery]
    next_cursor: str | None


@router.post("", status_code=201, openapi_extra=_ADMIN)
def create_webhook(agency: str, order: WebhookOrder, calls: _Calls, request_id: RequestId) -> WebhookWithSecret:
    """Subscribe to the events from now on. The URL must lead to an address that the operator allows."""
    settings = rpc.WebhookSettings(**order.model_dump())
    return _with_secret(calls.CreateWebhook(rpc.CreateWebhookRequest(agency=agency, id=request_id, settings=settings)))


@router.get("", openapi_extra=_ADMIN)
def list_webhooks(agency: str, calls: _Calls, page: Paging) -> Webhooks:
    """The agency's subscriptions."""
    hooks = [decode(hook, Webhook) for hook in calls.ListWebhooks(rpc.ListWebhooksRequest(agency=agency)).webhooks]
    return Webhooks(*page.of(hooks, key=lambda hook: hook.id))


@router.get("/{id}", openapi_extra=_ADMIN)
def get_webhook(agency: str, hook_id: _Id, calls: _Calls) -> Webhook:
    """One subscription, without its secret."""
    return decode(calls.ListWebhooks(rpc.ListWebhooksRequest(agency=agency, id=hook_id)).webhooks[0], Webhook)


@router.put("/{id}", openapi_extra=_ADMIN)
def update_webhook(agency: str, hook_id: _Id, order: WebhookOrder, calls: _Calls) -> Webhook:
    """Replace the URL, the filter and the description. What is queued goes to the new URL."""
    settings = rpc.WebhookSettings(**order.model_dump())
    return _change(calls, rpc.ChangeWebhookRequest(agency=agency, id=hook_id, settings=settings))


@router.delete("/{id}", status_code=204, openapi_extra=_ADMIN)
def delete_webhook(agency: str, hook_id: _Id, calls: _Calls) -> None:
    """End a subscription, and delete its log."""
    _change(calls, rpc.ChangeWebhookRequest(agency=agency, id=hook_id, delete=True))


@router.post("/{id}/rotate", openapi_extra=_ADMIN)
def rotate_webhook_secret(
    agency: str, hook_id: _Id, calls: _Calls, request_id: RequestId, how: WebhookRotation | None = None
) -> WebhookWithSecret:
    """Make a new secret. During the overlap each delivery has a signature for both."""
    request = rpc.ChangeWebhookRequest(agency=agency, id=hook_id, request_id=request_id)
    request.rotate_overlap_seconds = round(HOUR * (how.overlap_hours if how else DEFAULT_OVERLAP_HOURS))
    return _with_secret(calls.ChangeWebhook(request))


@router.post("/{id}/ping", status_code=202, openapi_extra=_ADMIN)
def ping_webhook(agency: str, hook_id: _Id, calls: _Calls, request_id: RequestId) -> Webhook:
    """Send a `webhook.ping` after what is queued, which is tried at once. The delivery log tells what came of it."""
    return _change(calls, rpc.ChangeWebhookRequest(agency=agency, id=hook_id, request_id=request_id, ping=True))


@router.post("/{id}/replay", status_code=202, openapi_extra=_ADMIN)
def replay_webhook(agency: str, hook_id: _Id, replay: WebhookReplay, calls: _Calls) -> Webhook:
    """Drop what is queued, and go on from an earlier or a later event. It resumes a paused webhook."""
    return _change(calls, rpc.ChangeWebhookRequest(agency=agency, id=hook_id, replay_after=replay.after))


@router.post("/{id}/pause", openapi_extra=_ADMIN)
def pause_webhook(agency: str, hook_id: _Id, calls: _Calls) -> Webhook:
    """Send nothing until it is resumed."""
    return _change(calls, rpc.ChangeWebhookRequest(agency=agency, id=hook_id, paused=True))


@router.post("/{id}/resume", openapi_extra=_ADMIN)
def resume_webhook(agency: str, hook_id: _Id, calls: _Calls) -> Webhook:
    """Go on at once from the first event that was not delivered."""
    return _change(calls, rpc.ChangeWebhookRequest(agency=agency, id=hook_id, paused=False))


@router.get("/{id}/deliveries", openapi_extra=_ADMIN)
def list_webhook_deliveries(agency: str, hook_id: _Id, calls: _Calls, page: Paging) -> WebhookDeliveries:
    """What is queued, and what was delivered in the last seven days."""
    if page.after and not (page.after.isdecimal() and len(page.after) < 19):
        raise InputError(BAD_CURSOR)
    before = int(page.after) if page.after else None
    found = calls.ListDeliveries(
        rpc.ListDeliveriesRequest(agency=agency, id=hook_id, before=before, limit=page.limit + 1)
    )
    deliveries = [decode(delivery, WebhookDelivery) for delivery in found.deliveries]
    return WebhookDeliveries(*page.cut(deliveries, key=lambda delivery: f"{delivery.number}"))


def _change(calls: WebhookServiceStub, request: rpc.ChangeWebhookRequest) -> Webhook:
    return decode(calls.ChangeWebhook(request).webhook, Webhook)


def _with_secret(answer: rpc.CreateWebhookResponse | rpc.ChangeWebhookResponse) -> WebhookWithSecret:
    return WebhookWithSecret(**asdict(decode(answer.webhook, Webhook)), secret=answer.secret)
