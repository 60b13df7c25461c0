"""Puts services together in one process, on the store and the bus that the settings choose."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NoReturn

from extraboard.cli.connections import control_client, ondemand_client, open_bus
from extraboard.cli.placement import Placement
from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.host import LOOPBACK, Host, Service, listen
from extraboard.core.runtime.rpc import Identity
from extraboard.core.runtime.settings import Settings
from extraboard.core.runtime.workers import Workers
from extraboard.crew.service import SERVICE as CREW
from extraboard.relief.service import SERVICE as RELIEF
from extraboard.timetabling.service import SERVICE as TIMETABLING
from extraboard.vehicles.service import SERVICE as VEHICLES

_STAGES = (TIMETABLING, VEHICLES, RELIEF, CREW)

_log = logging.getLogger(__name__)


class _Terminated(KeyboardInterrupt):
    """SIGTERM came. Unlike Ctrl-C, it lets the work in hand finish."""


@contextmanager
def running(
    names: Collection[str],
    data: Path,
    clock: Clock,
    host: str = LOOPBACK,
    port: int = 0,
    settings: Settings | None = None,
    placement: Placement | None = None,
) -> Iterator[str]:
    """Run the services, and give the URL on `port`: the gateway's, or the only service's."""
    settings, placement, hosts = settings or Settings(), placement or Placement(), []
    with ExitStack() as stack:
        front_door = stack.enter_context(listen(host, port))
        parts = _Parts(names, DataFolder(data), settings, stack)
        replicas = {name: stack.enter_context(parts.folder.claimed(name, alone=not settings.kafka)) for name in names}
        services = parts.build(clock, placement)
        for service in services:
            listener = front_door if service is services[-1] else stack.enter_context(listen(LOOPBACK, 0))
            grpc_listen = settings.grpc_listen if service is services[0] else f"{LOOPBACK}:0"
            if service.name == "gateway":
                grpc_listen = settings.stream_listen or grpc_listen
            started = Host(service, listener, parts.stopping, grpc_listen, Identity.of(settings))
            hosts.append(stack.enter_context(closing(started)))
            stack.callback(parts.halt)
            parts.folder.announce(replicas[service.name], started.grpc_address, started.url)
            _log.info("%s listens on %s, and for gRPC on %s.", service.name, started.url, started.grpc_address)
        try:
            yield hosts[-1].url
        except _Terminated:
            _log.info("Finishing the work in hand, for up to %d s.", placement.drain_seconds)
            parts.stopping.set()
            deadline = time.monotonic() + placement.drain_seconds
            for started in reversed(hosts):  # Control goes last, since the others store their results with it.
                started.drain(deadline)
            raise


@dataclass
class _Parts:
    """Opens what the named services need. Control and the gateway are imported only by a process that runs them."""

    names: Collection[str]
    folder: DataFolder
    settings: Settings
    stack: ExitStack
    stopping: threading.Event = field(default_factory=threading.Event)
    workers: Workers | None = None

    def build(self, clock: Clock, placement: Placement) -> list[Service]:
        """In the order in which they start."""
        control, services, is_alone = control_client(self.settings, self.folder), [], len(self.names) == 1
        bus = self.stack.enter_context(closing(open_bus(self.settings, self.folder, is_alone, self.stopping)))
        if "control" in self.names:
            services.append(self._control(bus, clock))
        if stages := [stage for stage in _STAGES if stage.stage in self.names]:
            engines = {stage.stage: stage.engine for stage in stages}
            workers = Workers(engines, self.folder.run, lean=is_alone, only=placement.only)
            self.workers = self.stack.enter_context(closing(workers))
            services += [stage.build(bus, control, self.workers) for stage in stages]
        if "ondemand" in self.names:
            from extraboard.ondemand.service import build as build_ondemand

            services.append(build_ondemand(control, bus, is_alone))
        if "telemetry" in self.names:
            from extraboard.telemetry.service import build as build_telemetry

            services.append(build_telemetry(control, bus, self.settings, self.folder, self.stack))
        if "gateway" in self.names:
            from extraboard.gateway.service import build as build_gateway

            # Beside the stages it waits for their workers, but never for the bus: the outbox holds what it accepts.
            services.append(build_gateway(control, bus, partial(self._can_accept, control.is_ready), self.settings))
            services[-1].app.state.ondemand = ondemand_client(self.settings, self.folder)
        return services

    def halt(self) -> None:
        """End every loop now, even one that waits for a solve."""
        self.stopping.set()
        if self.workers:
            self.workers.close()

    def _control(self, bus: Bus, clock: Clock) -> Service:
        from extraboard.control.quota import Quota
        from extraboard.control.service import build
        from extraboard.control.store.opening import open_store

        store = self.stack.enter_context(closing(open_store(self.settings.database or self.folder.store)))
        return build(
            store, bus, clock, self.settings.retention_days, Quota.of(self.settings), self.settings.outbound_allow
        )

    def _can_accept(self, control_is_ready: Callable[[], bool]) -> bool:
        return (self.workers is None or self.workers.are_warm()) and control_is_ready()


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block, with no traceback."""
    handlers = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: _terminate}
    previous = {stop: signal.signal(stop, handler) for stop, handler in handlers.items()}
    try:
        yield
    except KeyboardInterrupt:
        _log.info("Stopped. Unfinished jobs go on in another replica, or at the next start.")
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def idle() -> NoReturn:
    """Sleeps, since a wait on a lock would not end: polars sets SIGINT to restart the system calls that can."""
    while True:
        time.sleep(1)
