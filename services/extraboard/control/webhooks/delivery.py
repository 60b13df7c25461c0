"""Queues each subscriber's events from the agency's log, and sends them."""

import json
import logging
import time
from collections.abc import Mapping
from fnmatch import fnmatchcase

from prometheus_client import Counter, Histogram
from sqlalchemy import exists, select

from extraboard.control import events
from extraboard.control.courier import Courier, Receipt, reschedule
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import DeliveryRow, WebhookRow
from extraboard.control.store.transactions import Store
from extraboard.control.webhooks.signing import signed_headers
from extraboard.core.model.times import HOUR

_BATCH = 100
_MOST_FAILURES = 36
"""With pauses that double from a second to an hour, this is about a day."""
_GONE = 410

_ATTEMPTS = Counter("extraboard_webhook_attempts", "Attempts to deliver a webhook.", ["outcome"])
_SECONDS = Histogram(
    "extraboard_webhook_seconds", "Time that an attempt took.", buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 15)
)

_log = logging.getLogger(__name__)


def queue(
    ledger: Ledger, hook: WebhookRow, message_id: str, payload: Mapping[str, object], event_id: int | None
) -> None:
    """The webhook's row must be locked."""
    hook.queued += 1
    body = json.dumps(payload).encode()
    names = {"message_id": message_id, "type": payload["type"], "event_id": event_id}
    ledger.add(DeliveryRow(lane=hook.id, position=hook.queued, body=body, **names))


def pause(ledger: Ledger, hook: WebhookRow, why: str | None) -> None:
    """With no reason, it goes on at once."""
    hook.paused = why
    reschedule(ledger, DeliveryRow, hook.id, None if why else real_time())


def queue_events(store: Store) -> None:
    """A subscriber gets a batch only when it has taken the last, so one that is down costs little room."""
    waiting = exists().where(DeliveryRow.lane == WebhookRow.id, DeliveryRow.is_pending)
    idle = select(WebhookRow).where(WebhookRow.paused.is_(None), ~waiting)
    with store.reading() as ledger:
        hooks = ledger.session.scalars(idle).all()
        last = {agency: ledger.last_event(agency) for agency in {hook.agency for hook in hooks}}
        behind = [hook.id for hook in hooks if hook.cursor < last[hook.agency]]
    for hook_id in behind:
        with store.writing() as ledger:
            if hook := ledger.session.scalar(idle.filter_by(id=hook_id).with_for_update(skip_locked=True)):
                _queue_batch(ledger, hook)


def _queue_batch(ledger: Ledger, hook: WebhookRow) -> None:
    last = ledger.last_event(hook.agency)
    rows = ledger.events_after(hook.agency, hook.cursor, _BATCH)
    for row in rows:
        if any(fnmatchcase(row.type, pattern) for pattern in hook.events):
            payload = {**events.view(row).as_json(), "agency": hook.agency}
            queue(ledger, hook, f"evt_{hook.id}_{row.number}", payload, row.number)
    hook.cursor = rows[-1].number if rows else last  # Retention may have taken the rest.


class WebhookCourier(Courier[DeliveryRow]):
    table = DeliveryRow
    longest_pause = HOUR

    def send(self, parcel: DeliveryRow) -> Receipt:
        with self.desk.store.reading() as ledger:
            if (hook := ledger.get(WebhookRow, parcel.lane)) is None:
                return Receipt(error="The webhook has been deleted.")
        keys = [hook.secret]
        if hook.old_secret and hook.old_secret_until and real_time() < hook.old_secret_until:
            keys.append(hook.old_secret)
        with _SECONDS.time():
            return self.post(
                hook.url, signed_headers(parcel.message_id, int(time.time()), parcel.body, keys), parcel.body
            )

    def lock_lane(self, ledger: Ledger, lane: str) -> None:
        ledger.session.get(WebhookRow, lane, with_for_update=True)

    def conclude(self, ledger: Ledger, parcel: DeliveryRow, receipt: Receipt) -> None:
        """No event is ever skipped: a subscriber that stays down is paused, and loses nothing."""
        _ATTEMPTS.labels("failed" if receipt.error else "delivered").inc()
        if receipt.status == _GONE or (receipt.error and parcel.failures >= _MOST_FAILURES):
            hook = ledger.one(WebhookRow, parcel.lane)
            pause(ledger, hook, f"The subscriber is gone, or has failed for a day. {receipt.error}")
            ledger.record_event(hook.agency, "webhook.paused", {"webhook_id": hook.id})
            _log.warning("Webhook %s of %s is paused. %s", hook.id, hook.agency, receipt.error)
