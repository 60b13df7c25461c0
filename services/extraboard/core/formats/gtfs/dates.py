"""Splitting a feed's services, so that one kind of day can change while the others stay as they are."""

import datetime as dt
from collections.abc import Iterable, Iterator

import numpy as np

from extraboard.core.formats.gtfs.calendar import WEEKDAYS, Calendar
from extraboard.core.optim.arrays import Longs

Row = dict[str, str]


def like_dates(calendar: Calendar, service_ids: Iterable[str], date: dt.date) -> Longs:
    """The ordinals of the dates on which just the same of these services run."""
    running = calendar.services(date)
    like = calendar.dates(min(running))
    for service_id in service_ids:
        like = like[np.isin(like, calendar.dates(service_id)) == (service_id in running)]
    return like


def weekly_row(service_id: str, dates: Longs) -> tuple[Row, Longs]:
    """The row of calendar.txt that comes nearest to these dates, and the dates that it gives."""
    span = np.arange(dates[0], dates[-1] + 1)
    usual = 2 * np.bincount(dates % 7, minlength=7) > np.bincount(span % 7, minlength=7)
    flags = {name: str(int(flag)) for name, flag in zip(WEEKDAYS, usual, strict=True)}
    row = {"service_id": service_id, **flags, "start_date": _text(span[0]), "end_date": _text(span[-1])}
    return row, span[usual[span % 7]]


def exception_rows(service_id: str, dates: Longs, regular: Longs) -> Iterator[Row]:
    """The rows of calendar_dates.txt that turn the regular dates into these."""
    for kind, changed in (("1", np.setdiff1d(dates, regular)), ("2", np.setdiff1d(regular, dates))):
        yield from ({"service_id": service_id, "date": _text(date), "exception_type": kind} for date in changed)


def _text(ordinal: np.int64) -> str:
    return dt.date.fromordinal(int(ordinal)).isoformat().replace("-", "")
