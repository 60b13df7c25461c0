"""The RPCs by which the on-demand service reads and changes a day's schedule."""
# ruff: noqa: N802 (gRPC fixes the names of the methods)

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select

from extraboard.control import bridging
from extraboard.control.desk import Desk
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.schedule_tables import BookingRow, BridgeRow, BusRow, RecordRow, ScheduleRow
from extraboard.control.store.tables import HeadRow
from extraboard.core.model.bridging import Bridge, BridgeState
from extraboard.core.model.times import service_time
from extraboard.core.runtime.wire import decode, decode_date
from extraboard.v1 import schedules_pb2 as rpc
from extraboard.v1.schedules_pb2_grpc import ScheduleServiceServicer

_OPEN = BridgeState.ASKED, BridgeState.OFFERED, BridgeState.APPROVED, BridgeState.BOOKED, BridgeState.WITHDRAWING


@dataclass(frozen=True)
class ScheduleServicer(ScheduleServiceServicer):
    desk: Desk

    def GetSchedule(self, request: rpc.GetScheduleRequest, context: object) -> rpc.GetScheduleResponse:
        agency, date = _day(request.day)
        with self.desk.store.reading() as ledger:
            schedule = ledger.get(ScheduleRow, (agency, date))
            if schedule is None:
                day = self.desk.revisions.load(ledger, ledger.current(agency, date)).day
                return rpc.GetScheduleResponse(clock=_bounded(self.desk.clock.service_time(day)))
            return rpc.GetScheduleResponse(
                version=schedule.version,
                clock=_bounded(service_time(self.desk.clock.now(schedule.timezone), date, schedule.timezone)),
                changed_at=schedule.changed_at,
                plan_id=schedule.plan_id,
                latest_plan_id=schedule.latest_plan_id,
                buses=map(rpc.BusRecord.FromString, _newer(ledger, schedule, BusRow, request.version)),
                bookings=map(rpc.BookingRecord.FromString, _newer(ledger, schedule, BookingRow, request.version)),
            )

    def StoreSchedule(self, request: rpc.StoreScheduleRequest, context: object) -> rpc.StoreScheduleResponse:
        agency, date = _day(request.day)
        with self.desk.store.writing() as ledger:
            schedule = ledger.lock_schedule(agency, date)
            rows = [_unchanged(ledger, answer) for answer in request.bridges]
            if schedule is None or schedule.version != request.version or None in rows:
                return rpc.StoreScheduleResponse(stored=False)
            schedule.version += 1
            schedule.changed_at, schedule.plan_id = request.changed_at, request.plan_id
            _replace(ledger, schedule, BusRow, request.buses)
            _replace(ledger, schedule, BookingRow, request.bookings)
            for row, answer in zip(filter(None, rows), request.bridges, strict=True):
                bridge = decode(answer.bridge, Bridge)
                bridging.write(row, bridge)
                for job in ledger.jobs_with(row.revision_id):
                    job.log(f"Bridge {bridge.state}. {bridge.text}", service="ondemand")
            for news in request.news:
                ledger.record_event(agency, news.type, {"booking_id": news.booking_id}, date=date)
        return rpc.StoreScheduleResponse(stored=True)

    def ListBridges(self, request: rpc.ListBridgesRequest, context: object) -> rpc.ListBridgesResponse:
        with self.desk.store.reading() as ledger:
            rows = bridging.rows_in(ledger, *_day(request.day), _OPEN)
            if any(row.state is BridgeState.OFFERED for row in rows):
                on_offer = _on_offer(ledger, ledger.one(HeadRow, _day(request.day)))
                rows = [row for row in rows if row.state is not BridgeState.OFFERED or row.revision_id in on_offer]
            return rpc.ListBridgesResponse(bridges=[rpc.Bridge.FromString(row.content) for row in rows])


def _day(message: rpc.AgencyDay) -> tuple[str, dt.date]:
    return message.agency, decode_date(message.date)


def _on_offer(ledger: Ledger, head: HeadRow) -> set[str | None]:
    """The revisions that could still be approved. A what-if's offer is made once, and not kept up."""
    proposals = [job.revision_id for job in ledger.unsettled_jobs(head) if job.revision_id]
    return {option.revision_id for proposal in proposals for option in ledger.options(proposal)}


def _bounded(time: int) -> int:
    """A day may lie further from the clock than 32 bits of seconds reach."""
    return max(-(2**30), min(time, 2**30))


def _newer(ledger: Ledger, schedule: ScheduleRow, table: type[RecordRow], version: int) -> Sequence[bytes]:
    if version >= schedule.version:
        return ()
    of_day = (table.agency == schedule.agency) & (table.date == schedule.date)
    return ledger.session.scalars(select(table.content).where(of_day, table.version > version)).all()


def _replace(
    ledger: Ledger, schedule: ScheduleRow, table: type[RecordRow], records: Sequence[rpc.BusRecord | rpc.BookingRecord]
) -> None:
    day = {"agency": schedule.agency, "date": schedule.date}
    wanted = select(table).filter_by(**day).where(table.id.in_([record.id for record in records]))
    rows = {row.id: row for row in ledger.session.scalars(wanted)}
    for record in records:
        row = rows.get(record.id) or table(**day, id=record.id)
        row.version, row.content = schedule.version, record.SerializeToString()
        ledger.session.add(row)


def _unchanged(ledger: Ledger, answer: rpc.BridgeAnswer) -> BridgeRow | None:
    """The bridge, unless a decision has dropped it or moved it on since the service read it."""
    row = ledger.session.scalar(select(BridgeRow).filter_by(id=answer.bridge.id).with_for_update())
    return row if row and rpc.Bridge.FromString(row.content).state == answer.was else None
