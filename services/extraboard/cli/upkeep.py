"""extraboard backup and restore."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.serve import DEFAULT_DATA, Data
from extraboard.cli.terminal import counted, say


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The zip to write.", show_default=False)],
    data: Data = DEFAULT_DATA,
) -> None:
    """Write the whole store to one file. The server may keep running.

    The store is the database in EXTRABOARD_DATABASE or, without one, the one in --data.
    """
    from extraboard.cli.stores import chosen_store
    from extraboard.control.backups import back_up

    with chosen_store(data, must_exist=True) as store:
        say(f"Wrote {_contents(back_up(store, file))} to {file}.")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.", show_default=False)],
    data: Data = DEFAULT_DATA,
) -> None:
    """Fill an empty store from a backup, whether that came from SQLite or PostgreSQL.

    The store is the database in EXTRABOARD_DATABASE or, without one, the one in --data.
    """
    from extraboard.cli.stores import chosen_store
    from extraboard.control import backups

    with backups.opened(file) as source, chosen_store(data) as store:
        say(f"Restored {_contents(backups.restore(source, store))}.")


def _contents(rows: Mapping[str, int]) -> str:
    nouns = {"keys": "key", "heads": "day", "revisions": "revision"}
    listed = ", ".join(counted(rows[table], noun) for table, noun in nouns.items())
    return f"{listed} and {counted(rows['jobs'], 'job')}"
