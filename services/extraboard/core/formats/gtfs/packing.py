"""The entries of a zip or a folder, each behind the limits. Nothing is unpacked to disk."""

import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from extraboard.core.formats import limits
from extraboard.core.formats.text import opened, read_bytes
from extraboard.core.model.errors import InputError

_DAMAGE = (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError, OSError)
_ENCRYPTED = 0x1
_END_RECORD = b"PK\5\6"
_END_RECORD_REACH = 2**16 + 22
_LISTING_BYTES = 500
"""A generous length for one entry's record in a zip's directory."""


@dataclass
class Reader:
    """Called, it gives an entry's contents."""

    name: str
    size: int
    packed_size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    checked: bool = False

    def __call__(self) -> bytes:
        self.check()
        with self.open() as file:
            return file.read(self.size + 1)

    def check(self) -> None:
        """Refuse an entry that is past a limit, in little memory."""
        if self.checked:
            return
        limits.require_size(self.size, limits.MAX_TABLE_BYTES, f"Unpacked, the table {self.name}")
        large, dense = self.size > limits.LARGE_BYTES, self.size > limits.MAX_PACKING * self.packed_size
        if large and dense:
            raise InputError(
                f"{self.name} unpacks to {self.size // limits.MIB:,} MiB, which is more than the limit of "
                f"{limits.MAX_PACKING} times its packed size. If it is sound, unzip the feed and give its folder."
            )
        if (large or dense) and not self.name.lower().endswith("json"):
            with self.open() as file:
                limits.require_lines(iter(partial(file.read, limits.MAX_LINE_BYTES), b""), self.name)
        self.checked = True


@contextmanager
def entries_of(source: Path | bytes, name: str) -> Iterator[list[tuple[str, Reader]]]:
    """Each file's path within the source, and the way to its contents."""
    if isinstance(source, Path) and source.is_dir():
        paths = sorted(path for pattern in ("*", "*/*", "*/*/*") for path in source.glob(pattern) if path.is_file())
        yield [(path.relative_to(source).as_posix(), _file_reader(path)) for path in paths]
        return
    if isinstance(source, Path) and not source.is_file():
        source = read_bytes(source, "feed", limits.MAX_TABLE_BYTES)  # A pipe cannot seek.
    with (
        opened(source, "feed") if isinstance(source, Path) else io.BytesIO(source) as file,
        _zip(file, name) as archive,
    ):
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
        _require_entries(len(entries), name)
        limits.require_size(sum(entry.file_size for entry in entries), limits.MAX_FEED_BYTES, f"{name}, unpacked,")
        yield [(entry.filename, _entry_reader(archive, entry)) for entry in entries]


def _file_reader(path: Path) -> Reader:
    size = path.stat().st_size
    return Reader(path.name, size, size, partial(opened, path, "table"))


def _entry_reader(archive: ZipFile, entry: ZipInfo) -> Reader:
    return Reader(entry.filename, entry.file_size, entry.compress_size, partial(_unpacking, archive, entry))


def _zip(file: IO[bytes], name: str) -> ZipFile:
    start = file.read(2)
    _require_entries(_listing_size(file) // _LISTING_BYTES, name)
    try:
        return ZipFile(file)
    except _DAMAGE:
        if start == b"PK":
            raise InputError(f"{name} is a damaged or incomplete zip. Download or export it again.") from None
        raise InputError(f"{name} is not a zip file. Give a GTFS feed: a zip, or the folder of its files.") from None


def _listing_size(file: IO[bytes]) -> int:
    """The size of the zip's directory if it is stated, since zipfile reads all of it before it can be counted."""
    file.seek(max(file.seek(0, io.SEEK_END) - _END_RECORD_REACH, 0))
    _, found, record = file.read().rpartition(_END_RECORD)
    size = int.from_bytes(record[8:12], "little")
    return size if found and size != 0xFFFF_FFFF else 0


def _require_entries(count: int, name: str) -> None:
    if count > limits.MAX_ENTRIES:
        raise InputError(f"{name} has more than the limit of {limits.MAX_ENTRIES:,} files. Zip the feed by itself.")


@contextmanager
def _unpacking(archive: ZipFile, entry: ZipInfo) -> Iterator[IO[bytes]]:
    name = entry.filename
    if entry.flag_bits & _ENCRYPTED:
        raise InputError(f"{name} is locked with a password. Zip the feed again without one.")
    # Only with these two methods does zipfile stop unpacking at the size asked for, whatever the entry claims.
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise InputError(f"{name} is packed by an unusual method. Zip the feed again with Deflate.")
    try:
        with archive.open(entry) as file:
            yield file
    except _DAMAGE:
        raise InputError(f"{name} is damaged in the zip. Download or export the feed again.") from None
