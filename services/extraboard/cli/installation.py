"""Puts services together in one process, on the SQLite store and bus."""

import logging
import signal
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NoReturn

from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.host import LOOPBACK, Service, hosted, listen
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.sqlite_bus import SqliteBus
from extraboard.core.runtime.workers import Workers
from extraboard.crew.service import SERVICE as CREW
from extraboard.relief.service import SERVICE as RELIEF
from extraboard.timetabling.service import SERVICE as TIMETABLING
from extraboard.vehicles.service import SERVICE as VEHICLES

_STAGES = (TIMETABLING, VEHICLES, RELIEF, CREW)
_SHARED_BUS_POLL_SECONDS = 0.02

_log = logging.getLogger(__name__)


@contextmanager
def running(names: Collection[str], data: Path, clock: Clock, host: str = LOOPBACK, port: int = 0) -> Iterator[str]:
    """Run the services, and give the URL on `port`: the gateway's, or the only service's."""
    stopping = threading.Event()
    with ExitStack() as stack:
        front_door = stack.enter_context(listen(host, port))
        folder = DataFolder(data)
        for name in names:
            stack.enter_context(folder.claimed(name))
        bus = SqliteBus(folder.bus, _SHARED_BUS_POLL_SECONDS) if len(names) == 1 else SqliteBus(folder.bus)
        services = _build(names, folder, stack.enter_context(closing(bus)), clock, stack, stopping)
        for service in services:
            listener = front_door if service is services[-1] else stack.enter_context(listen(LOOPBACK, 0))
            address, url = stack.enter_context(hosted(service, listener, stopping))
            folder.announce(service.name, address, url)
            _log.info("%s listens on %s, and for gRPC on %s.", service.name, url, address)
        yield url


def _build(
    names: Collection[str], folder: DataFolder, bus: Bus, clock: Clock, stack: ExitStack, stopping: threading.Event
) -> list[Service]:
    """In the order in which they start. Control and the gateway are imported only by a process that runs them."""
    control, services = ControlClient(partial(folder.locate, "control")), []
    if "control" in names:
        from extraboard.control.service import build as build_control
        from extraboard.control.store.opening import open_sqlite

        services.append(build_control(stack.enter_context(closing(open_sqlite(folder.store))), bus, clock))
    if stages := [stage for stage in _STAGES if stage.stage in names]:
        engines = {stage.stage: stage.engine for stage in stages}
        workers = stack.enter_context(closing(Workers(engines, folder.run, stopping)))
        services += [stage.build(bus, control, workers) for stage in stages]
    if "gateway" in names:
        from extraboard.gateway.service import build as build_gateway

        # Beside the stages it is ready only when they are, so that one probe speaks for the installation.
        services.append(build_gateway(control, services[-1].is_ready if stages else control.is_ready))
    return services


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block, with no traceback."""
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except KeyboardInterrupt:
        _log.info("Stopped. Unfinished jobs go on at the next start.")
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)


def idle() -> NoReturn:
    """Sleeps, since a wait on a lock would not end: polars sets SIGINT to restart the system calls that can."""
    while True:
        time.sleep(1)
