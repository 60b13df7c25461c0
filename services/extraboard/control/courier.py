"""Delivers parcels at least once, and in order within each lane, from any number of replicas."""

import datetime as dt
import logging
import random
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import httpx
from sqlalchemy import ColumnElement, func, or_, select, update

from extraboard.control.desk import Desk
from extraboard.control.store.columns import real_time
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import Parcel
from extraboard.core.model.times import HOUR
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.outbound import CallError
from extraboard.core.runtime.webhooks import WebhookAttempt

_ANSWER_SECONDS = 15
_LEASE = dt.timedelta(seconds=2 * _ANSWER_SECONDS)
_ATTEMPTS_KEPT = 10

_log = logging.getLogger(__name__)


def stamp(time: dt.datetime) -> str:
    return f"{time.isoformat(timespec='milliseconds')}Z"


def is_unleased(table: type[Parcel]) -> ColumnElement[bool]:
    return or_(table.leased_until.is_(None), table.leased_until <= real_time())


def reschedule(ledger: Ledger, table: type[Parcel], lane: str, due_at: dt.datetime | None) -> None:
    """What waits in the lane starts afresh at that time or, with none, stays until it is given one."""
    ledger.session.execute(update(table).filter_by(lane=lane, is_pending=True).values(due_at=due_at, failures=0))


@dataclass(frozen=True, slots=True)
class Receipt:
    status: int | None = None
    error: str | None = None
    retry_after: int = 0


class Courier[P: Parcel](ABC):
    """Each busy lane has a thread of its own, and no transaction is open while it waits for an answer."""

    table: type[P]
    longest_pause: float

    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._busy: dict[str, threading.Thread] = {}

    @abstractmethod
    def send(self, parcel: P) -> Receipt: ...

    @abstractmethod
    def conclude(self, ledger: Ledger, parcel: P, receipt: Receipt) -> None:
        """The attempt has been noted, and a failed one is due again unless this gives it up."""

    def post(self, url: str, headers: dict[str, str], body: bytes) -> Receipt:
        request = httpx.Request("POST", url, headers={"Content-Type": "application/json", **headers}, content=body)
        try:
            answer = self.desk.outbound.send(request, _ANSWER_SECONDS)
        except CallError as error:
            return Receipt(error=str(error))
        if answer.is_success:
            return Receipt(answer.status_code)
        wait = answer.headers.get("Retry-After", "")
        seconds = min(int(wait[:9]), HOUR) if wait.isdecimal() else 0
        return Receipt(answer.status_code, f"It answers {answer.status_code}.", seconds)

    def dispatch(self, stopping: threading.Event) -> None:
        """Start on each lane that is due."""
        self._busy = {lane: thread for lane, thread in self._busy.items() if thread.is_alive()}
        with self.desk.store.reading() as ledger:
            lanes = {parcel.lane for parcel in self._due(ledger)} - self._busy.keys()
        for lane in lanes:
            thread = threading.Thread(target=self._work, args=(lane, stopping), name="courier", daemon=True)
            thread.start()
            self._busy[lane] = thread

    def finish(self) -> None:
        """Wait for the lanes in hand, so that a replica that stops leaves no lease behind."""
        for thread in self._busy.values():
            thread.join()

    def _work(self, lane: str, stopping: threading.Event) -> None:
        try:
            while not stopping.is_set() and (parcel := self._claim(lane)):
                at, started = real_time(), time.monotonic()
                receipt = self._attempt(parcel)
                seconds = round(time.monotonic() - started, 3)
                self._note(parcel, receipt, WebhookAttempt(stamp(at), seconds, receipt.status, receipt.error))
        except UnavailableError as error:
            _log.warning("A delivery waits. %s", error)
        except Exception:
            _log.exception("A delivery failed, and will be tried again.")

    def _attempt(self, parcel: P) -> Receipt:
        """A fault of our own backs off and is given up like any other, so it cannot block a lane for ever."""
        try:
            return self.send(parcel)
        except UnavailableError:
            raise
        except Exception:
            _log.exception("A delivery could not be made.")
            return Receipt(error="The server failed. Its log has the cause.")

    def _due(self, ledger: Ledger, lane: str | None = None) -> Sequence[P]:
        """The first parcel of each lane, if its time has come. That of a named lane is locked."""
        table = self.table
        firsts = select(func.min(table.number)).where(table.is_pending).group_by(table.lane)
        due = select(table).where(table.is_pending, table.due_at <= real_time(), is_unleased(table))
        if lane:
            firsts, due = firsts.where(table.lane == lane), due.with_for_update(skip_locked=True)
        return ledger.session.scalars(due.where(table.number.in_(firsts))).all()

    def _claim(self, lane: str) -> P | None:
        with self.desk.store.writing() as ledger:
            for parcel in self._due(ledger, lane):
                parcel.leased_until = real_time() + _LEASE
                return parcel
        return None

    def _note(self, sent: P, receipt: Receipt, attempt: WebhookAttempt) -> None:
        with self.desk.store.writing() as ledger:
            self.lock_lane(ledger, sent.lane)
            parcel = ledger.session.get(self.table, sent.number, with_for_update=True)
            if parcel is None or parcel.leased_until != sent.leased_until:
                return
            parcel.attempts = (*parcel.attempts, attempt)[-_ATTEMPTS_KEPT:]
            parcel.leased_until, parcel.is_pending = None, receipt.error is not None
            if parcel.is_pending and parcel.due_at:
                pause = min(self.longest_pause, 2 ** min(parcel.failures, 20)) * random.uniform(0.8, 1)
                parcel.due_at = real_time() + dt.timedelta(seconds=max(pause, receipt.retry_after))
                parcel.failures += 1
            self.conclude(ledger, parcel, receipt)

    def lock_lane(self, ledger: Ledger, lane: str) -> None:  # noqa: B027
        """For a courier that changes a lane's own row, which others lock before its parcels."""
