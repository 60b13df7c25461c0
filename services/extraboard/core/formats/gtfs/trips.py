"""The day's trips: those of trips.txt that run, with each frequency expanded."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.gtfs.frequencies import with_runs
from extraboard.core.formats.notices import Sample
from extraboard.core.model.day import Pattern, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import format_time

MAX_TRIPS = 500_000

_FILE = "trips.txt"


def read_trips(files: FeedFiles) -> pl.DataFrame:
    return files.table(_FILE, ["trip_id", "route_id", "service_id"], ["block_id", "trip_headsign", "direction_id"])


def running_trips(
    files: FeedFiles, every_trip: pl.DataFrame, services: set[str], routes: pl.DataFrame, frequencies: pl.DataFrame
) -> pl.DataFrame:
    """The trips of the day's services that have an id, a route and at least one departure."""
    trips = every_trip.filter(pl.col("service_id").is_in(services))
    files.notices.add_rows(faults.MISSING_TRIP_ID, _FILE, trips.filter(trip_id=""))
    trips = files.distinct(_FILE, trips.filter(pl.col("trip_id") != ""), "trip_id")
    routed = pl.col("route_id").is_in(routes["route_id"].implode())
    files.notices.add_rows(faults.UNKNOWN_ROUTE, _FILE, trips.filter(~routed), "trip_id")
    trips = with_runs(trips.filter(routed), frequencies)
    unusable = frequencies.filter(runs=0).join(trips, on="trip_id", how="semi", maintain_order="left")
    files.notices.add_rows(faults.INVALID_FREQUENCY, "frequencies.txt", unusable, "trip_id")
    strays = frequencies.join(every_trip, on="trip_id", how="anti", maintain_order="left")
    files.notices.add_rows(faults.DANGLING_ID, "frequencies.txt", strays, "trip_id")
    direction = values.parsed(trips, "direction_id", lambda text: {0: 0, 1: 1, None: None}.get(values.whole(text)))
    unreadable = trips.filter(direction.is_null(), pl.col("direction_id") != "")
    files.notices.add_rows(faults.INVALID_DIRECTION, _FILE, unreadable, "direction_id")
    return trips.filter(pl.col("runs") > 0).with_columns(direction)


def require_trips(count: int) -> None:
    if count > MAX_TRIPS:
        raise InputError(
            f"The day has {count:,} trips, which is more than the limit of {MAX_TRIPS:,}. "
            "Check the headways in frequencies.txt, or plan one operator's routes at a time."
        )


def expand(
    files: FeedFiles, running: pl.DataFrame, frequencies: pl.DataFrame, timed: list[tuple[str, int, Pattern]]
) -> tuple[tuple[Pattern, ...], tuple[Trip, ...]]:
    """The day's distinct patterns, and its trips in order."""
    described = running.select("trip_id", "route_id", "block_id", "trip_headsign", "direction_id")
    details = described.rows_by_key("trip_id", unique=True)
    windows = defaultdict(list)
    for row, trip_id, *window, _ in frequencies.filter(pl.col("runs") > 0).iter_rows():
        windows[trip_id].append((row, range(*window)))

    patterns: dict[Pattern, int] = {}
    trips = []
    for trip_id, departure, pattern in timed:
        route_id, block_id, headsign, direction = details[trip_id]
        number, ends = patterns.setdefault(pattern, len(patterns)), (pattern.stop_ids[0], pattern.stop_ids[-1])
        repeats = trip_id in windows
        block_id, template_id = ("", trip_id) if repeats else (block_id, "")
        for name, start in _instances(files, trip_id, windows[trip_id]) if repeats else [(trip_id, departure)]:
            end = start + pattern.arrivals[-1]
            trips.append(Trip(name, route_id, *ends, start, end, number, block_id, headsign, direction, template_id))
    if len({trip.id for trip in trips}) < len(trips):
        raise InputError("A trip_id in trips.txt is also the name of a frequency's departure. Take the @ out of it.")
    return tuple(patterns), tuple(sorted(trips, key=lambda trip: (trip.departure, trip.arrival)))


def _instances(files: FeedFiles, trip_id: str, windows: list[tuple[int, range]]) -> Iterator[tuple[str, int]]:
    seen: set[int] = set()
    for row, starts in windows:
        if not seen.isdisjoint(starts):
            files.notices.add(faults.OVERLAPPING_FREQUENCY, [Sample("frequencies.txt", row, "trip_id", trip_id)])
        yield from ((f"{trip_id}@{format_time(start)}", start) for start in starts if start not in seen)
        seen.update(starts)


def overlapping(trips: pl.DataFrame) -> pl.DataFrame:
    """Of one day's trips, each with its `start` and `end`, those that leave before their block's vehicle is free."""
    free = pl.col("end").cum_max().shift(1).over("block_id")
    return trips.filter(pl.col("block_id") != "").sort("start", "end", "row").filter(pl.col("start") < free)


def note_overlaps(files: FeedFiles, running: pl.DataFrame, trips: tuple[Trip, ...]) -> None:
    rows = [(trip.id, trip.departure, trip.arrival) for trip in trips if trip.feed_block_id]
    times = pl.DataFrame(rows, {"trip_id": pl.String, "start": pl.Int64, "end": pl.Int64}, orient="row")
    early = overlapping(running.join(times, on="trip_id"))
    files.notices.add_rows(faults.OVERLAPPING_BLOCK, _FILE, early.sort("row"), "trip_id")
