"""Finds a feed's tables in a zip or a folder. Nothing is unpacked to disk."""

import io
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import polars as pl

from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.notices import Notices
from extraboard.core.formats.table import read_table, read_whole_table
from extraboard.core.formats.text import read_bytes, require_size
from extraboard.core.model.errors import InputError

MAX_TABLE_BYTES = 2**30

_REQUIRED = ("trips.txt", "stop_times.txt", "stops.txt", "routes.txt")
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
_DAMAGE = (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)
_ENCRYPTED = 0x1

_Reader = Callable[[], bytes]


@dataclass(frozen=True)
class FeedFiles:
    """A feed's tables, and the notices that reading them has caused so far."""

    readers: dict[str, _Reader]
    notices: Notices = field(default_factory=Notices)

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> pl.DataFrame:
        """A table that the feed does not have is empty."""
        data = self.readers[name]() if name in self.readers else b""
        return read_table(data, name, required, optional, self.notices)

    def whole_table(self, name: str, known: str, optional: bool = False) -> pl.DataFrame:
        """With every column. One that lacks an `optional` known column is empty."""
        try:
            return read_whole_table(self.readers[name]() if name in self.readers else b"", name, known)
        except InputError:
            if not optional:
                raise
            return read_whole_table(b"", name, known)

    def distinct(self, name: str, rows: pl.DataFrame, *key: str) -> pl.DataFrame:
        """The last of the table's rows for each key."""
        last = pl.struct(key).is_last_distinct()
        self.notices.add_rows(faults.DUPLICATE_KEY, name, rows.filter(~last), key[0])
        return rows.filter(last)


@contextmanager
def open_feed(source: Path | bytes) -> Iterator[FeedFiles]:
    name = str(source) if isinstance(source, Path) else "The upload"
    if isinstance(source, Path) and source.is_dir():
        paths = [path for pattern in ("*", "*/*") for path in source.glob(pattern) if path.is_file()]
        readers = {path.relative_to(source).as_posix(): partial(_read_file, path) for path in paths}
        yield _locate(name, dict(readers))
    else:
        with _open_zip(source, name) as archive:
            yield _locate(name, {entry.filename: partial(_unpack, archive, entry) for entry in archive.infolist()})


def _read_file(path: Path) -> bytes:
    return read_bytes(path, "table", MAX_TABLE_BYTES)


def _open_zip(source: Path | bytes, name: str) -> ZipFile:
    data = read_bytes(source, "feed", MAX_TABLE_BYTES) if isinstance(source, Path) else source
    try:
        return ZipFile(io.BytesIO(data))
    except _DAMAGE:
        if data.startswith(b"PK"):
            raise InputError(f"{name} is a damaged or incomplete zip. Download or export it again.") from None
        raise InputError(f"{name} is not a zip file. Give a GTFS feed: a zip, or the folder of its files.") from None


def _unpack(archive: ZipFile, entry: ZipInfo) -> bytes:
    require_size(entry.file_size, MAX_TABLE_BYTES, f"Unpacked, the table {entry.filename}")
    if entry.flag_bits & _ENCRYPTED:
        raise InputError(f"{entry.filename} is locked with a password. Zip the feed again without one.")
    # Only with these two methods does zipfile stop unpacking at the size asked for, whatever the entry claims.
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise InputError(f"{entry.filename} is packed by an unusual method. Zip the feed again with Deflate.")
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except _DAMAGE:
        raise InputError(f"{entry.filename} is damaged in the zip. Download or export the feed again.") from None


def _locate(name: str, entries: dict[str, _Reader]) -> FeedFiles:
    """The files of the folder that has most of a feed's tables; of several such, the outermost."""
    folders: dict[PurePosixPath, dict[str, _Reader]] = {}
    for entry, reader in entries.items():
        path = PurePosixPath(entry.replace("\\", "/"))
        if "__MACOSX" not in path.parts:
            folders.setdefault(path.parent, {})[path.name.strip().lower()] = reader

    def merit(folder: PurePosixPath) -> tuple[int, int]:
        return sum(table in folders[folder] for table in _REQUIRED), -len(folder.parts)

    best = max(folders, key=merit, default=None)
    if best is None or not merit(best)[0]:
        zips = [entry for entry in entries if entry.lower().endswith(".zip")]
        remedy = (
            f"It holds {zips[0]}: if that is the feed, give it by itself." if zips else "Give the agency's GTFS zip."
        )
        raise InputError(f"{name} is not a GTFS feed: it has none of {', '.join(_REQUIRED)}. {remedy}")
    rivals = sorted(str(folder) for folder in folders if merit(folder) == merit(best))
    if len(rivals) > 1:
        raise InputError(f"{name} holds several feeds, such as {rivals[0]} and {rivals[1]}. Give one of them.")
    missing = [table for table in _REQUIRED if table not in folders[best]]
    if folders[best].keys().isdisjoint(_CALENDARS):
        missing.append(" or ".join(_CALENDARS))
    if missing:
        raise InputError(f"{name} has no {' and no '.join(missing)}. Export the whole feed again.")
    return FeedFiles(folders[best])
