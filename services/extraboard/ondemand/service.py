"""On-demand buses as a service: its RPCs, the topic on which control asks for bridges, and the search between."""

import logging
import threading
from functools import lru_cache, partial

from extraboard.core.runtime.bus import ONDEMAND, Bus
from extraboard.core.runtime.consumer import Consumer
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.rpc import ControlClient
from extraboard.ondemand.booking.keeper import Keeper
from extraboard.ondemand.booking.servicer import Servicer
from extraboard.ondemand.booking.upkeep import Improver, settle_bridges
from extraboard.v1.bookings_pb2_grpc import add_OndemandServiceServicer_to_server
from extraboard.v1.events_pb2 import CascadeEvent
from extraboard.v1.schedules_pb2 import AgencyDay

_KEPT_DAYS = 32

_log = logging.getLogger(__name__)


def build(control: ControlClient, bus: Bus, is_alone: bool) -> Service:
    """Alone, it loads its kernels before it is ready. Beside other services it waits for a day that has buses."""
    improver, warm = Improver(), threading.Event()

    @lru_cache(_KEPT_DAYS)
    def keeper(agency: str, date: str) -> Keeper:
        return Keeper(control, AgencyDay(agency=agency, date=date))

    def handle(event: CascadeEvent) -> None:
        day = keeper(event.cascade.agency, event.cascade.date)
        if settle_bridges(day):
            improver.nudge(day)
        _warm_up(warm)

    consumer = Consumer(bus, ONDEMAND, handle, _give_up)

    def read(stopping: threading.Event) -> None:
        if is_alone:
            _warm_up(warm)
        consumer.step(stopping)

    return Service(
        "ondemand",
        is_ready=lambda: (warm.is_set() or not is_alone) and control.is_ready(),
        rpc_name="extraboard.v1.OndemandService",
        register=partial(add_OndemandServiceServicer_to_server, Servicer(keeper, improver)),
        steps=[read, improver.step],
    )


def _warm_up(done: threading.Event) -> None:
    if not done.is_set():
        from extraboard.ondemand.engine import warm_up

        warm_up()
        done.set()


def _give_up(event: CascadeEvent, reason: str) -> None:
    _log.error("The bridges of %s wait for the day's next change. %s", event.cascade.date, reason)
