"""The arguments of the timetable command. Its work is in `designing`, which is slow to import."""

from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.commands import Date, KeepBlocks, Seed, TimeLimit, finish
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS


def timetable(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A GTFS feed to retime, or a line plan, whose name ends in .toml.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write. A timetable in it is replaced.")],
    date: Date = None,
    config: Annotated[Path | None, typer.Option(metavar="TOML", help="Limits, links and vehicle rules.")] = None,
    keep_blocks: KeepBlocks = False,
    front: Annotated[
        bool, typer.Option("--front", help="Find the best timetable for each number of vehicles.")
    ] = False,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Plan vehicles and crews together with the timetable, into this plan folder."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_PLAN_SECONDS,
    seed: Seed = 0,
) -> None:
    """Make a timetable whose transfers meet and whose buses do not bunch, as a GTFS feed.

    Ctrl-C ends the search and writes the best timetable so far. A second Ctrl-C quits.
    """
    from extraboard.cli import designing

    finish(designing.timetable(designing.Order(source, out, date, config, keep_blocks, front, plan, time_limit, seed)))
