"""The tables of a scheduler's work. Each `content` is a message of planning.proto."""

import datetime as dt

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from extraboard.control.store.columns import Id, Now
from extraboard.control.store.tables import Row


class UploadRow(Row):
    """A feed that an agency may plan from, as an Upload."""

    __tablename__ = "uploads"
    agency: Mapped[Id]
    feed_id: Mapped[Id] = mapped_column(ForeignKey("feeds.id"), index=True)
    uploaded_at: Mapped[Now]
    content: Mapped[bytes]


class ScenarioRow(Row):
    """Makes a plan's job one that is only shown, with its ScenarioTerms. It stays as long as the job does."""

    __tablename__ = "scenarios"
    __table_args__ = (Index(None, "agency", "date"),)
    job_id: Mapped[Id]
    agency: Mapped[str]
    date: Mapped[dt.date]
    feed_id: Mapped[str]
    content: Mapped[bytes]
    front: Mapped[bytes | None]
    adopted_as: Mapped[str | None]
    """The copy of its revision that was last put in force."""
    is_listed: Mapped[bool] = mapped_column(default=True)


class TrailRow(Row):
    """What one stage has told of its search for a plan, as a Trail."""

    __tablename__ = "trails"
    __table_args__ = (Index(None, "agency", "date"),)
    cascade_id: Mapped[Id]
    stage: Mapped[Id]
    agency: Mapped[str]
    date: Mapped[dt.date]
    content: Mapped[bytes]


PLANNING_TABLES = (ScenarioRow, TrailRow)
"""Those whose rows go with their day."""
