"""Reads one topic: handle the event, and only then commit it."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.bus import Bus, Delivery
from extraboard.core.runtime.errors import NotFoundError, UnavailableError
from extraboard.core.runtime.logs import about
from extraboard.core.runtime.metrics import CONSUMER_LAG, EVENTS, PARKED, RETRIES
from extraboard.core.runtime.parking import NO_EVENT, event_in, park
from extraboard.v1.events_pb2 import CascadeEvent

_BACK_OFF_SECONDS = (0.25, 1)
ATTEMPTS = len(_BACK_OFF_SECONDS) + 1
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

    def __post_init__(self) -> None:
        CONSUMER_LAG.labels(self.topic).set_function(partial(self.bus.lag, self.topic))
        for counter in (RETRIES, PARKED):
            counter.labels(self.topic)  # An alert on a rise needs the zero before it.

    def step(self, stopping: threading.Event) -> None:
        """Settle the next message. One that waits for another service stays, and comes again in the next step."""
        delivery = self.bus.receive(self.topic, timeout=_PAUSE_SECONDS)
        if delivery is None:
            return
        event = event_in(delivery.payload)
        with about(event.cascade.id if event else ""):
            try:
                outcome = self._settle(delivery, event, stopping)
            except UnavailableError as error:
                _log.warning("An event on %s waits. %s", self.topic, error)
                EVENTS.labels(self.topic, "postponed").inc()
                stopping.wait(_PAUSE_SECONDS)
            else:
                self.bus.commit(delivery)
                EVENTS.labels(self.topic, outcome).inc()

    def _settle(self, delivery: Delivery, event: CascadeEvent | None, stopping: threading.Event) -> str:
        if event is None:
            self._park(delivery, NO_EVENT, given_up=False)
            return "unreadable"
        try:
            self._attempt(event, stopping)
        except UnavailableError:
            raise
        except Exception as error:
            self._fail(delivery, event, error)
            return "failed"
        _log.info("Handled %s on %s.", event.WhichOneof("fact"), self.topic)
        return "handled"

    def _attempt(self, event: CascadeEvent, stopping: threading.Event) -> None:
        for attempt, back_off in enumerate((*_BACK_OFF_SECONDS, None), start=1):
            try:
                return self.handle(event)
            except Exception as error:
                if not _is_fault(error):
                    raise
                _log.exception("Attempt %d on %s failed.", attempt, self.topic)
                EVENTS.labels(self.topic, "error").inc()
                if back_off is None:
                    raise
                if stopping.wait(back_off):
                    raise UnavailableError("The service is stopping.") from error
                RETRIES.labels(self.topic).inc()
        return None

    def _fail(self, delivery: Delivery, event: CascadeEvent, error: Exception) -> None:
        """Bad input is the user's to mend, and only fails the job. A fault is the operator's, and is parked too."""
        reason = _words(error)
        if _is_fault(error):
            reason = f"It failed {ATTEMPTS} times: {reason.rstrip('.')}."
            letter_id = self._park(delivery, reason, given_up=True)
            reason += f" See cascade {event.cascade.id} in the server's log, and the parked message {letter_id}."
        try:
            self.give_up(event, reason)
        except UnavailableError:
            raise
        except Exception as second:
            _log.exception("The failure on %s could not be recorded.", self.topic)
            self._park(delivery, f"{reason} Nor could that be recorded: {_words(second)}", given_up=False)

    def _park(self, delivery: Delivery, reason: str, given_up: bool) -> str:
        letter_id = park(self.bus, delivery, reason, given_up)
        PARKED.labels(self.topic).inc()
        _log.error("Parked a message from %s as %s. %s", self.topic, letter_id, reason)
        return letter_id


def _is_fault(error: Exception) -> bool:
    """Users write no events, so one that names something missing is a fault and not bad input."""
    return isinstance(error, NotFoundError) or not isinstance(error, InputError | UnavailableError)


def _words(error: Exception) -> str:
    return str(error).encode(errors="replace").decode() or type(error).__name__
