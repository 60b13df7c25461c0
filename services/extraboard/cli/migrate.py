"""extraboard migrate."""

import time
from typing import Annotated

import typer

from extraboard.cli.serve import DEFAULT_DATA, Data
from extraboard.cli.terminal import say


def migrate(
    data: Data = DEFAULT_DATA,
    wait: Annotated[int, typer.Option(metavar="SECONDS", min=0, help="How long to wait for the database.")] = 0,
) -> None:
    """Bring the store to this release's format, or make it in an empty database.

    The store is the database in EXTRABOARD_DATABASE or, without one, the one in --data.
    """
    from extraboard.cli.stores import chosen_store
    from extraboard.core.runtime.errors import UnavailableError

    deadline = time.monotonic() + wait
    with chosen_store(data, must_exist=True) as store:
        while True:
            try:
                store.prepare()
                break
            except UnavailableError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(1)
    say("The store is up to date.")
