"""A backup is a zip that holds the store as a SQLite file. So an old one opens through the usual migrations."""

import errno
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from sqlalchemy import update
from sqlalchemy.exc import DBAPIError

from extraboard import __version__
from extraboard.control.store.columns import real_time
from extraboard.control.store.copying import copy_rows, is_empty
from extraboard.control.store.database import Access
from extraboard.control.store.opening import open_store
from extraboard.control.store.schema import TooNewError
from extraboard.control.store.tables import CascadeRow
from extraboard.control.store.transactions import Store
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError

_FORMAT, _VERSION = "extraboard-backup", 1
_MANIFEST, _STORE = "backup.json", "store.sqlite3"
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


def back_up(store: Store, path: Path) -> dict[str, int]:
    """Write the store as it is at one moment, whole or not at all. Gives the number of rows in each table."""
    if path.exists() and not _is_backup(path):
        raise InputError(f"{path} exists and is not a backup. Choose another file.")
    with _scratch(path) as scratch:
        with closing(open_store(scratch / _STORE)) as copy, copy.connection(Access.BULK_WRITE) as target:
            counts = copy_rows(store, target)
        if not any(counts.values()):
            raise InputError(f"{store.database.name} is empty. Check --data and EXTRABOARD_DATABASE.")
        manifest = {"format": _FORMAT, "version": _VERSION, "release": __version__, "at": f"{real_time():%FT%TZ}"}
        (draft := scratch / "draft").touch(0o600)
        with ZipFile(draft, "w", ZIP_DEFLATED) as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            archive.write(scratch / _STORE, _STORE)
        _sync(draft)
        draft.replace(path)
        _sync(path.parent)
    return counts


@contextmanager
def opened(path: Path) -> Iterator[Store]:
    """A scratch copy of the store in a backup, migrated to this release."""
    newer = InputError(f"{path} is from a newer Extraboard. Upgrade, and restore it again.")
    damaged = InputError(f"{path} is damaged, or is not a backup. Restore another copy.")
    with path.open("rb") as file, tempfile.TemporaryDirectory(prefix="extraboard-") as scratch:
        try:
            with ZipFile(file) as archive:
                if (version := _version(archive)) <= _VERSION:
                    with archive.open(_STORE) as packed, Path(scratch, _STORE).open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
        except _DAMAGE as error:
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                raise InputError(f"There is no room to unpack {path}. Set TMPDIR to a larger disk.") from None
            raise damaged from None
        if version > _VERSION:
            raise newer
        try:
            store = open_store(Path(scratch, _STORE))
        except TooNewError:
            raise newer from None
        except InputError:
            raise damaged from None
        with closing(store):
            if not _is_sound(store):
                raise damaged
            yield store


def restore(backup: Store, store: Store) -> dict[str, int]:
    """Fill an empty store, in one transaction. Gives the number of rows in each table."""
    with store.connection(Access.BULK_WRITE) as target:
        store.database.exclude_writers(target)
        if not is_empty(target):
            raise InputError(f"{store.database.name} is not empty. Restore into a new database or --data folder.")
        counts = copy_rows(backup, target)
        store.database.resume_numbering(target)
        # The events of the cascades in flight were on the bus, so there is no use in waiting for them.
        target.execute(update(CascadeRow).values(due_at=real_time(), repeats=0))
    return counts


def _is_sound(backup: Store) -> bool:
    """The zip's checksum says only that the file is as it was packed."""
    with suppress(DBAPIError, UnavailableError), backup.connection(Access.BULK_READ) as connection:
        return connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok" and not is_empty(connection)
    return False


def _version(archive: ZipFile) -> int:
    match json.loads(archive.read(_MANIFEST)):
        case {"format": name, "version": int(version)} if name == _FORMAT:
            return version
    raise ValueError


def _is_backup(path: Path) -> bool:
    if path.is_file():
        with suppress(*_DAMAGE), ZipFile(path) as archive:
            return _version(archive) > 0
    return False


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    """On the same file system as `path`, so that a rename can put the backup in place."""
    try:
        with tempfile.TemporaryDirectory(prefix=".extraboard-", dir=path.parent) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise InputError(f"The backup cannot be written to {path}: {error.strerror}. Choose another file.") from None


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
