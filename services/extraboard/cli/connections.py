"""How a command reaches the bus and control: as the settings say, or else through the data folder."""

import threading

from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.rpc import ControlClient, Identity
from extraboard.core.runtime.settings import Settings
from extraboard.core.runtime.sqlite_bus import SqliteBus

_SHARED_BUS_POLL_SECONDS = 0.02


def open_bus(
    settings: Settings, folder: DataFolder, is_shared: bool = False, stopping: threading.Event | None = None
) -> Bus:
    """A shared bus brings its readers the messages of other processes."""
    if settings.kafka:
        from extraboard.core.runtime.kafka.bus import KafkaBus

        return KafkaBus(settings, stopping)
    return SqliteBus(folder.bus, _SHARED_BUS_POLL_SECONDS) if is_shared else SqliteBus(folder.bus)


def ondemand_client(settings: Settings, folder: DataFolder) -> ControlClient:
    """The same failover between replicas, for a stub of the on-demand service."""
    return ControlClient(lambda: settings.ondemand or folder.replicas("ondemand"), Identity.of(settings))


def control_client(settings: Settings, folder: DataFolder) -> ControlClient:
    return ControlClient(lambda: settings.control or folder.replicas("control"), Identity.of(settings))
