"""A whole feed in one pass: the faults of the trips of all its dates, and the size of each day."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.calendar import Calendar
from extraboard.core.formats.gtfs.calls import read_calls
from extraboard.core.formats.gtfs.files import FeedFiles, open_feed
from extraboard.core.formats.gtfs.frequencies import read_frequencies, runs_by_service
from extraboard.core.formats.gtfs.network import read_agency, read_routes, read_stops
from extraboard.core.formats.gtfs.patterns import timed_calls
from extraboard.core.formats.gtfs.transfers import transfer_rules
from extraboard.core.formats.gtfs.trips import overlapping, read_trips, require_trips, running_trips
from extraboard.core.formats.notices import Notice
from extraboard.core.model.rules import FeedRules
from extraboard.core.model.times import HOUR

MAX_DATES = 731
"""A calendar may have no end, so only so many dates are listed."""


@dataclass(frozen=True, slots=True)
class DayType:
    """Dates that have just the same services, and the size of such a day."""

    dates: tuple[dt.date, ...]
    trips: int
    """Those that can be used, with frequencies expanded."""
    left_out: int
    """The rows of trips.txt that cannot."""
    routes: int
    blocks: int
    peak_trips: int
    """The most that are under way at once."""
    service_hours: float
    start: int | None
    end: int | None


@dataclass(frozen=True, slots=True)
class Survey:
    agency_name: str
    timezone: str
    first_date: dt.date
    last_date: dt.date
    date_count: int
    busiest_date: dt.date
    day_types: tuple[DayType, ...]
    """In the order of their first dates."""
    notices: tuple[Notice, ...]


def survey_feed(source: Path | bytes, start: dt.date | None = None, rules: FeedRules | None = None) -> Survey:
    """The day types are those of the first `MAX_DATES` dates with service, from `start` on."""
    with open_feed(source) as files:
        every_trip, frequencies = read_trips(files), read_frequencies(files)
        calendar, runs = Calendar(files, every_trip), runs_by_service(every_trip, frequencies)
        served, busiest = calendar.served(runs), calendar.load(runs).argmax()
        if start and start.toordinal() > served[-1]:
            calendar.choose(start, runs)  # It refuses the date, and names the last one with service.
        listed = served[served >= (start or dt.date.min).toordinal()][:MAX_DATES]
        trips = _trips(files, every_trip, calendar, frequencies, rules or FeedRules())
        agency_name, timezone = read_agency(files)
        transfer_rules(files)
    _note_overlapping_frequencies(files, frequencies)

    by_services: dict[frozenset[str], list[dt.date]] = {}
    for date in map(dt.date.fromordinal, listed.tolist()):
        by_services.setdefault(frozenset(calendar.services(date)), []).append(date)
    day_types, early = [], set[int]()
    for services, dates in by_services.items():
        day = trips.filter(pl.col("service_id").is_in(list(services))).unique("trip_id", keep="last")
        departures = _expanded(day.drop_nulls("start"), frequencies)
        day_types.append(_day_type(dates, departures, day["start"].null_count()))
        early.update(overlapping(departures)["row"])
    at_fault = every_trip.filter(pl.col("row").is_in(list(early)))
    files.notices.add_rows(faults.OVERLAPPING_BLOCK, "trips.txt", at_fault, "trip_id")

    first, last, fullest = (dt.date.fromordinal(int(ordinal)) for ordinal in (served[0], served[-1], busiest))
    return Survey(agency_name, timezone, first, last, len(served), fullest, tuple(day_types), files.notices.gathered())


def _trips(
    files: FeedFiles, every_trip: pl.DataFrame, calendar: Calendar, frequencies: pl.DataFrame, rules: FeedRules
) -> pl.DataFrame:
    """Every trip, with a `start` and an `end` if it can be used."""
    routes = read_routes(files)
    running = running_trips(files, every_trip, calendar.service_ids, routes, frequencies)
    calls = timed_calls(files, read_calls(files, every_trip, running, read_stops(files), rules))
    times = calls.select("trip_id", "start", "end").unique("trip_id")
    nameless = pl.when(pl.col("trip_id") == "").then(pl.format("\0{}", "row")).otherwise("trip_id")
    return every_trip.with_columns(trip_id=nameless).join(times, on="trip_id", how="left", maintain_order="left")


def _expanded(trips: pl.DataFrame, frequencies: pl.DataFrame) -> pl.DataFrame:
    """A row for each departure. Those of a frequency are in no block."""
    plain = trips.join(frequencies, on="trip_id", how="anti")
    windows = trips.join(frequencies.filter(pl.col("runs") > 0), on="trip_id", suffix="_of_window")
    require_trips(plain.height + int(windows["runs"].sum()))
    leaves = pl.col("leaves")
    repeats = (
        windows.with_columns(leaves=pl.int_ranges("start_of_window", "end_of_window", "headway"))
        .explode("leaves")
        .unique(["trip_id", "leaves"])
        .with_columns(start=leaves, end=leaves + pl.col("end") - pl.col("start"), block_id=pl.lit(""))
    )
    return pl.concat([plain, repeats.select(plain.columns)])


def _note_overlapping_frequencies(files: FeedFiles, frequencies: pl.DataFrame) -> None:
    windows = frequencies.filter(pl.col("runs") > 0).sort("start", "row")
    early = windows.filter(pl.col("start") < pl.col("end").cum_max().shift(1).over("trip_id"))
    files.notices.add_rows(faults.OVERLAPPING_FREQUENCY, "frequencies.txt", early.sort("row"), "trip_id")


def _day_type(dates: list[dt.date], trips: pl.DataFrame, left_out: int) -> DayType:
    starts, ends = (np.sort(trips[column].to_numpy()) for column in ("start", "end"))
    under_way = np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")
    return DayType(
        dates=tuple(dates),
        trips=trips.height,
        left_out=left_out,
        routes=trips["route_id"].n_unique(),
        blocks=trips.filter(pl.col("block_id") != "")["block_id"].n_unique(),
        peak_trips=int(under_way.max(initial=0)),
        service_hours=round(int((ends - starts).sum()) / HOUR, 1),
        start=int(starts[0]) if trips.height else None,
        end=int(ends[-1]) if trips.height else None,
    )
