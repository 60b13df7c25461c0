"""What control does unasked: relay the outbox, watch for stalls, read its gauges, prune."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from extraboard.control.desk import Desk
from extraboard.control.metrics import Gauges
from extraboard.control.outbox import Relay
from extraboard.control.retention import prune
from extraboard.control.stalls import announce_stalled
from extraboard.core.model.times import HOUR
from extraboard.core.runtime.bus import Bus
from extraboard.core.runtime.errors import UnavailableError

_WATCH_SECONDS = 2
_RETRY_SECONDS = 0.5

_log = logging.getLogger(__name__)


def chores(desk: Desk, bus: Bus, retention_days: int | None) -> list[Callable[[threading.Event], None]]:
    listed = [
        _Chore("relaying the outbox", Relay(desk.store, bus).step),
        _Chore("watching for stalls", partial(announce_stalled, desk), _WATCH_SECONDS),
        _Chore("reading its gauges", Gauges(desk).read, _WATCH_SECONDS),
    ]
    if retention_days is not None:
        listed.append(_Chore("pruning", partial(prune, desk.store, desk.clock, retention_days), HOUR))
    return [chore.step for chore in listed]


@dataclass
class _Chore:
    """Logs an outage when it begins and when it ends."""

    name: str
    work: Callable[[], None]
    pause: float = 0
    _obstacle: str = ""

    def step(self, stopping: threading.Event) -> None:
        try:
            self.work()
        except UnavailableError as error:
            if self._obstacle != str(error):
                _log.warning("Control has paused %s. %s", self.name, error)
            self._obstacle = str(error)
            stopping.wait(_RETRY_SECONDS)
        else:
            if self._obstacle:
                _log.info("Control is %s again.", self.name)
            self._obstacle = ""
            stopping.wait(self.pause)
