"""The RPCs by which an agency's admin looks after its webhooks."""

import datetime as dt
from dataclasses import dataclass

from sqlalchemy import delete, exists, select

from extraboard.control.courier import is_unleased, stamp
from extraboard.control.desk import Desk
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import DeliveryRow, WebhookRow
from extraboard.control.tenancy import require_room
from extraboard.control.webhooks.delivery import pause, queue
from extraboard.control.webhooks.signing import new_secret
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.addresses import origin
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.webhooks import Webhook, WebhookDelivery
from extraboard.core.runtime.wire import encode
from extraboard.v1 import webhooks_pb2 as rpc
from extraboard.v1.webhooks_pb2_grpc import WebhookServiceServicer

_MOST_WEBHOOKS = 20
_MOST_WAITING = 200


@dataclass(frozen=True)
class WebhookServicer(WebhookServiceServicer):
    desk: Desk

    def CreateWebhook(self, request: rpc.CreateWebhookRequest, context: object) -> rpc.CreateWebhookResponse:
        self.desk.outbound.check(request.settings.url)
        with self.desk.store.writing() as ledger:
            if ledger.get(WebhookRow, request.id) is None:
                require_room(ledger, _MOST_WEBHOOKS, "webhooks", WebhookRow, WebhookRow.agency == request.agency)
                hook = WebhookRow(id=request.id, agency=request.agency, cursor=ledger.last_event(request.agency))
                hook.secret, hook.secret_request_id = new_secret(), request.id
                _configure(hook, request.settings)
                ledger.add_first(hook)
            hook = _find(ledger, request.agency, request.id)
            return rpc.CreateWebhookResponse(webhook=_view(hook), secret=_secret_for(hook, request.id))

    def ListWebhooks(self, request: rpc.ListWebhooksRequest, context: object) -> rpc.ListWebhooksResponse:
        with self.desk.store.reading() as ledger:
            if request.HasField("id"):
                return rpc.ListWebhooksResponse(webhooks=[_view(_find(ledger, request.agency, request.id))])
            hooks = select(WebhookRow).filter_by(agency=request.agency).order_by(WebhookRow.created_at, WebhookRow.id)
            return rpc.ListWebhooksResponse(webhooks=map(_view, ledger.session.scalars(hooks)))

    def ChangeWebhook(self, request: rpc.ChangeWebhookRequest, context: object) -> rpc.ChangeWebhookResponse:
        if request.HasField("settings"):
            self.desk.outbound.check(request.settings.url)
        with self.desk.store.writing() as ledger:
            hook, secret = _find(ledger, request.agency, request.id, lock=True), ""
            match request.WhichOneof("change"):
                case "settings":
                    _configure(hook, request.settings)
                    pause(ledger, hook, hook.paused)
                case "rotate_overlap_seconds":
                    secret = _rotate(hook, request.request_id, request.rotate_overlap_seconds)
                case "ping":
                    _ping(ledger, hook, f"ping_{request.request_id}")
                case "replay_after":
                    _replay(ledger, hook, request.replay_after)
                case "paused":
                    pause(ledger, hook, "An admin has paused it." if request.paused else None)
                case "delete":
                    ledger.delete(hook)
            return rpc.ChangeWebhookResponse(webhook=_view(hook), secret=secret)

    def ListDeliveries(self, request: rpc.ListDeliveriesRequest, context: object) -> rpc.ListDeliveriesResponse:
        with self.desk.store.reading() as ledger:
            rows = select(DeliveryRow).filter_by(lane=_find(ledger, request.agency, request.id).id)
            if request.HasField("before"):
                rows = rows.where(DeliveryRow.position < request.before)
            rows = rows.order_by(DeliveryRow.position.desc()).limit(request.limit)
            return rpc.ListDeliveriesResponse(deliveries=map(_delivery, ledger.session.scalars(rows)))


def _find(ledger: Ledger, agency: str, hook_id: str, lock: bool = False) -> WebhookRow:
    hook = ledger.session.get(WebhookRow, hook_id, with_for_update=lock)
    if hook is None or hook.agency != agency:
        raise NotFoundError("There is no such webhook. Use an id from the list of webhooks.")
    return hook


def _configure(hook: WebhookRow, settings: rpc.WebhookSettings) -> None:
    hook.url, hook.events, hook.description = settings.url, list(settings.events), settings.description


def _secret_for(hook: WebhookRow, request_id: str) -> str:
    if hook.secret_request_id != request_id:
        raise ConflictError("This request made a secret that has since been replaced. Rotate it to get a new one.")
    return hook.secret


def _rotate(hook: WebhookRow, request_id: str, overlap: int) -> str:
    if hook.secret_request_id != request_id:
        hook.old_secret, hook.old_secret_until = hook.secret, real_time() + dt.timedelta(seconds=overlap)
        hook.secret, hook.secret_request_id = new_secret(), request_id
    return hook.secret


def _ping(ledger: Ledger, hook: WebhookRow, message_id: str) -> None:
    if hook.paused:
        raise ConflictError(f"The webhook is paused. {hook.paused} Resume it first.")
    is_own = DeliveryRow.lane == hook.id
    if not ledger.session.scalar(select(exists().where(is_own, DeliveryRow.message_id == message_id))):
        require_room(ledger, _MOST_WAITING, "deliveries that wait", DeliveryRow, is_own, DeliveryRow.is_pending)
        payload = {"type": "webhook.ping", "timestamp": stamp(real_time()), "agency": hook.agency}
        queue(ledger, hook, message_id, payload | {"data": {"webhook_id": hook.id}}, None)
        pause(ledger, hook, None)


def _replay(ledger: Ledger, hook: WebhookRow, after: int) -> None:
    """A delivery that is under way stays, so that nothing overtakes it."""
    if after > (last := ledger.last_event(hook.agency)):
        raise InputError(f"The agency's last event is {last}. Replay from that one or an earlier one.")
    waiting = delete(DeliveryRow).filter_by(lane=hook.id, is_pending=True)
    ledger.session.execute(waiting.where(is_unleased(DeliveryRow)))
    hook.cursor = after
    pause(ledger, hook, None)


def _view(hook: WebhookRow) -> rpc.Webhook:
    facts = tuple(hook.events), hook.description, stamp(hook.created_at), hook.paused
    return encode(Webhook(hook.id, origin(hook.url), *facts), rpc.Webhook)


def _delivery(row: DeliveryRow) -> rpc.WebhookDelivery:
    due = stamp(row.due_at) if row.is_pending and row.due_at else None
    delivery = WebhookDelivery(row.position, row.message_id, row.type, row.event_id, row.is_pending, due, row.attempts)
    return encode(delivery, rpc.WebhookDelivery)
