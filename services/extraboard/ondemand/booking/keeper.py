"""Keeps one day's schedule in step with control's store, which any number of replicas may be changing."""

import logging
import random
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import grpc

from extraboard.core.model.bookings import BookingRecord, BusRecord
from extraboard.core.model.bridging import Bridge
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.runtime.errors import ConflictError, NotFoundError, UnavailableError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode, encode
from extraboard.ondemand.area import Area
from extraboard.ondemand.booking import records
from extraboard.ondemand.booking.metrics import RACES
from extraboard.ondemand.booking.schedule import Schedule
from extraboard.ondemand.booking.terms import RefusedError, no_service
from extraboard.v1 import schedules_pb2 as rpc
from extraboard.v1.control_pb2 import GetRevisionRequest
from extraboard.v1.schedules_pb2_grpc import ScheduleServiceStub

_ATTEMPTS = 40
_BACK_OFF_SECONDS = 0.005
_RECONSIDER_SECONDS = 60

_log = logging.getLogger(__name__)


class _OvertakenError(Exception):
    """Another change was stored first."""


class Keeper:
    """A change is worked out on the version last read, and stored only if that is still the latest."""

    def __init__(self, control: ControlClient, day: rpc.AgencyDay) -> None:
        self._control, self._store, self._day = control, ScheduleServiceStub(cast(grpc.Channel, control)), day
        self._lock = threading.Lock()
        self._waiting: set[int] = set()
        self._stored = rpc.GetScheduleResponse()
        self._buses: dict[str, BusRecord] = {}
        self._bookings: dict[str, BookingRecord] = {}
        self._areas: dict[str, Area] = {}
        self._schedule: Schedule | None = None
        """The stored records, advanced to the clock."""
        self._reconsider_at: dict[str, float] = {}

    @property
    def is_behind(self) -> bool:
        """A new plan is in force, whose buses or stops could not keep the promises made."""
        return self._stored.plan_id != self._stored.latest_plan_id

    @property
    def clock(self) -> int:
        """As last read."""
        return self._stored.clock

    def is_wanted(self) -> bool:
        """Another thread waits for its turn."""
        return bool(self._waiting)

    def run[T](self, work: Callable[[Schedule], T]) -> T:
        """The work may run more than once. It calls `store` if it changes anything, and refuses before it does."""
        self._waiting.add(threading.get_ident())
        with self._lock:
            self._waiting.remove(threading.get_ident())
            for attempt in range(_ATTEMPTS):
                try:
                    return work(self._current())
                except NotFoundError, ConflictError, RefusedError:
                    raise
                except _OvertakenError:
                    self._schedule = None
                    RACES.inc()
                    time.sleep(random.uniform(0, attempt * _BACK_OFF_SECONDS))
                except BaseException:
                    self._schedule = None
                    raise
        raise UnavailableError("Other replicas keep changing the day's bookings.")

    def change[T](self, work: Callable[[Schedule], T]) -> T:
        def stored(schedule: Schedule) -> T:
            answer = work(schedule)
            self.store(schedule)
            return answer

        return self.run(stored)

    def bridges(self) -> list[Bridge]:
        return [decode(one, Bridge) for one in self._store.ListBridges(rpc.ListBridgesRequest(day=self._day)).bridges]

    def store(self, schedule: Schedule, bridges: Sequence[tuple[Bridge, Bridge]] = (), plan_id: str = "") -> None:
        """With each bridge as it was read and as it is now. The checker judges every route that has changed."""
        buses = {name: schedule.buses[name] for name in schedule.changed_buses}
        bookings = {name: schedule.bookings[name] for name in schedule.changed_bookings}
        if not (buses or bookings or bridges or plan_id):
            return
        touched = {*buses, *(booking.bus for booking in bookings.values() if booking.is_live and booking.bus)}
        if found := records.violations(*schedule.posed(touched)):
            raise RuntimeError(f"The checker refused the routes. Of {len(found)} findings, the first: {found[0]}")
        request = rpc.StoreScheduleRequest(
            day=self._day,
            version=self._stored.version,
            changed_at=schedule.now,
            plan_id=plan_id or self._stored.plan_id,
            buses=[encode(record, rpc.BusRecord) for record in buses.values()],
            bookings=[encode(record, rpc.BookingRecord) for record in bookings.values()],
            bridges=[
                rpc.BridgeAnswer(was=encode(was, rpc.Bridge).state, bridge=encode(now, rpc.Bridge))
                for was, now in bridges
            ],
            news=[rpc.BookingNews(type=kind, booking_id=name) for kind, name in schedule.news],
        )
        if not self._store.StoreSchedule(request).stored:
            raise _OvertakenError
        self._stored.version += 1
        self._stored.plan_id = request.plan_id
        self._buses |= buses
        self._bookings |= bookings
        schedule.changed_buses, schedule.changed_bookings, schedule.news = set(), set(), []

    def _current(self) -> Schedule:
        """A clock that is set back moves no bus back past the last change."""
        stored = self._fetch()
        if not stored.plan_id:
            raise no_service()
        then = stored.changed_at if stored.HasField("changed_at") else stored.clock
        now = max(then, stored.clock)
        if self._schedule is None or self._schedule.now > now:
            self._schedule = Schedule(self._area(stored.plan_id), then, self._buses, self._bookings)
        self._schedule.advance(now)
        if self.is_behind and time.monotonic() >= self._reconsider_at.get(stored.latest_plan_id, 0):
            if carried := _carried_over(self._schedule, self._area(stored.latest_plan_id)):
                self.store(carried, plan_id=stored.latest_plan_id)
                self._schedule = carried
            else:
                _log.warning(
                    "The new plan of %s cannot keep its bookings' promises. The old buses stay.", self._day.date
                )
                self._reconsider_at = {stored.latest_plan_id: time.monotonic() + _RECONSIDER_SECONDS}
        return self._schedule

    def _fetch(self) -> rpc.GetScheduleResponse:
        known = self._stored.version
        answer = self._store.GetSchedule(rpc.GetScheduleRequest(day=self._day, version=known))
        if answer.version < known:  # The day was pruned, or a backup was restored.
            self._stored, self._buses, self._bookings, self._schedule = rpc.GetScheduleResponse(), {}, {}, None
            return self._fetch()
        if (answer.version, answer.plan_id) != (known, self._stored.plan_id):
            self._buses |= {one.id: decode(one, BusRecord) for one in answer.buses}
            self._bookings |= {one.id: decode(one, BookingRecord) for one in answer.bookings}
            self._schedule = None
        self._stored = answer
        return answer

    def _area(self, plan_id: str) -> Area:
        if plan_id not in self._areas:
            with self._control.calls() as control:
                plan = decode(control.GetRevision(GetRevisionRequest(agency=self._day.agency, id=plan_id)).plan, Plan)
            kept = {name: area for name, area in self._areas.items() if name == self._stored.plan_id}
            self._areas = kept | {plan_id: Area(plan.day, plan.rules)}
        return self._areas[plan_id]


def _carried_over(schedule: Schedule, area: Area) -> Schedule | None:
    """The schedule under another plan's stops and buses, if they can keep every promise."""
    kept = {name: bus for name, bus in schedule.buses.items() if name in area.buses}
    places = records.places_in(kept.values(), schedule.bookings.values())
    if any(bus.aboard for name, bus in schedule.buses.items() if name not in kept) or not all(map(area.has, places)):
        return None
    bookings = schedule.bookings
    if records.violations(*records.posed(area, area.roads(places), schedule.now, kept.values(), bookings.values())):
        kept = {name: replace(bus, route=None) for name, bus in kept.items()}
    try:
        carried = Schedule(area, schedule.now, kept, bookings)
    except InputError:  # The new roads are too slow for somebody aboard.
        return None
    if carried.dispatcher.unplaced or records.violations(*carried.posed()):
        return None
    carried.changed_buses |= carried.buses.keys()
    carried.changed_bookings |= schedule.changed_bookings
    return carried
