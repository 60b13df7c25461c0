"""The arguments of plan, replan and check. Their work is in `offline`, which is slow to import."""

import math
from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.terminal import FAULTY_PLAN
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS, DEFAULT_REPAIR_SECONDS


def _seconds(value: float) -> float:
    if not 0 < value < math.inf:
        raise typer.BadParameter("give a number of seconds above 0.")
    return value


_Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that plan or replan wrote.")]
_Out = Annotated[Path, typer.Option(metavar="DIR", help="The plan folder to write. A plan in it is replaced.")]
Date = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="The service date.", show_default="the busiest day")
]
KeepBlocks = Annotated[bool, typer.Option("--keep-blocks", help="Keep the feed's own vehicle blocks.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Seeds the search.")]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", callback=_seconds, help="The longest that the solve may take.")
]


def plan(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip, or the folder of its files.")],
    out: _Out,
    date: Date = None,
    config: Annotated[Path | None, typer.Option(metavar="TOML", help="Depots, vehicle rules and labour rules.")] = None,
    keep_blocks: KeepBlocks = False,
    time_limit: TimeLimit = DEFAULT_PLAN_SECONDS,
    seed: Seed = 0,
    start: Annotated[
        Path | None, typer.Option(metavar="DIR", help="An earlier plan, to keep wherever a change gains little.")
    ] = None,
) -> None:
    """Plan a day's vehicle blocks and driver duties.

    Ctrl-C ends the search and writes the best plan so far. A second Ctrl-C quits.
    """
    from extraboard.cli import offline

    finish(offline.plan(feed, date, config, keep_blocks, time_limit, seed, start, out))


def replan(
    folder: _Folder,
    events: Annotated[Path, typer.Argument(metavar="EVENTS.json", help="What went wrong, and when.")],
    out: _Out,
    time_limit: TimeLimit = DEFAULT_REPAIR_SECONDS,
) -> None:
    """Repair a plan after a disruption.

    The events file reports delays, cancellations, breakdowns and absences, as in
    {"at": "13:05:00", "events": [{"type": "delay", "trip_id": "T1", "minutes": 18}]}
    """
    from extraboard.cli import offline

    finish(offline.replan(folder, events, time_limit, out))


def check(folder: _Folder) -> None:
    """Judge a plan by its own rules, and name each violation."""
    from extraboard.cli import offline

    finish(offline.check(folder))


def finish(sound: bool) -> None:
    if not sound:
        raise typer.Exit(FAULTY_PLAN)
