"""The tables of on-demand service. Each `content` is a message of schedules.proto."""

import datetime as dt

from sqlalchemy import BigInteger, Enum, Index
from sqlalchemy.orm import Mapped, mapped_column

from extraboard.control.store.columns import Id, Serial
from extraboard.control.store.tables import Row
from extraboard.core.model.bridging import BridgeState


class ScheduleRow(Row):
    """A day that has had on-demand buses. Every change to its bookings, buses or bridges locks this row."""

    __tablename__ = "schedules"
    agency: Mapped[Id]
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    timezone: Mapped[str]
    version: Mapped[int] = mapped_column(BigInteger, default=0)
    changed_at: Mapped[float | None]
    plan_id: Mapped[str]
    """The first revision of the plan whose stops and rules the schedule was made with."""
    latest_plan_id: Mapped[str]
    """And that of the plan in force."""


class RecordRow(Row):
    """One part of a schedule, and the version that last changed it."""

    __abstract__ = True
    agency: Mapped[Id]
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    id: Mapped[Id]
    version: Mapped[int] = mapped_column(BigInteger)
    content: Mapped[bytes]


class BookingRow(RecordRow):
    __tablename__ = "bookings"
    __table_args__ = (Index(None, "agency", "date", "version"),)


class BusRow(RecordRow):
    __tablename__ = "buses"


class BridgeRow(Row):
    __tablename__ = "bridges"
    __table_args__ = (Index(None, "agency", "date"),)
    number: Mapped[Serial]
    id: Mapped[str] = mapped_column(unique=True)
    agency: Mapped[str]
    date: Mapped[dt.date]
    revision_id: Mapped[str]
    state: Mapped[BridgeState] = mapped_column(Enum(BridgeState, native_enum=False, length=20))
    content: Mapped[bytes]


SCHEDULE_TABLES = (ScheduleRow, BridgeRow, BookingRow, BusRow)
"""In the order in which a day's rows are deleted, which takes its lock first."""
