"""The arguments of extraboard parked. Its work is in `replaying`, which is slow to import."""

from typing import Annotated

import typer

from extraboard.cli.serve import DEFAULT_DATA, Data

_SOME_REMAIN = 1

app = typer.Typer(no_args_is_help=True, help="The messages that no service could handle.", rich_markup_mode=None)


@app.command("list")
def list_(data: Data = DEFAULT_DATA) -> None:
    """Print each parked message with its reason, oldest first, as one JSON object a line."""
    from extraboard.cli.replaying import listing

    for line in listing(data):
        typer.echo(line)


@app.command()
def replay(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="From the list.", show_default="all")
    ] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Try parked messages again, once their cause is mended.

    A failed job stays failed: its request is submitted again as a new job, if the day still admits it.
    Exit status 1 means that some message is still parked.
    """
    from extraboard.cli.replaying import replay_all

    if not replay_all(data, ids or ()):
        raise typer.Exit(_SOME_REMAIN)
