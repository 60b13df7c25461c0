"""The feed's agency, routes and stops."""

from collections.abc import Iterable
from functools import cache
from zoneinfo import available_timezones

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.model.day import Pattern, Route, Stop, Trip

_STATION_DEGREES = 0.02
"""About two kilometres."""


def read_agency(files: FeedFiles) -> tuple[str, str]:
    """The agency's name and its time zone."""
    agencies = files.table("agency.txt", [], ["agency_name", "agency_timezone"])
    names = [name for name in agencies["agency_name"].unique(maintain_order=True) if name]
    name = " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} other agencies"
    known = _timezones()
    zone = pl.col("agency_timezone").str.to_lowercase()
    zones = [known[each] for each in agencies.select(zone).to_series() if each in known]
    if zones:
        others = agencies.filter(~zone.is_in(["", zones[0].lower()]))
        files.notices.add_rows(faults.MIXED_TIMEZONES, "agency.txt", others, "agency_timezone")
    elif agencies.height:
        files.notices.add_rows(faults.UNKNOWN_TIMEZONE, "agency.txt", agencies, "agency_timezone")
    else:
        files.notices.add(faults.UNKNOWN_TIMEZONE)
    return name, zones[0] if zones else "UTC"


@cache
def _timezones() -> dict[str, str]:
    return {zone.lower(): zone for zone in available_timezones()}


def read_routes(files: FeedFiles) -> pl.DataFrame:
    """The routes that have a type, with the columns of a `Route`."""
    names = ["route_short_name", "route_long_name"]
    rows = files.table("routes.txt", ["route_id", "route_type"], [*names, "route_color"])
    routes = files.distinct("routes.txt", rows, "route_id").select(
        "route_id",
        name=pl.coalesce(pl.col(names).replace("", None), "route_id"),
        route_type=values.parsed(rows, "route_type", values.whole),
        color=pl.col("route_color").str.extract("^#?([[:xdigit:]]{6})$").fill_null(""),
    )
    return routes.drop_nulls()


def read_stops(files: FeedFiles) -> pl.DataFrame:
    """The stops that have a position, their own or their station's, with the columns of a `Stop`."""
    rows = files.table("stops.txt", ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station"])
    lat, lon = values.decimal("stop_lat"), values.decimal("stop_lon")
    # Programs write 0,0 for a position that nobody has entered.
    placed = (lat.abs() <= 90) & (lon.abs() <= 180) & ((lat != 0) | (lon != 0))
    stops = files.distinct("stops.txt", rows.filter(pl.col("stop_id") != ""), "stop_id").with_columns(
        lat=pl.when(placed).then(lat), lon=pl.when(placed).then(lon)
    )
    misplaced = stops.filter(pl.col("lat").is_null(), pl.col("stop_lat") + pl.col("stop_lon") != "")
    files.notices.add_rows(faults.INVALID_POSITION, "stops.txt", misplaced, "stop_id")
    stops = _with_true_stations(files, stops)
    stations = stops.select(parent_station="stop_id", station_lat="lat", station_lon="lon")
    return (
        stops.join(stations, on="parent_station", how="left", maintain_order="left")
        .select(
            "stop_id",
            "stop_name",
            pl.coalesce("lat", "station_lat"),
            pl.coalesce("lon", "station_lon"),
            "parent_station",
        )
        .drop_nulls()
    )


def _with_true_stations(files: FeedFiles, stops: pl.DataFrame) -> pl.DataFrame:
    """Some programs write NULL, NA or 0 for no station, which would make one place of the whole town."""
    station, position = pl.col("parent_station"), pl.col("lat", "lon")
    dangling = (station != "") & ~station.is_in(stops["stop_id"].implode())
    files.notices.add_rows(faults.DANGLING_ID, "stops.txt", stops.filter(dangling), "parent_station")
    scattered = pl.any_horizontal((position.max() - position.min()).over(station) > _STATION_DEGREES)
    return stops.with_columns(parent_station=pl.when(dangling & scattered).then(pl.lit("")).otherwise(station))


def routes_used(routes: pl.DataFrame, trips: Iterable[Trip]) -> tuple[Route, ...]:
    used = {trip.route_id for trip in trips}
    return tuple(Route(*row) for row in routes.iter_rows() if row[0] in used)


def stops_used(stops: pl.DataFrame, patterns: Iterable[Pattern]) -> tuple[Stop, ...]:
    used = {stop_id for pattern in patterns for stop_id in pattern.stop_ids}
    return tuple(Stop(*row) for row in stops.iter_rows() if row[0] in used)
