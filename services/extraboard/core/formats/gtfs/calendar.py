"""Which services run on which dates. Dates are held as ordinals, so that a calendar of any length is cheap."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.notices import quoted
from extraboard.core.model.errors import InputError

# In this order, an ordinal's remainder by seven is its weekday's index.
WEEKDAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")

_Column = tuple[Callable[[str], int | None], str]


def _ordinals(texts: pl.Series) -> _Column:
    read = values.dates(texts.unique())
    return (
        lambda text: date.toordinal() if (date := read(text)) else None,
        "a date with its year first, such as 20260131",
    )


def _flag(text: str) -> int | None:
    number = {"": 0, "false": 0, "true": 1}.get(text.lower(), values.whole(text))
    return number if number in (0, 1) else None


def _added(text: str) -> int | None:
    return {1: 1, 2: 0}.get(values.whole(text) or 0)


_WEEKLY: dict[str, _Column] = dict.fromkeys(WEEKDAYS, (_flag, "0 or 1"))
_EXCEPTIONS: dict[str, _Column] = {"exception_type": (_added, "1 (added) or 2 (removed)")}


class Calendar:
    def __init__(self, files: FeedFiles, trips: pl.DataFrame) -> None:
        self._notices = files.notices
        weekly = _read(files, "calendar.txt", ["start_date", "end_date"], _WEEKLY, trips)
        weekly = files.distinct("calendar.txt", weekly, "service_id", "start_date", "end_date", *WEEKDAYS)
        repeated, backward = ~pl.col("service_id").is_first_distinct(), pl.col("end_date") < pl.col("start_date")
        files.notices.add_rows(faults.REPEATED_SERVICE, "calendar.txt", weekly.filter(repeated), "service_id")
        files.notices.add_rows(faults.BACKWARD_SERVICE, "calendar.txt", weekly.filter(backward), "service_id")
        exceptions = _read(files, "calendar_dates.txt", ["date"], _EXCEPTIONS, trips)
        exceptions = exceptions.rename({"exception_type": "added"})
        self._exceptions = files.distinct("calendar_dates.txt", exceptions, "service_id", "date")
        self._spans = _spans(weekly)
        dated = pl.concat([weekly.select("service_id"), exceptions.select("service_id")])
        undated = trips.join(dated, on="service_id", how="anti", maintain_order="left")
        files.notices.add_rows(faults.UNKNOWN_SERVICE, "trips.txt", undated, "trip_id")
        self.service_ids = set(dated["service_id"])

    def services(self, date: dt.date) -> set[str]:
        regular = self._spans.filter(_covers(pl.lit(date.toordinal())))
        changed = self._exceptions.filter(date=date.toordinal())
        added, removed = (set(changed.filter(added=flag)["service_id"]) for flag in (1, 0))
        return (set(regular["service_id"]) | added) - removed

    def dates(self, service_id: str) -> NDArray[np.int64]:
        """The ordinals of a service's dates, in order."""
        spans = self._spans.filter(service_id=service_id).select("first", "last").iter_rows()
        changed = self._exceptions.filter(service_id=service_id)
        added, removed = (changed.filter(added=flag)["date"].to_numpy() for flag in (1, 0))
        return np.setdiff1d(np.concatenate([added, *(np.arange(first, last + 1, 7) for first, last in spans)]), removed)

    def choose(self, date: dt.date | None, runs: pl.DataFrame) -> dt.date:
        """The date asked for if it has service, or with none the first of the busiest. `runs` counts each service's."""
        served = self.served(runs)
        period = f"{dt.date.fromordinal(served[0])} to {dt.date.fromordinal(served[-1])}"
        if date is None:
            date = dt.date.fromordinal(int(self.load(runs).argmax()))
            message = faults.BUSIEST_DAY.message.format(f"{date:%A} {date}", period)
            self._notices.add(replace(faults.BUSIEST_DAY, message=message))
        elif date.toordinal() not in served:
            after = int(np.searchsorted(served, date.toordinal()))
            nearest = " or ".join(
                f"{day} ({day:%A})" for day in map(dt.date.fromordinal, served[max(after - 1, 0) : after + 1])
            )
            raise InputError(
                f"The feed has no service on {date:%A} {date}. It runs from {period}. "
                f"Try the nearest date with service, {nearest}, or give no date to plan the busiest day."
                + "".join(f" {each}" for each in self._notices.gathered() if each.code == faults.UNKNOWN_SERVICE.code)
            )
        return date

    def served(self, runs: pl.DataFrame) -> NDArray[np.int64]:
        """The ordinals of the dates with service, of which there must be one."""
        served = np.flatnonzero(self.load(runs) > 0)
        if not served.size:
            raise InputError(
                "The feed has no date with service. Check that trips.txt has rows, and that their service_id values "
                "have dates in calendar.txt or calendar_dates.txt."
                + "".join(f" {notice}" for notice in self._notices.gathered())
            )
        return served

    def load(self, runs: pl.DataFrame) -> NDArray[np.int64]:
        """The number of trips on every date, by ordinal."""
        spans, exceptions = self._spans.join(runs, on="service_id"), self._exceptions.join(runs, on="service_id")
        horizon = int(np.concatenate([spans["last"], exceptions["date"]]).max(initial=0))
        steps = np.zeros((horizon // 7 + 2) * 7, np.int64)
        np.add.at(steps, spans["first"].to_numpy(), spans["runs"].to_numpy())
        np.subtract.at(steps, spans["last"].to_numpy() + 7, spans["runs"].to_numpy())
        load = steps.reshape(-1, 7).cumsum(axis=0).ravel()

        # An exception replaces whatever the weekly pattern says of its service on its date.
        same_weekday = exceptions.with_columns(weekday=pl.col("date") % 7).join(
            self._spans, on=["service_id", "weekday"]
        )
        replaced, added = same_weekday.filter(_covers(pl.col("date"))), exceptions.filter(added=1)
        np.subtract.at(load, replaced["date"].to_numpy(), replaced["runs"].to_numpy())
        np.add.at(load, added["date"].to_numpy(), added["runs"].to_numpy())
        return load


def _read(
    files: FeedFiles, name: str, dates: list[str], others: dict[str, _Column], trips: pl.DataFrame
) -> pl.DataFrame:
    """The rows of services that have trips. One unreadable value could change any day, so it stops the reading."""
    rows = files.table(name, ["service_id", *dates, *others])
    rows = rows.join(trips, on="service_id", how="semi", maintain_order="left")
    columns = dict.fromkeys(dates, _ordinals(pl.concat(rows[column] for column in dates))) | others
    for column, (parse, expected) in columns.items():
        numbers = values.parsed(rows, column, parse)
        for row, text in rows.filter(numbers.is_null()).select("row", column).head(1).iter_rows():
            raise InputError(f"{name}, row {row}: {column} is {quoted(text)}. Write {expected}.")
        rows = rows.with_columns(numbers)
    return rows


def _spans(weekly: pl.DataFrame) -> pl.DataFrame:
    """For each service and each of its weekdays, the first and the last such date. No two spans share a date."""
    start, end = pl.col("start_date"), pl.col("end_date")
    spans = pl.concat(
        weekly.filter(pl.col(name) == 1).select(
            "service_id",
            weekday=pl.lit(weekday, pl.Int64),
            first=start + (weekday - start) % 7,
            last=end - (end - weekday) % 7,
        )
        for weekday, name in enumerate(WEEKDAYS)
    )
    has_dates = pl.col("first") <= pl.col("last")
    free = (pl.col("last").cum_max().shift(1) + 7).over("service_id", "weekday")
    return spans.filter(has_dates).sort("first").with_columns(pl.max_horizontal("first", free)).filter(has_dates)


def _covers(date: pl.Expr) -> pl.Expr:
    return (pl.col("weekday") == date % 7) & date.is_between("first", "last")
