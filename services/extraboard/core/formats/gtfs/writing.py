"""Writes a feed again with one day's trips at new times or in new blocks, and all else as it was.

The change holds on every date with the same services as that day. A changed trip keeps its id on those dates, and a
copy keeps its old times on any others. A changed frequency becomes one trip for each departure, named as in the day.
"""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.archive import zipped
from extraboard.core.formats.gtfs.calendar import Calendar
from extraboard.core.formats.gtfs.dates import Row, exception_rows, like_dates, weekly_row
from extraboard.core.formats.gtfs.files import FeedFiles, open_feed
from extraboard.core.formats.gtfs.tidying import as_csv, tidy_file
from extraboard.core.formats.ids import unused
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, format_time
from extraboard.core.optim.arrays import Longs

_TIMES = ("arrival_time", "departure_time", "start_pickup_drop_off_window", "end_pickup_drop_off_window")
_FEED_SUFFIXES = (".txt", ".geojson")
_DAY = 24 * HOUR


@dataclass(frozen=True, slots=True)
class Written:
    data: bytes
    """The zip. The same source and changes give the same bytes."""
    dates: tuple[dt.date, dt.date]
    """The first and last of the dates on which the changes hold."""
    date_count: int
    copies: int
    """How many trips were copied, to keep other dates as they were."""


class _Version(NamedTuple):
    """One of the trips that a changed trip of the source becomes."""

    was: str
    was_on: str
    """The service of its row in the source. A trip may be listed under several."""
    id: str
    service_id: str
    block_id: str | None = None
    """None keeps the source's."""
    departure: int | None = None
    shift: int | None = 0
    """From the source's stop times. None for a frequency's departure, whose stop times are only a template."""
    is_copy: bool = False


def write_feed(
    source: Path | bytes,
    day: Day,
    departures: Mapping[str, int],
    block_ids: Mapping[str, str],
    more_to_come: bool = False,
) -> Written:
    """`day` was read from `source`. Both mappings go by its trips' ids, and may leave out those that stay.

    Where other dates will be changed next, a frequency takes a new id on them, so that no two departures share a name.
    """
    changed = {
        trip.feed_id
        for trip in day.trips
        if departures.get(trip.id, trip.departure) != trip.departure
        or block_ids.get(trip.id, trip.feed_block_id) != trip.feed_block_id
    }
    with open_feed(source) as files:
        editor = _Editor(files, day.date, more_to_come)
        editor.change([trip for trip in day.trips if trip.feed_id in changed], departures, block_ids)
        is_folder = isinstance(source, Path) and source.is_dir()
        others = files.readers.keys() - editor.tables.keys()
        contents = {name: tidy_file(files, name) for name in others if not is_folder or name.endswith(_FEED_SUFFIXES)}
    contents |= {name: as_csv(table) for name, table in editor.tables.items()}
    first, last = (dt.date.fromordinal(int(editor.dates[end])) for end in (0, -1))
    return Written(zipped(dict(sorted(contents.items()))), (first, last), len(editor.dates), editor.copies)


def planned_feed(source: Path | bytes, plan: Plan, more_to_come: bool = False) -> bytes:
    """The feed with the times and blocks of the day's first plan."""
    plan = plan.first
    legs = {trip_id: leg for trip_id, (_, leg) in plan.runs.items()}
    departures = {trip_id: leg.start for trip_id, leg in legs.items()}
    block_ids = {trip.id: legs[trip.id].block_id if trip.id in legs else "" for trip in plan.day.trips}
    return write_feed(source, plan.day, departures, block_ids, more_to_come).data


def retimed_feed(source: Callable[[], Path | bytes], plan: Plan) -> tuple[bytes | None, list[str]]:
    """The planned feed, or else a notice that says why there is none. The plan is worth having without it."""
    try:
        return planned_feed(source(), plan), []
    except InputError as error:
        return None, [f"The plan has no gtfs.zip and no TODS, as the feed could not be written again. {error}"]


class _Editor:
    def __init__(self, files: FeedFiles, date: dt.date, renames_frequencies: bool) -> None:
        self._renames_frequencies = renames_frequencies
        self._files, self._trips = files, files.whole_table("trips.txt", "trip_id")
        self._calendar = Calendar(files, self._trips.with_row_index("row"))
        self._service_of = dict(
            self._trips.filter(pl.col("service_id").is_in(self._calendar.services(date)))
            .select("trip_id", "service_id")
            .iter_rows()
        )
        self.dates = like_dates(self._calendar, self._trips["service_id"].unique(), date)
        self.tables: dict[str, pl.DataFrame] = {}
        """Those that differ from the source's."""
        self.copies = 0

    def change(self, trips: list[Trip], departures: Mapping[str, int], block_ids: Mapping[str, str]) -> None:
        if not trips:
            return
        listed = self._trips.filter(pl.col("trip_id").is_in([trip.feed_id for trip in trips]))
        services_of = dict(listed.group_by("trip_id").agg(pl.col("service_id").unique(maintain_order=True)).iter_rows())
        now, elsewhen = self._split_services(set(listed["service_id"]))
        taken, versions = {*self._trips["trip_id"], *(trip.id for trip in trips)}, []
        for trip in trips:
            departure, service_id = departures.get(trip.id, trip.departure), self._service_of[trip.feed_id]
            shift = None if trip.template_id else departure - trip.departure
            block_id = block_ids.get(trip.id, trip.feed_block_id)
            versions.append(_Version(trip.feed_id, service_id, trip.id, now[service_id], block_id, departure, shift))
        for feed_id, repeats in {trip.feed_id: bool(trip.template_id) for trip in trips}.items():
            if others := [name for name in services_of[feed_id] if name in elsewhen]:
                copy_id = feed_id if repeats and not self._renames_frequencies else _copy_id(feed_id, taken)
                versions += (_Version(feed_id, name, copy_id, elsewhen[name], is_copy=True) for name in others)
                self.copies += 1
        # An earlier export may have given the name of a frequency's departure to a trip on other dates.
        namesakes = self._trips.filter(pl.col("trip_id").is_in([trip.id for trip in trips if trip.template_id]))
        for name, service_id in namesakes.select("trip_id", "service_id").iter_rows():
            versions.append(_Version(name, service_id, _copy_id(name, taken), service_id, is_copy=True))
        kinds = (pl.String, pl.String, pl.String, pl.String, pl.String, pl.Int64, pl.Int64, pl.Boolean)
        schema = {f"@{name}": kind for name, kind in zip(_Version._fields, kinds, strict=True)}
        self._rewrite(pl.DataFrame(versions, schema, orient="row"))

    def _split_services(self, service_ids: set[str]) -> tuple[dict[str, str], dict[str, str]]:
        """For each service, one for the dates that change and, if it has others, one for those."""
        rest = {name: np.setdiff1d(self._calendar.dates(name), self.dates) for name in sorted(service_ids)}
        rest = {name: dates for name, dates in rest.items() if len(dates)}
        calendars = (self._files.table(name, ["service_id"]) for name in ("calendar.txt", "calendar_dates.txt"))
        taken = {name for table in (self._trips, *calendars) for name in table["service_id"].unique()}
        shared = unused("retimed", taken)
        elsewhen = {name: _copy_id(name, taken) for name in rest}
        if rest:
            self._add_services({shared: self.dates} | {elsewhen[name]: dates for name, dates in rest.items()})
        return {name: shared if name in rest else name for name in service_ids}, elsewhen

    def _add_services(self, services: Mapping[str, Longs]) -> None:
        """A feed that lists every date goes on doing so."""
        weekly, exceptions = list[Row](), list[Row]()
        for service_id, dates in services.items():
            row, regular = weekly_row(service_id, dates)
            if "calendar.txt" in self._files.readers and len(regular):
                weekly.append(row)
            else:
                regular = regular[:0]
            exceptions += exception_rows(service_id, dates, regular)
        for name, rows in (("calendar.txt", weekly), ("calendar_dates.txt", exceptions)):
            if rows:
                old = self._files.whole_table(name, "service_id")
                self.tables[name] = pl.concat([old, pl.DataFrame(rows)], how="diagonal")

    def _rewrite(self, versions: pl.DataFrame) -> None:
        trips = self._trips if "block_id" in self._trips.columns else self._trips.with_columns(block_id=pl.lit(""))
        trips = _multiplied(trips, "trip_id", versions).filter(
            (pl.col("@was_on") == pl.col("service_id")).fill_null(True)
        )
        self.tables["trips.txt"] = _plain(
            trips.with_columns(
                service_id=pl.coalesce("@service_id", "service_id"), block_id=pl.coalesce("@block_id", "block_id")
            )
        )
        self.tables["stop_times.txt"] = _retimed(self._files.whole_table("stop_times.txt", "trip_id"), versions)
        if (table := self._naming("frequencies.txt", "trip_id", versions)) is not None:
            repeating = _multiplied(table, "trip_id", versions).filter(pl.col("@is_copy").fill_null(True))
            self.tables["frequencies.txt"] = _plain(repeating)
        if (table := self._naming("attributions.txt", "trip_id", versions)) is not None:
            table = _multiplied(table, "trip_id", versions)
            key = pl.col("^attribution_id$")  # It is optional, and must not repeat.
            self.tables["attributions.txt"] = _plain(table.with_columns(pl.when(key.is_first_distinct()).then(key)))
        table = self._naming("translations.txt", "record_id", versions)
        if table is not None and "table_name" in table.columns:
            of_trips = pl.col("table_name").is_in(["trips", "stop_times"])
            translated = _plain(_multiplied(table.filter(of_trips), "record_id", versions))
            self.tables["translations.txt"] = pl.concat([table.filter(~of_trips), translated])
        for column in ("from_trip_id", "to_trip_id"):
            if (table := self._naming("transfers.txt", column, versions)) is not None:
                # Nothing says which departure of a frequency a vehicle goes on to.
                vague = pl.col("transfer_type").is_in(["4", "5"]) & pl.col("@was").is_not_null()
                table = _multiplied(table, column, versions)
                if "transfer_type" in table.columns:
                    table = table.filter(~(vague & pl.col("@shift").is_null()))
                self.tables["transfers.txt"] = _plain(table)

    def _naming(self, name: str, column: str, versions: pl.DataFrame) -> pl.DataFrame | None:
        """The table, if this column of it names a changed trip."""
        table = self.tables[name] if name in self.tables else self._files.whole_table(name, column, optional=True)
        return table if table[column].is_in(versions["@was"].implode()).any() else None


def _multiplied(table: pl.DataFrame, column: str, versions: pl.DataFrame) -> pl.DataFrame:
    """A row that names a changed trip becomes one for each of its versions, and has that version's fields."""
    joined = table.join(
        versions, left_on=column, right_on="@was", how="left", coalesce=False, maintain_order="left_right"
    )
    return joined.with_columns(pl.coalesce("@id", column).alias(column))


def _plain(table: pl.DataFrame) -> pl.DataFrame:
    return table.drop("^@.*$")


def _retimed(calls: pl.DataFrame, versions: pl.DataFrame) -> pl.DataFrame:
    calls = _multiplied(calls, "trip_id", versions).with_row_index("@row")
    calls = calls.with_columns(pl.col("@row").min().over("trip_id")).sort("@row", maintain_order=True)
    columns = [column for column in _TIMES if column in calls.columns]
    calls = calls.with_columns(
        values.parsed(calls, "stop_sequence", values.whole).alias("@sequence"),
        *(values.parsed(calls, column, values.time).alias(f"@{column}") for column in columns),
    )
    first = pl.coalesce("@departure_time", "@arrival_time").sort_by("@sequence").drop_nulls().first().over("trip_id")
    calls = calls.with_columns(first.alias("@first"))
    shift = pl.coalesce("@shift", pl.col("@departure") - pl.col("@first"))
    for column in columns:
        time = pl.col(f"@{column}")
        past_midnight = pl.when(pl.col("@first") - time > _DAY // 2).then(time + _DAY).otherwise(time)
        wraps = ((past_midnight > time) & (time > 0)).any().over("trip_id")  # 00:00:00 alone may stand for no time.
        moved = calls.select(pl.when((shift != 0) | wraps).then((past_midnight + shift).clip(0))).to_series()
        calls = calls.with_columns(_as_text(moved).fill_null(calls[column]).alias(column))
    return _plain(calls)


def _as_text(times: pl.Series) -> pl.Series:
    texts = {time: format_time(time) for time in times.drop_nulls().unique()}
    return times.replace_strict(texts, default=None, return_dtype=pl.String)


def _copy_id(name: str, taken: set[str]) -> str:
    """A copy of a copy is numbered, so that ids do not grow with each kind of day."""
    return unused(f"{re.sub(r'-other\d*$', '', name)}-other", taken)
