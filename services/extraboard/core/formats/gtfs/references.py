"""Reads what live feeds refer to and a Day leaves out: stop sequences, shapes, and which frequencies are exact."""

from functools import cache
from pathlib import Path

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs.files import FeedFiles, open_feed
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.live import References


def read_references(source: Path | bytes, day: Day) -> References:
    """`day` was read from `source`."""
    patterns = {trip.feed_id: day.patterns[trip.pattern].stop_ids for trip in day.trips}
    running = pl.col("trip_id").is_in(list(patterns))
    with open_feed(source) as files:
        shape_ids = _shape_ids(files, day)
        frequencies = files.table("frequencies.txt", ["trip_id"], ["exact_times"])
        inexact = frequencies.filter(values.parsed(frequencies, "exact_times", values.whole).ne_missing(1))
        columns = ["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"]
        calls = files.table("stop_times.txt", columns).filter(running)
        shapes = _shapes(files, set(shape_ids.values()))
    times = [values.parsed(calls, column, values.time) for column in columns[3:]]
    calls = calls.with_columns(values.parsed(calls, "stop_sequence", values.whole), *times).sort("stop_sequence", "row")
    dwells = pl.col("arrival_time").ne_missing(pl.col("departure_time")).first()
    listed = calls.group_by("trip_id").agg("stop_id", "stop_sequence", dwells)
    aligned = cache(_aligned)  # Trips of one pattern then share one tuple.
    sequences = {
        trip_id: aligned(patterns[trip_id], tuple(stop_ids), tuple(numbers))
        for trip_id, stop_ids, numbers, _ in listed.iter_rows()
    }
    dwelling = frozenset(listed.filter("arrival_time")["trip_id"])
    return References(sequences, shape_ids, shapes, frozenset(inexact["trip_id"]), dwelling)


def read_shapes(source: Path | bytes, day: Day) -> References:
    """Only the shapes, which spares reading stop_times.txt."""
    with open_feed(source) as files:
        shape_ids = _shape_ids(files, day)
        return References({}, shape_ids, _shapes(files, set(shape_ids.values())), frozenset(), frozenset())


def _shape_ids(files: FeedFiles, day: Day) -> dict[str, str]:
    running = pl.col("trip_id").is_in([trip.feed_id for trip in day.trips])
    trips = files.table("trips.txt", ["trip_id"], ["shape_id"]).filter(running)
    return dict(trips.select("trip_id", "shape_id").iter_rows())


def _aligned(kept: tuple[str, ...], stop_ids: tuple[str, ...], numbers: tuple[int, ...]) -> tuple[int, ...]:
    """The numbers of the calls that a pattern has kept, which are in the order of the feed's."""
    rows = iter(dict.fromkeys(zip(stop_ids, numbers, strict=True)))
    found = [next((number for stop_id, number in rows if stop_id == wanted), None) for wanted in kept]
    known = tuple(number for number in found if number is not None)
    return known if len(set(known)) == len(kept) else ()


def _shapes(files: FeedFiles, wanted: set[str]) -> dict[str, tuple[list[float], list[float]]]:
    """Planning never reads shapes.txt, so a broken one has passed. Trips then run straight from stop to stop."""
    try:
        rows = files.table("shapes.txt", ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"])
    except InputError:
        return {}
    points = rows.filter(pl.col("shape_id").is_in(list(wanted))).select(
        "shape_id", **{name: values.decimal(f"shape_pt_{name}") for name in ("lat", "lon", "sequence")}
    )
    points = points.filter(pl.col("lat").abs() <= 90, pl.col("lon").abs() <= 180).drop_nulls().sort("sequence")
    return {name: (lats, lons) for name, lats, lons in points.group_by("shape_id").agg("lat", "lon").iter_rows()}
