"""Control's dealings with the world outside an agency: their RPCs, and the loops that keep them going."""

import datetime as dt
import math
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc
from prometheus_client import Gauge
from sqlalchemy import delete, func, select

from extraboard.control.courier import Courier
from extraboard.control.desk import Desk
from extraboard.control.partners.exchange import PartnerCourier
from extraboard.control.partners.service import PartnerServicer
from extraboard.control.partners.watch import Watch
from extraboard.control.polled_feeds import PollingServicer
from extraboard.control.store.columns import real_time
from extraboard.control.store.database import Access
from extraboard.control.store.partner_tables import ConnectionRow, DeliveryRow, MessageRow, Parcel
from extraboard.control.store.transactions import Store
from extraboard.control.webhooks.delivery import WebhookCourier, queue_events
from extraboard.control.webhooks.service import WebhookServicer
from extraboard.core.model.times import HOUR
from extraboard.v1.partners_pb2_grpc import add_PartnerServiceServicer_to_server
from extraboard.v1.polling_pb2_grpc import add_PollingServiceServicer_to_server
from extraboard.v1.webhooks_pb2_grpc import add_WebhookServiceServicer_to_server

_TURN_SECONDS = 0.5
_GAUGE_SECONDS = 10
_LOG_LIFE, _ENDED_LIFE = dt.timedelta(days=7), dt.timedelta(days=30)
_QUEUES: dict[str, type[Parcel]] = {"webhooks": DeliveryRow, "partners": MessageRow}

_WAITING = Gauge("extraboard_outbound_waiting", "Webhooks or partners' messages that are queued.", ["queue"])
_OLDEST = Gauge("extraboard_outbound_oldest_seconds", "How long the oldest of them has waited.", ["queue"])


def register(desk: Desk, server: grpc.Server) -> None:
    add_WebhookServiceServicer_to_server(WebhookServicer(desk), server)
    add_PartnerServiceServicer_to_server(PartnerServicer(desk), server)
    add_PollingServiceServicer_to_server(PollingServicer(desk), server)


def steps(desk: Desk) -> list[Callable[[threading.Event], None]]:
    return [
        partial(_turn, partial(queue_events, desk.store), WebhookCourier(desk)),
        partial(_turn, Watch(desk).look, PartnerCourier(desk)),
        partial(_every, _GAUGE_SECONDS, partial(read_gauges, desk.store)),
        partial(_every, HOUR, partial(sweep, desk.store)),
    ]


def sweep(store: Store) -> None:
    """An ended connection stays for longer than any message about it can be under way."""
    with store.transaction(Access.BULK_WRITE) as ledger:
        for table in _QUEUES.values():
            ledger.session.execute(delete(table).where(~table.is_pending, table.created_at < real_time() - _LOG_LIFE))
        ledger.session.execute(delete(ConnectionRow).where(ConnectionRow.ended_at < real_time() - _ENDED_LIFE))


def read_gauges(store: Store) -> None:
    """Paused webhooks are left out. While the store is down the gauges are not a number."""
    readings = dict.fromkeys(_QUEUES, (math.nan, math.nan))
    try:
        with store.reading() as ledger:
            for queue, table in _QUEUES.items():
                rows = select(func.count(), func.min(table.created_at)).where(
                    table.is_pending, table.due_at.is_not(None)
                )
                waiting, oldest = ledger.session.execute(rows).one()
                readings[queue] = waiting, (real_time() - oldest).total_seconds() if oldest else 0
    finally:
        for queue, (size, age) in readings.items():
            _WAITING.labels(queue).set(size)
            _OLDEST.labels(queue).set(age)


def _turn(fill: Callable[[], None], courier: Courier[Any], stopping: threading.Event) -> None:
    fill()
    courier.dispatch(stopping)
    if stopping.wait(_TURN_SECONDS):
        courier.finish()


def _every(seconds: float, work: Callable[[], None], stopping: threading.Event) -> None:
    work()
    stopping.wait(seconds)
