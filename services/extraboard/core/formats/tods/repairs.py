"""The supplements that turn the published trips into those of a repaired day."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.tods import Row
from extraboard.core.formats.tods.naming import Naming, calls_served
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time
from extraboard.core.model.work import Leg

_DELETE = {"TODS_delete": "1"}

type _Call = tuple[str, str]
"""A row's stop_sequence and stop_id."""


def repaired_trips(plan: Plan, naming: Naming, files: FeedFiles) -> tuple[list[Row], list[Row]]:
    """The rows of trips_supplement.txt and of stop_times_supplement.txt."""
    trips, retimed = list[Row](), list[Leg]()
    for trip in plan.day.trips if plan.repairs else ():
        run, was = plan.runs.get(trip.id), plan.first.runs.get(trip.id)
        if run is None or (run[0].id, run[1]) not in naming.trips:
            trips += [{"trip_id": trip.id} | _DELETE] if was else []
            continue
        vehicle, leg = run
        block_id = naming.blocks[vehicle.id, leg.block_id]
        if was is None or _course(was[1]) != _course(leg):
            retimed.append(leg)
        elif block_id == was[1].block_id:
            continue
        trips.append(
            {"route_id": trip.route_id, "service_id": naming.service_id, "trip_id": trip.id, "block_id": block_id}
        )
    published = _published_calls(files, [leg.trip_id for leg in retimed]) if retimed else {}
    return trips, [row for leg in retimed for row in _calls(plan, leg, published.get(leg.trip_id, []))]


def _course(leg: Leg) -> tuple[int, ...]:
    return leg.start, leg.end, leg.cut_short, leg.skips_first, leg.skips_last


def _published_calls(files: FeedFiles, trip_ids: list[str]) -> dict[str, list[_Call]]:
    rows = files.table("stop_times.txt", ["trip_id", "stop_sequence"], ["stop_id"])
    rows = rows.filter(pl.col("trip_id").is_in(trip_ids)).unique(["trip_id", "stop_sequence"], keep="last")
    calls = defaultdict(list)
    for _, trip_id, sequence, stop_id in rows.sort(values.parsed(rows, "stop_sequence", values.whole)).iter_rows():
        calls[trip_id].append((sequence, stop_id))
    return calls


def _calls(plan: Plan, leg: Leg, published: list[_Call]) -> Iterator[Row]:
    """Nobody knows where on its way a late trip lost its time, so the loss is spread evenly."""
    pattern, served = plan.day.patterns[plan.day.trip_by_id[leg.trip_id].pattern], calls_served(plan, leg)
    origin = pattern.departures[served[0]]
    length = pattern.arrivals[served[-1]] - origin

    def clock(offset: int) -> str:
        return format_time(leg.start + (leg.end - leg.start) * min(max(offset - origin, 0), length) // max(length, 1))

    call = 0
    for sequence, stop_id in published or [(str(number), name) for number, name in enumerate(pattern.stop_ids, 1)]:
        key = {"trip_id": leg.trip_id, "stop_sequence": sequence}
        is_next = call < len(pattern.stop_ids) and pattern.stop_ids[call] == stop_id
        if is_next and call in served:
            times = {"arrival_time": clock(pattern.arrivals[call]), "departure_time": clock(pattern.departures[call])}
            yield key | times | {"stop_id": stop_id}
        elif published:
            yield key | _DELETE
        call += is_next
