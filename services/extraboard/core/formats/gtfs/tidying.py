"""Tables as the GTFS reference wants them, whatever a spreadsheet has made of them."""

from collections.abc import Callable

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs.calendar import WEEKDAYS
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.gtfs.table_names import KNOWN_COLUMNS
from extraboard.core.model.times import format_time

_DATES = ("date", "start_date", "end_date", "feed_start_date", "feed_end_date")


def _time(text: str) -> str | None:
    time = values.time(text)
    return None if time is None or format_time(time) == f"0{text}" else format_time(time)


def _dates(table: pl.DataFrame) -> Callable[[str], str | None]:
    read = values.dates(text for name in _DATES if name in table.columns for text in table[name].drop_nulls().unique())
    return lambda text: date.isoformat().replace("-", "") if (date := read(text)) else None


def _whole(text: str) -> str | None:
    number = {"false": 0, "true": 1}.get(text.lower(), values.whole(text))
    return None if number is None or text.isdigit() else str(number)


_WHOLE = (
    *WEEKDAYS,
    *("route_type", "location_type", "exception_type", "transfer_type", "pickup_type", "drop_off_type", "timepoint"),
    *("direction_id", "stop_sequence", "shape_pt_sequence", "headway_secs", "exact_times", "min_transfer_time"),
    *("wheelchair_boarding", "wheelchair_accessible", "bikes_allowed", "route_sort_order", "transfers"),
)
_SPELLINGS: dict[str, Callable[[str], str | None]] = dict.fromkeys(
    ("arrival_time", "departure_time", "start_time", "end_time"), _time
) | dict.fromkeys(_WHOLE, _whole)
"""Each gives None for a value that should stay as it is."""
_DECIMALS = ("stop_lat", "stop_lon", "shape_pt_lat", "shape_pt_lon", "shape_dist_traveled", "price", "amount")


def as_csv(table: pl.DataFrame) -> bytes:
    return _written(_tidied(table))


def tidy_file(files: FeedFiles, name: str) -> bytes:
    """A file that is already tidy, or is no table of the reference, keeps its bytes."""
    data = files.readers[name]()
    if name not in KNOWN_COLUMNS:
        return data
    table = _tidied(files.whole_table(name, KNOWN_COLUMNS[name], optional=True))
    if table.width == 1:  # No separator was found, so it may be anything.
        return data
    written = _written(table)
    # Polars fills a short row, which the count of commas shows.
    return data if data.count(b",") == written.count(b",") and _reads_as(data, table) else written


def respelled(table: pl.DataFrame) -> pl.DataFrame:
    columns = [pl.col(name).str.replace(",", ".", literal=True) for name in _DECIMALS if name in table.columns]
    spellings = _SPELLINGS | dict.fromkeys(_DATES, _dates(table))
    for name in spellings.keys() & table.columns:
        better = {text: spellings[name](text) or text for text in table[name].drop_nulls().unique()}
        if changes := {old: new for old, new in better.items() if old != new}:
            columns.append(pl.col(name).replace(changes))
    return table.with_columns(columns)


def _tidied(table: pl.DataFrame) -> pl.DataFrame:
    flags = (pl.col(name).replace("", "0") for name in WEEKDAYS if name in table.columns)
    return respelled(table).with_columns(flags).unique(keep="last", maintain_order=True)


def _written(table: pl.DataFrame) -> bytes:
    return table.select(pl.all().replace("", None)).write_csv().encode()


def _reads_as(data: bytes, table: pl.DataFrame) -> bool:
    """Whether a reader that forgives nothing finds this table in the file."""
    try:
        return pl.read_csv(data.rstrip(b"\r\n"), infer_schema=False).fill_null("").equals(table)
    except pl.exceptions.PolarsError:
        return False
