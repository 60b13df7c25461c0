"""extraboard demo. Its work is in `demo_tour`, which is slow to import."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.terminal import FAULTY_PLAN


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the feed and the two plans go.")] = Path(
        "extraboard-demo"
    ),
    serve: Annotated[
        bool | None,
        typer.Option(help="Go on serving the control room afterwards.", show_default="in a terminal"),
    ] = None,
) -> None:
    """Plan a generated city, break a bus down, follow the repair, and open the control room on its day."""
    from extraboard.cli.demo_tour import tour

    in_terminal = sys.stdin.isatty() and sys.stdout.isatty()
    if not tour(out, serves=in_terminal if serve is None else serve, opens_browser=in_terminal):
        raise typer.Exit(FAULTY_PLAN)
