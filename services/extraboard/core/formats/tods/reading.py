"""A TODS set as it stands in its files, before it is laid over a feed."""

import datetime as dt
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.gtfs.packing import entries_of
from extraboard.core.formats.gtfs.table_names import as_table
from extraboard.core.formats.notices import Notice, quoted
from extraboard.core.formats.tods import ASSIGNMENTS, FILES, RUN_EVENTS, SUPPLEMENT_KEYS, Row
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import parse_time
from extraboard.core.model.work import Charge


@dataclass(frozen=True, slots=True)
class Event:
    row: int
    service_id: str
    run_id: str
    sequence: int
    piece_id: str
    block_id: str
    job_type: str
    event_type: str
    trip_id: str
    from_id: str
    to_id: str
    start: int
    end: int
    joins_mid_trip: bool
    leaves_mid_trip: bool
    duty_type: str
    group: str
    base_id: str


@dataclass(frozen=True, slots=True)
class Assignment:
    date: dt.date
    service_id: str
    block_id: str
    vehicle_id: str
    vehicle_type: str
    charges: tuple[Charge, ...]


@dataclass(frozen=True)
class Tods:
    supplements: dict[str, pl.DataFrame]
    """By the name of the GTFS table, such as `trips`. The columns' names are in lower case."""
    events: tuple[Event, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    notices: tuple[Notice, ...] = ()


def read_tods(source: Path) -> Tods:
    """From a folder or a zip."""
    if not source.exists():
        raise InputError(f"The TODS set {source} does not exist. Give its folder, or a zip of it.")
    with entries_of(source, str(source)) as entries:
        files = FeedFiles({})
        for entry, reader in entries:
            name = as_table(PurePosixPath(entry.replace("\\", "/")).name)
            if name in files.readers:
                raise InputError(f"{source} has more than one {name}. Give the folder of one TODS set.")
            if name in FILES:
                files.readers[name] = reader
        if not files.readers:
            raise InputError(f"{source} has no file of TODS 2, such as {RUN_EVENTS}. Give the folder that holds them.")
        supplements = {
            table: files.whole_table(name, keys[0])
            for table, keys in SUPPLEMENT_KEYS.items()
            if (name := f"{table}_supplement.txt") in files.readers
        }
        return Tods(supplements, tuple(_events(files)), tuple(_assignments(files)), files.notices.gathered())


class Cells:
    """One row, whose errors say where it is."""

    def __init__(self, file: str, row: Row) -> None:
        self._file, self._row = file, row

    def value[T](self, column: str, parse: Callable[[str], T | None], expected: str) -> T:
        if (value := parse(self._row[column])) is None:
            raise InputError(
                f"{self._file}, row {self._row['row']}: {column} is {quoted(self._row[column])}. Write {expected}."
            )
        return value

    def name(self, column: str) -> str:
        return self.value(column, lambda text: text or None, "an id")

    def time(self, column: str) -> int:
        exact = f"extraboard_{column}"
        return self.value(exact if self._row.get(exact) else column, values.time, "a time such as 13:05:00")


def _events(files: FeedFiles) -> Iterator[Event]:
    required = ["service_id", "run_id", "event_sequence", "start_location", "start_time", "end_location", "end_time"]
    described = ["piece_id", "block_id", "job_type", "event_type", "trip_id"]
    flags = ["start_mid_trip", "end_mid_trip", "mid_trip_start", "mid_trip_end"]
    ours = [f"extraboard_{name}" for name in ("duty_type", "group", "base", "start_time", "end_time")]
    seen: dict[tuple[str, str, int], Event] = {}
    for row in files.table(RUN_EVENTS, required, [*described, *flags, *ours]).iter_rows(named=True):
        cells = Cells(RUN_EVENTS, row)
        key = (
            cells.name("service_id"),
            cells.name("run_id"),
            cells.value("event_sequence", values.whole, "a whole number"),
        )
        start, end = cells.time("start_time"), cells.time("end_time")
        if end < start:
            raise InputError(f"{RUN_EVENTS}, row {row['row']} ends before it starts. After midnight, write 24:10:00.")
        piece_id, block_id, job_type, event_type, trip_id = (row[column] for column in described)
        joins, leaves = (
            values.whole(row[f"{side}_mid_trip"] or row[f"mid_trip_{side}"]) == 1 for side in ("start", "end")
        )
        event = Event(
            *(row["row"], *key, piece_id, block_id, job_type, event_type, trip_id),
            *(cells.name("start_location"), cells.name("end_location"), start, end, joins, leaves),
            *(row["extraboard_duty_type"], row["extraboard_group"], row["extraboard_base"]),
        )
        if (first := seen.setdefault(key, event)) is event:
            yield event
        elif replace(event, row=first.row) != first:
            raise InputError(
                f"{RUN_EVENTS}, rows {first.row} and {event.row} have one event_sequence. Number them apart."
            )


def _assignments(files: FeedFiles) -> Iterator[Assignment]:
    optional = ["service_id", "extraboard_vehicle_type", "extraboard_charges"]
    for row in files.table(ASSIGNMENTS, ["date", "block_id", "vehicle_id"], optional).iter_rows(named=True):
        cells = Cells(ASSIGNMENTS, row)
        date = cells.value("date", values.date, "a date with its year first, such as 20260131")
        charges = cells.value("extraboard_charges", _charges, 'a list such as [["depot", "10:00:00", "10:40:00"]]')
        ids = row["service_id"], cells.name("block_id"), cells.name("vehicle_id")
        yield Assignment(date, *ids, row["extraboard_vehicle_type"], charges)


def _charges(text: str) -> tuple[Charge, ...] | None:
    try:
        return tuple(Charge(str(at), parse_time(start), parse_time(end)) for at, start, end in json.loads(text or "[]"))
    except ValueError, TypeError, AttributeError, RecursionError:
        return None
