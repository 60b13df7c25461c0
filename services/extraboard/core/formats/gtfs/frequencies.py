"""Trips that repeat at a headway."""

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.model.times import HOUR

_FILE = "frequencies.txt"
_SMALL_HOURS = 4 * HOUR


def read_frequencies(files: FeedFiles) -> pl.DataFrame:
    """Each window's `start`, `end` and `headway`, and its number of `runs`: none if it is unusable."""
    rows = files.table(_FILE, ["trip_id", "start_time", "end_time", "headway_secs"])
    windows = rows.select(
        "row",
        "trip_id",
        start=values.parsed(rows, "start_time", values.time),
        end=values.parsed(rows, "end_time", values.time),
        headway=values.parsed(rows, "headway_secs", values.whole),
    )
    windows = files.distinct(_FILE, windows, "trip_id", "start", "end", "headway")
    wraps = (pl.col("end") <= _SMALL_HOURS) & pl.col("start").is_between(_SMALL_HOURS, 24 * HOUR, closed="none")
    files.notices.add_rows(faults.MIDNIGHT_WRAP, _FILE, windows.filter(wraps), "trip_id")
    windows = windows.with_columns(pl.col("end") + 24 * HOUR * wraps)
    length, headway = pl.col("end") - pl.col("start"), pl.col("headway")
    return windows.with_columns(runs=pl.when(length > 0, headway > 0).then((length - 1) // headway + 1).otherwise(0))


def with_runs(trips: pl.DataFrame, frequencies: pl.DataFrame) -> pl.DataFrame:
    """The trips, each with the number of times that it `runs` in a day."""
    counts = frequencies.group_by("trip_id").agg(pl.sum("runs"))
    return trips.join(counts, on="trip_id", how="left", maintain_order="left").with_columns(pl.col("runs").fill_null(1))


def runs_by_service(trips: pl.DataFrame, frequencies: pl.DataFrame) -> pl.DataFrame:
    """A trip whose frequencies are all unusable counts once, so that its day is read and the fault is reported."""
    distinct = trips.unique(["trip_id", "service_id"])
    return with_runs(distinct, frequencies).group_by("service_id").agg(pl.col("runs").clip(1).sum())
