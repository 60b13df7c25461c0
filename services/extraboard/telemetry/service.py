"""Telemetry as a service: a host for the station, and a loop for each feed that is polled."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from threading import Event
from typing import TYPE_CHECKING

import httpx

from extraboard.core.runtime.bus import TELEMETRY, Bus
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.outbound import Outbound
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.settings import Settings
from extraboard.telemetry.hosts.embedded import EmbeddedHost, SqliteTable
from extraboard.telemetry.polling import Poller, read_sources
from extraboard.telemetry.registered import RegisteredFeeds

if TYPE_CHECKING:
    from extraboard.telemetry.hosts.streaming import StreamingHost


def build(control: ControlClient, bus: Bus, settings: Settings, folder: DataFolder, stack: ExitStack) -> Service:
    """What it opens is closed with the stack."""
    sources = read_sources(settings.feeds_file) if settings.feeds_file else []
    host: EmbeddedHost | StreamingHost
    if settings.kafka:
        from extraboard.telemetry.hosts import streaming

        host = streaming.StreamingHost(control, settings, folder.run / "faust")
    else:
        host = EmbeddedHost(control, bus, stack.enter_context(closing(SqliteTable(folder.path / "telemetry.sqlite3"))))
    pollers = [Poller(one, partial(bus.publish, TELEMETRY), stack.enter_context(httpx.Client())) for one in sources]
    polls: list[Callable[[Event], None]] = [partial(poller.step, host.owns) for poller in pollers]
    if settings.outbound_allow:
        outbound = Outbound(settings.outbound_allow)
        polls.append(RegisteredFeeds(control, outbound, partial(bus.publish, TELEMETRY), host.owns).step)
    return Service("telemetry", lambda: host.is_ready() and control.is_ready(), steps=[host.step, *polls])
