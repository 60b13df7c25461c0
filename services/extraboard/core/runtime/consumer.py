"""Reads one topic: handle the event, and only then commit it."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from google.protobuf.message import DecodeError

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.bus import DEAD_LETTERS, Bus, Delivery
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.metrics import EVENTS
from extraboard.v1.events_pb2 import CascadeEvent

ATTEMPTS = 3
_PAUSE_SECONDS = 0.25

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Consumer:
    bus: Bus
    topic: str
    handle: Callable[[CascadeEvent], None]
    """Must be harmless to repeat."""
    give_up: Callable[[CascadeEvent, str], None]
    """Makes the failure visible, with its reason."""

    def step(self, stopping: threading.Event) -> None:
        """Settle the next message. One that waits for another service stays, and comes again in the next step."""
        delivery = self.bus.receive(self.topic, timeout=_PAUSE_SECONDS)
        if delivery is None:
            return
        try:
            self._settle(delivery, stopping)
        except UnavailableError:
            EVENTS.labels(self.topic, "postponed").inc()
            stopping.wait(_PAUSE_SECONDS)
        else:
            self.bus.commit(delivery)

    def _settle(self, delivery: Delivery, stopping: threading.Event) -> None:
        event = _parse(delivery.payload)
        if event is None:
            _log.error("Message %d on %s is no event. It is kept on %s.", delivery.offset, self.topic, DEAD_LETTERS)
            self.bus.publish(DEAD_LETTERS, delivery.key, delivery.payload)
            EVENTS.labels(self.topic, "unreadable").inc()
        elif (failure := self._attempt(event, stopping)) is not None:
            self.give_up(event, failure)
            EVENTS.labels(self.topic, "failed").inc()
        else:
            EVENTS.labels(self.topic, "handled").inc()

    def _attempt(self, event: CascadeEvent, stopping: threading.Event) -> str | None:
        """Why the event could not be handled, if it could not."""
        for attempt in range(1, ATTEMPTS + 1):
            try:
                self.handle(event)
            except UnavailableError:
                raise
            except InputError as error:
                return str(error)
            except Exception as error:
                _log.exception("Cascade %s failed on %s, attempt %d.", event.cascade.id, self.topic, attempt)
                EVENTS.labels(self.topic, "error").inc()
                fault = str(error).rstrip(".") or type(error).__name__
                if stopping.wait(_PAUSE_SECONDS * attempt):
                    raise UnavailableError from error
            else:
                return None
        return f"It failed {ATTEMPTS} times: {fault}. See cascade {event.cascade.id} in the server's log."


def _parse(payload: bytes) -> CascadeEvent | None:
    try:
        event = CascadeEvent.FromString(payload)
    except DecodeError:
        return None
    return event if event.cascade.id and event.WhichOneof("fact") else None
