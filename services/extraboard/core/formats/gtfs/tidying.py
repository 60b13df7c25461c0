"""Tables as the GTFS reference wants them, whatever a spreadsheet has made of them."""

from collections.abc import Callable

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs.calendar import WEEKDAYS
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.model.times import format_time

_KNOWN_COLUMNS = {
    "agency.txt": "agency_name",
    "areas.txt": "area_id",
    "attributions.txt": "organization_name",
    "booking_rules.txt": "booking_rule_id",
    "calendar.txt": "service_id",
    "calendar_dates.txt": "service_id",
    "fare_attributes.txt": "fare_id",
    "fare_leg_join_rules.txt": "from_network_id",
    "fare_leg_rules.txt": "fare_product_id",
    "fare_media.txt": "fare_media_id",
    "fare_products.txt": "fare_product_id",
    "fare_rules.txt": "fare_id",
    "fare_transfer_rules.txt": "fare_transfer_type",
    "feed_info.txt": "feed_publisher_name",
    "frequencies.txt": "trip_id",
    "levels.txt": "level_id",
    "location_group_stops.txt": "location_group_id",
    "location_groups.txt": "location_group_id",
    "networks.txt": "network_id",
    "pathways.txt": "pathway_id",
    "rider_categories.txt": "rider_category_id",
    "route_networks.txt": "network_id",
    "routes.txt": "route_id",
    "shapes.txt": "shape_id",
    "stop_areas.txt": "area_id",
    "stop_times.txt": "trip_id",
    "stops.txt": "stop_id",
    "timeframes.txt": "timeframe_group_id",
    "transfers.txt": "transfer_type",
    "translations.txt": "table_name",
    "trips.txt": "trip_id",
}
"""For each table of the reference, a column by which its header is found."""


def _time(text: str) -> str | None:
    time = values.time(text)
    return None if time is None or format_time(time) == f"0{text}" else format_time(time)


def _date(text: str) -> str | None:
    return date.isoformat().replace("-", "") if (date := values.date(text)) else None


def _whole(text: str) -> str | None:
    number = {"false": 0, "true": 1}.get(text.lower(), values.whole(text))
    return None if number is None or text.isdigit() else str(number)


_WHOLE = (
    *WEEKDAYS,
    *("route_type", "location_type", "exception_type", "transfer_type", "pickup_type", "drop_off_type", "timepoint"),
    *("direction_id", "stop_sequence", "shape_pt_sequence", "headway_secs", "exact_times", "min_transfer_time"),
    *("wheelchair_boarding", "wheelchair_accessible", "bikes_allowed", "route_sort_order", "transfers"),
)
_SPELLINGS: dict[str, Callable[[str], str | None]] = (
    dict.fromkeys(("arrival_time", "departure_time", "start_time", "end_time"), _time)
    | dict.fromkeys(("date", "start_date", "end_date", "feed_start_date", "feed_end_date"), _date)
    | dict.fromkeys(_WHOLE, _whole)
)
"""Each gives None for a value that should stay as it is."""
_DECIMALS = ("stop_lat", "stop_lon", "shape_pt_lat", "shape_pt_lon", "shape_dist_traveled", "price", "amount")


def as_csv(table: pl.DataFrame) -> bytes:
    return respelled(table).select(pl.all().replace("", None)).write_csv().encode()


def tidy_file(files: FeedFiles, name: str) -> bytes:
    """A file that is already tidy, or is no table of the reference, keeps its bytes."""
    data = files.readers[name]()
    if name not in _KNOWN_COLUMNS:
        return data
    table = files.whole_table(name, _KNOWN_COLUMNS[name], optional=True)
    header = data[: data.find(b"\n")].removeprefix(b"\xef\xbb\xbf").removesuffix(b"\r").replace(b'"', b"")
    is_plain = header == ",".join(table.columns).encode() and data.decode(errors="ignore").encode() == data
    is_unread = table.is_empty() and table.width == 1
    return data if is_unread or (is_plain and respelled(table).equals(table)) else as_csv(table)


def respelled(table: pl.DataFrame) -> pl.DataFrame:
    columns = [pl.col(name).str.replace(",", ".", literal=True) for name in _DECIMALS if name in table.columns]
    for name in _SPELLINGS.keys() & table.columns:
        better = {text: _SPELLINGS[name](text) or text for text in table[name].drop_nulls().unique()}
        if changes := {old: new for old, new in better.items() if old != new}:
            columns.append(pl.col(name).replace(changes))
    return table.with_columns(columns)
