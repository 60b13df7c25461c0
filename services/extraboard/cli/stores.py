"""The store that a command works on."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from extraboard.control.store.opening import open_store
from extraboard.control.store.transactions import Store
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.settings import Settings


@contextmanager
def chosen_store(data: Path, must_exist: bool = False) -> Iterator[Store]:
    """The database in EXTRABOARD_DATABASE or, without one, the file in the --data folder."""
    database = Settings.from_environment().database
    if must_exist and not database and not (data.is_dir() and DataFolder(data).store.exists()):
        raise InputError(f"There is no store in {data}. Give the server's --data folder, or set EXTRABOARD_DATABASE.")
    try:
        with closing(open_store(database or DataFolder(data).store)) as store:
            yield store
    except UnavailableError as error:
        raise InputError(f"{error} Mend that, and run the command again.") from None
