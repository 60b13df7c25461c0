"""Reads a recorded capture: FeedMessages, logs of positions as CSV, and signals as JSON."""

import datetime as dt
import gzip
import json
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl
from google.transit.gtfs_realtime_pb2 import FeedMessage, VehiclePosition

from extraboard.core.formats import values
from extraboard.core.formats.notices import Notices
from extraboard.core.formats.realtime.descriptors import new_feed
from extraboard.core.formats.realtime.reading import MAX_MIB, in_seconds, read_message
from extraboard.core.formats.table import read_table
from extraboard.core.formats.text import read_bytes, read_document
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import format_time

_LARGEST_LOG = 2**30
_REQUIRED = ("feed_timestamp", "vehicle_id", "lat", "lon")
_OPTIONAL = (
    *("vehicle_timestamp", "trip_id", "route_id", "trip_start_date", "trip_start_time", "stop_id"),
    *("current_stop_sequence", "current_status", "bearing", "speed_mps"),
)
_STATUSES = dict(VehiclePosition.VehicleStopStatus.items())


@dataclass(frozen=True, slots=True)
class Recorded:
    at: int
    """In POSIX seconds."""
    source: str
    read: Callable[[], bytes]
    """A day's capture is too large to keep in memory."""


@dataclass
class Capture:
    messages: list[Recorded] = field(default_factory=list)
    """In order of time."""
    passed_over: list[str] = field(default_factory=list)
    """Why each file or row that cannot be played was left out."""


def read_capture(paths: Iterable[Path]) -> Capture:
    """A folder stands for all the files under it. A damaged file costs only itself."""
    capture = Capture()
    for path in paths:
        if not path.exists():
            raise InputError(f"The capture {path} does not exist. Check the path.")
        for file in sorted(one for one in path.rglob("[!.]*") if one.is_file()) if path.is_dir() else [path]:
            read = _READERS.get(file.suffix.lower(), _feed)
            try:
                capture.messages += list(read(file, capture.passed_over))
            except InputError as error:
                capture.passed_over.append(f"{file}: {error}")
    if not capture.messages:
        why = " ".join(capture.passed_over[:3]) or "Give FeedMessage files, or a log of positions as CSV."
        raise InputError(f"The capture has nothing to play. {why}")
    capture.messages.sort(key=lambda message: message.at)
    return capture


def _feed(path: Path, passed_over: list[str]) -> Iterator[Recorded]:
    """With no time in its header, a feed is as old as its newest entity."""
    feed = read_message(_unpacked(path))
    if not isinstance(feed, FeedMessage):
        raise InputError("It holds signals. Give it a name that ends in .json.")
    times = (max(entity.vehicle.timestamp, entity.trip_update.timestamp) for entity in feed.entity)
    if not (at := feed.header.timestamp or max(times, default=0)):
        raise InputError("It has no timestamp, so there is no telling when to play it.")
    yield Recorded(at, str(path), partial(_unpacked, path))


def _unpacked(path: Path) -> bytes:
    content = read_bytes(path, "feed", MAX_MIB * 2**20)
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(path) as file:
            return file.read(MAX_MIB * 2**20 + 1)
    except OSError, EOFError, zlib.error:
        raise InputError("It is a damaged gzip file.") from None


def _signals(path: Path, passed_over: list[str]) -> Iterator[Recorded]:
    yield from _timed_signals(path, read_document(path, "file of signals")[1])


def _signal_lines(path: Path, passed_over: list[str]) -> Iterator[Recorded]:
    """A damaged line costs only itself, since a log is often cut off in mid-line."""
    for number, line in enumerate(read_document(path, "file of signals")[1].split("\n"), start=1):
        try:
            yield from list(_timed_signals(path, line))
        except InputError as error:
            passed_over.append(f"{path}, line {number}: {error}")


def _timed_signals(path: Path, text: str) -> Iterator[Recorded]:
    signals = read_message(text.encode()) if text.strip() else []
    for signal in signals if isinstance(signals, list) else ():
        if signal.timestamp is None:
            raise InputError("A signal has no timestamp, so there is no telling when to play it.")
        yield Recorded(signal.timestamp, str(path), json.dumps(signal.model_dump(exclude_none=True)).encode)


def _log(path: Path, passed_over: list[str]) -> Iterator[Recorded]:
    """The rows with one feed_timestamp make one message."""
    rows = read_table(read_bytes(path, "log", _LARGEST_LOG), path.name, _REQUIRED, _OPTIONAL, Notices())
    rows = rows.with_columns(values.decimal(name).alias(name) for name in ("lat", "lon", "bearing", "speed_mps"))
    feeds: dict[int, FeedMessage] = defaultdict(FeedMessage)
    instants = ("feed_timestamp", "vehicle_timestamp")
    is_blank = pl.col("vehicle_timestamp") == ""
    rows = rows.with_columns(*(values.parsed(rows, name, _instant) for name in instants), is_blank=is_blank)
    is_timed = pl.col("feed_timestamp").is_not_null() & (pl.col("is_blank") | pl.col("vehicle_timestamp").is_not_null())
    if (untimed := rows.filter(~is_timed)).height:
        passed_over.append(
            f"{path}: {untimed.height:,} rows, from row {untimed['row'][0]}, have a timestamp that is neither POSIX "
            "seconds nor a date and time with its offset."
        )
    for row in rows.filter(is_timed).iter_rows(named=True):
        feeds[row["feed_timestamp"]].entity.add(id=row["vehicle_id"], vehicle=_position(row))
    for at, feed in feeds.items():
        feed.header.CopyFrom(new_feed(at).header)
        yield Recorded(at, f"{path} at {at}", partial(bytes, feed.SerializeToString()))


def _instant(text: str) -> int | None:
    """A spreadsheet's 1.77E+09 has lost its last digits, and is refused."""
    with suppress(ValueError):
        if (moment := dt.datetime.fromisoformat(text)).tzinfo:
            return max(0, int(moment.timestamp()))
    number = None if "e" in text.lower() else values.whole(text)
    return number and in_seconds(number)


def _position(row: Mapping[str, object]) -> VehiclePosition:
    text = {name: value for name, value in row.items() if isinstance(value, str) and value}
    date, start = values.date(text.get("trip_start_date", "")), values.time(text.get("trip_start_time", ""))
    trip = {name: text.get(name) for name in ("trip_id", "route_id")}
    trip |= {
        "start_date": f"{date:%Y%m%d}" if date else None,
        "start_time": None if start is None else format_time(start),
    }
    place = {"latitude": row["lat"], "longitude": row["lon"], "bearing": row["bearing"], "speed": row["speed_mps"]}
    status, sequence = text.get("current_status", "").upper(), values.whole(text.get("current_stop_sequence", ""))
    number = _STATUSES.get(status, values.whole(status))
    fields: dict[str, Any] = {
        "vehicle": {"id": row["vehicle_id"]},
        "timestamp": row["vehicle_timestamp"],
        "trip": trip if any(trip.values()) else None,
        "position": None if None in (row["lat"], row["lon"]) else place,
        "stop_id": text.get("stop_id"),
        "current_stop_sequence": sequence if sequence is not None and sequence < 2**32 else None,
        "current_status": number if number in _STATUSES.values() else None,
    }
    return VehiclePosition(**fields)


_READERS = {".csv": _log, ".tsv": _log, ".json": _signals, ".jsonl": _signal_lines}
