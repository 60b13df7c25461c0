"""extraboard demo. Its work is in `demo_tour`, which is slow to import."""

from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.terminal import FAULTY_PLAN


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the feed and the two plans go.")] = Path(
        "extraboard-demo"
    ),
) -> None:
    """Plan a generated city, break a bus down, and follow the repair through the services."""
    from extraboard.cli.demo_tour import tour

    if not tour(out):
        raise typer.Exit(FAULTY_PLAN)
