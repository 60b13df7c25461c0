"""extraboard inspect. Its work is in `inspection`, which is slow to import."""

from pathlib import Path
from typing import Annotated

import typer


def inspect(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip, or the folder of its files.")],
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="YYYY-MM-DD", help="The first date to list.", show_default="the feed's first"),
    ] = None,
    config: Annotated[Path | None, typer.Option(metavar="TOML", help="A configuration, for its [feed] rules.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON, with every trip left out.")] = False,
) -> None:
    """Show a feed's faults, its service dates and the size of each day."""
    from extraboard.cli import inspection

    inspection.inspect(feed, start, config, as_json)
