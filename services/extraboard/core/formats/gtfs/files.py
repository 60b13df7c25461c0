"""Finds a feed's tables among the entries of a zip or a folder, and reads them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath

import polars as pl

from extraboard.core.formats.gtfs import faults, ids
from extraboard.core.formats.gtfs.code_pages import code_page_of
from extraboard.core.formats.gtfs.packing import Reader, entries_of
from extraboard.core.formats.gtfs.table_names import KNOWN_COLUMNS, as_table
from extraboard.core.formats.notices import Notices, Sample
from extraboard.core.formats.table import read_table, read_whole_table
from extraboard.core.model.errors import InputError

_REQUIRED = ("trips.txt", "stop_times.txt", "stops.txt", "routes.txt")
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
_NEEDED = (*_REQUIRED, *_CALENDARS, "agency.txt", "frequencies.txt")
_SYSTEM_FILE = re.compile(r"thumbs\.db|desktop\.ini|~\$.*", re.IGNORECASE)
# An export has these names again, so none may be hidden, or lead out of its folder on any system.
_PLAIN_NAME = re.compile(r"[^.:\x00-\x1f][^:\x00-\x1f]*")


@dataclass(frozen=True)
class FeedFiles:
    """A feed's tables, and the notices that reading them has caused so far."""

    readers: dict[str, Callable[[], bytes]]
    notices: Notices = field(default_factory=Notices)
    _ids: dict[tuple[str, str], set[str]] = field(default_factory=dict, init=False)

    @cached_property
    def code_page(self) -> str:
        """For text that is not Unicode. All tables have the same, so that their ids agree."""
        zones = read_table(self._data("agency.txt"), "agency.txt", [], ["agency_name", "agency_timezone"], Notices())
        return code_page_of(next(filter(None, zones["agency_timezone"]), ""))

    def table(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> pl.DataFrame:
        """A table that the feed does not have is empty."""
        rows = read_table(self._data(name), name, required, optional, self.notices, self.code_page)
        self._ids.update({(name, key): set(rows[key].unique()) for key in required if (name, key) in ids.KEYS})
        for column, meant in self._respelled(name, rows):
            self.notices.add_rows(faults.RESPELLED_ID, name, rows.filter(pl.col(column).is_in(list(meant))), column)
            rows = rows.with_columns(pl.col(column).replace(meant))
        return rows

    def whole_table(self, name: str, known: str, optional: bool = False) -> pl.DataFrame:
        """With every column. One that lacks an `optional` known column is empty."""
        try:
            rows = read_whole_table(self._data(name), name, known, self.code_page)
        except InputError:
            if not optional:
                raise
            return read_whole_table(b"", name, known)
        return rows.with_columns(pl.col(column).replace(meant) for column, meant in self._respelled(name, rows))

    def distinct(self, name: str, rows: pl.DataFrame, *key: str) -> pl.DataFrame:
        """The last of the table's rows for each key."""
        last = rows.select(pl.struct(key).is_last_distinct()).to_series()
        self.notices.add_rows(faults.DUPLICATE_KEY, name, rows.filter(~last), key[0])
        return rows.filter(last)

    def _data(self, name: str) -> bytes:
        return self.readers[name]() if name in self.readers else b""

    def _respelled(self, name: str, rows: pl.DataFrame) -> Iterator[tuple[str, dict[str, str]]]:
        for column, home in ids.REFERENCES.get(name, {}).items():
            references = set(rows[column].unique()) - {""} if column in rows.columns else None
            if references and (meant := ids.meant(references, self._ids_in(*home))):
                # A table that has both spellings tells them apart, and the two calendar files count as one.
                others = [self._ids_in(other, column) for other in _CALENDARS if name in _CALENDARS]
                yield column, {old: new for old, new in meant.items() if not any({old, new} <= each for each in others)}

    def _ids_in(self, name: str, column: str) -> set[str]:
        if (name, column) not in self._ids:
            rows = read_table(self._data(name), name, [column], (), Notices(), self.code_page)
            self._ids[name, column] = set(rows[column].unique())
        return self._ids[name, column]


@contextmanager
def open_feed(source: Path | bytes) -> Iterator[FeedFiles]:
    name = str(source) if isinstance(source, Path) else "The upload"
    with entries_of(source, name) as entries:
        files = FeedFiles({})
        for table, rivals in _locate(name, entries).items():
            # The one with the standard's own name counts, or else the last.
            *others, (_, reader) = sorted(rivals, key=lambda rival: rival[0] == table)
            files.readers[table] = reader
            if table in _NEEDED:
                reader.check()
            if others and table in KNOWN_COLUMNS:
                files.notices.add(faults.DUPLICATE_FILE, [Sample(other, 1) for other, _ in others], len(others))
        yield files


type _Folder = dict[str, list[tuple[str, Reader]]]
"""By the name that a file should have, those that may be it, each with the name that it has."""


def _locate(name: str, entries: list[tuple[str, Reader]]) -> _Folder:
    """The files of the folder that has most of a feed's tables; of several such, the outermost."""
    folders: dict[PurePosixPath, _Folder] = {}
    for entry, reader in entries:
        path = PurePosixPath(entry.replace("\\", "/"))
        is_stray = "__MACOSX" in path.parts or _SYSTEM_FILE.fullmatch(path.name)
        if not is_stray and _PLAIN_NAME.fullmatch(path.name.strip()):
            folders.setdefault(path.parent, {}).setdefault(_proper(path.name), []).append((path.name, reader))

    def merit(folder: PurePosixPath) -> tuple[int, int]:
        return sum(table in folders[folder] for table in _REQUIRED), -len(folder.parts)

    best = max(folders, key=merit, default=None)
    if best is None or not merit(best)[0]:
        zips = [entry for entry, _ in entries if entry.lower().endswith(".zip")]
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
    return folders[best]


def _proper(name: str) -> str:
    return as_table(name) if as_table(name) in KNOWN_COLUMNS else name.strip().lower()
