"""Lays a TODS set's supplements over a feed, and parts what riders see from what they do not."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.archive import zipped
from extraboard.core.formats.gtfs.calendar import Calendar
from extraboard.core.formats.gtfs.files import FeedFiles, open_feed
from extraboard.core.formats.gtfs.tidying import as_csv, respelled
from extraboard.core.formats.notices import quoted
from extraboard.core.formats.tods import SUPPLEMENT_KEYS
from extraboard.core.formats.tods.reading import Tods
from extraboard.core.model.errors import InputError

_GARAGES = ("garage", "depot", "yard")
_PUBLIC = ("", "revenue", "service")


@dataclass(frozen=True, slots=True)
class EmptyTrip:
    id: str
    service_id: str
    block_id: str
    from_id: str
    to_id: str
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Garage:
    stop_id: str
    depot_id: str
    position: tuple[float, float] | None


@dataclass(frozen=True)
class Overlay:
    feed: bytes
    """As supplemented, less the empty trips and what only they use."""
    empty_trips: tuple[EmptyTrip, ...]
    garages: tuple[Garage, ...]
    calendar: Calendar


def lay_over(source: Path | bytes, tods: Tods) -> Overlay:
    with open_feed(source) as files:
        own = {table: files.whole_table(f"{table}.txt", keys[0]) for table, keys in SUPPLEMENT_KEYS.items()}
        merged = own | {table: _merged(table, own[table], rows) for table, rows in tods.supplements.items()}
        rest = {name: read() for name, read in files.readers.items() if name.removesuffix(".txt") not in merged}
    stops, trips = _with(merged["stops"], "tods_location_type"), _with(merged["trips"], "tods_trip_type", "block_id")
    garages = stops.filter(pl.col("tods_location_type").str.to_lowercase().is_in(_GARAGES))
    calls = _with(merged["stop_times"], "stop_id", "arrival_time", "departure_time")
    at_a_garage = calls.join(garages, on="stop_id", how="semi")["trip_id"]
    is_added = ~pl.col("trip_id").is_in(own["trips"]["trip_id"].implode())
    is_empty = ~pl.col("tods_trip_type").str.to_lowercase().is_in(_PUBLIC)
    is_empty |= is_added & pl.col("trip_id").is_in(at_a_garage.implode())
    trips = _with(trips, "route_id", "service_id").join(
        _gone(own, merged, "routes"), on="route_id", how="anti", maintain_order="left"
    )

    public = {"trips": trips.filter(~is_empty)}
    gone = pl.concat([_gone(own, merged, "trips"), merged["trips"].select("trip_id")])
    gone = gone.join(public["trips"], on="trip_id", how="anti")
    public["stop_times"] = calls.join(gone, on="trip_id", how="anti", maintain_order="left")
    for table, user in (
        ("stops", "stop_times"),
        ("routes", "trips"),
        ("calendar", "trips"),
        ("calendar_dates", "trips"),
    ):
        key = SUPPLEMENT_KEYS[table][0]
        public[table] = merged[table].filter(
            pl.col(key).is_in(pl.concat([own[table][key], public[user][key]]).implode())
        )
    feed = rest | {
        f"{table}.txt": as_csv(rows.drop("^(tods|extraboard)_.*$")) for table, rows in public.items() if len(rows)
    }

    whole = FeedFiles({f"{table}.txt": partial(as_csv, rows) for table, rows in merged.items() if len(rows)})
    services = {*trips["service_id"], *(event.service_id for event in tods.events)}
    services |= {assignment.service_id for assignment in tods.assignments}
    calendar = Calendar(whole, _named(services))
    return Overlay(zipped(feed), tuple(_empty_trips(trips.filter(is_empty), calls)), _garages(garages), calendar)


def _named(service_ids: set[str]) -> pl.DataFrame:
    """What a calendar needs of the trips, which here includes services that only runs have."""
    names = pl.Series(sorted(service_ids), dtype=pl.String)
    return pl.DataFrame({"service_id": names, "trip_id": names}).with_row_index("row")


def _with(table: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return table.with_columns(pl.lit("").alias(column) for column in columns if column not in table.columns)


def _gone(own: dict[str, pl.DataFrame], merged: dict[str, pl.DataFrame], table: str) -> pl.DataFrame:
    key = SUPPLEMENT_KEYS[table][0]
    return own[table].select(key).join(merged[table], on=key, how="anti")


def _merged(table: str, own: pl.DataFrame, supplement: pl.DataFrame) -> pl.DataFrame:
    """A supplement's row deletes the row with its key, overwrites it wherever it is not blank, or is added."""
    if supplement.is_empty():
        return own
    keys = SUPPLEMENT_KEYS[table]
    for key in (key for key in keys if key not in supplement.columns):
        if table != "stop_times":
            raise InputError(f"{table}_supplement.txt has no column {key}. Add the column, or mend its header.")
        supplement = supplement.with_columns(pl.int_range(1, pl.len() + 1).over("trip_id").cast(pl.String).alias(key))
    for key in keys:
        if (supplement[key] == "").any():
            raise InputError(f"{table}_supplement.txt has a row with no {key}. Fill it in, or remove the row.")
    columns = list(dict.fromkeys([*own.columns, *supplement.columns, "tods_delete"]))
    old, new = (respelled(_with(rows, *columns).select(columns)) for rows in (own, supplement))
    both = old.join(
        new.unique(keys, keep="last", maintain_order=True),
        on=keys,
        how="full",
        coalesce=True,
        suffix="@",
        maintain_order="left_right",
    )
    both = both.select(
        name if name in keys else pl.coalesce(pl.col(f"{name}@").replace("", None), name, pl.lit("")).alias(name)
        for name in columns
    )
    return both.filter(values.parsed(both, "tods_delete", values.whole).ne_missing(1))


def _empty_trips(trips: pl.DataFrame, calls: pl.DataFrame) -> Iterator[EmptyTrip]:
    """Waypoints are passed over."""
    calls = _with(calls.join(trips, on="trip_id", how="semi"), "extraboard_arrival_time")
    by_trip = defaultdict(list)
    for call in calls.sort(values.parsed(calls, "stop_sequence", values.whole)).iter_rows(named=True):
        by_trip[call["trip_id"]].append(call)
    for trip_id, service_id, block_id in trips.select("trip_id", "service_id", "block_id").iter_rows():
        if len(by_trip[trip_id]) < 2:
            raise InputError(
                f"stop_times_supplement.txt has fewer than two stops for trip {quoted(trip_id)}. Add them."
            )
        first, *_, last = by_trip[trip_id]
        start = values.time(first["extraboard_arrival_time"] or first["departure_time"] or first["arrival_time"])
        end = values.time(last["extraboard_arrival_time"] or last["arrival_time"] or last["departure_time"])
        if start is None or end is None or end < start:
            raise InputError(
                f"stop_times_supplement.txt: trip {quoted(trip_id)} needs a time at its first stop, and one no earlier "
                "at its last. Write them as in 13:05:00."
            )
        yield EmptyTrip(trip_id, service_id, block_id, first["stop_id"], last["stop_id"], start, end)


def _garages(stops: pl.DataFrame) -> tuple[Garage, ...]:
    stops = _with(stops, "stop_lat", "stop_lon", "extraboard_depot_id")
    rows = stops.select("stop_id", "extraboard_depot_id", values.decimal("stop_lat"), values.decimal("stop_lon"))
    return tuple(
        Garage(stop_id, depot_id or stop_id, (lat, lon) if _is_on_earth(lat, lon) else None)
        for stop_id, depot_id, lat, lon in rows.iter_rows()
    )


def _is_on_earth(lat: float | None, lon: float | None) -> bool:
    return lat is not None and lon is not None and abs(lat) <= 90 and abs(lon) <= 180 and (lat, lon) != (0, 0)
