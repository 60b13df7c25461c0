"""The day's trips: those of trips.txt that run, with each frequency expanded."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.gtfs.frequencies import with_runs
from extraboard.core.formats.notices import Sample
from extraboard.core.model.day import Day, Pattern, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import format_time

MAX_TRIPS = 500_000

_FILE = "trips.txt"


def read_trips(files: FeedFiles) -> pl.DataFrame:
    return files.table(_FILE, ["trip_id", "route_id", "service_id"], ["block_id", "trip_headsign", "direction_id"])


def running_trips(
    files: FeedFiles, trips: pl.DataFrame, services: set[str], routes: pl.DataFrame, frequencies: pl.DataFrame
) -> pl.DataFrame:
    """The trips of the day's services that have an id, a route and at least one departure."""
    trips = trips.filter(pl.col("service_id").is_in(services))
    files.notices.add_rows(faults.MISSING_TRIP_ID, _FILE, trips.filter(trip_id=""))
    trips = files.distinct(_FILE, trips.filter(pl.col("trip_id") != ""), "trip_id")
    routed = pl.col("route_id").is_in(routes["route_id"].implode())
    files.notices.add_rows(faults.UNKNOWN_ROUTE, _FILE, trips.filter(~routed), "trip_id")
    trips = with_runs(trips.filter(routed), frequencies)
    unusable = frequencies.filter(runs=0).join(trips, on="trip_id", how="semi", maintain_order="left")
    files.notices.add_rows(faults.INVALID_FREQUENCY, "frequencies.txt", unusable, "trip_id")
    if (count := trips["runs"].sum()) > MAX_TRIPS:
        raise InputError(
            f"The day has {count:,} trips, which is more than the limit of {MAX_TRIPS:,}. "
            "Check the headways in frequencies.txt, or plan one operator's routes at a time."
        )
    return trips.filter(pl.col("runs") > 0)


def expand(
    files: FeedFiles, running: pl.DataFrame, frequencies: pl.DataFrame, timed: list[tuple[str, int, Pattern]]
) -> tuple[tuple[Pattern, ...], tuple[Trip, ...]]:
    """The day's distinct patterns, and its trips in order."""
    directions = values.parsed(running, "direction_id", lambda text: {0: 0, 1: 1, None: None}.get(values.whole(text)))
    described = running.select("trip_id", "route_id", "block_id", "trip_headsign", directions)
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


def note_overlaps(files: FeedFiles, running: pl.DataFrame, day: Day) -> None:
    blocks = day.feed_blocks.values()
    early = [after.id for block in blocks for before, after in pairwise(block) if after.departure < before.arrival]
    files.notices.add_rows(faults.OVERLAPPING_BLOCK, _FILE, running.filter(pl.col("trip_id").is_in(early)), "trip_id")
