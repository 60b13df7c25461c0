"""The arguments of plan, import, replan, undo, check and compare. The modules that do their work are slow to import."""

import math
from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.terminal import FAULTY_PLAN
from extraboard.core.model.disruptions import Option
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS, DEFAULT_REPAIR_SECONDS


def positive_seconds(value: float) -> float:
    if not 0 < value < math.inf:
        raise typer.BadParameter("give a number of seconds above 0.")
    return value


_Feed = Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip, or the folder of its files.")]
_Config = Annotated[Path | None, typer.Option(metavar="TOML", help="Depots, vehicle rules and labour rules.")]
_Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that plan, import or replan wrote.")]
_Out = Annotated[Path, typer.Option(metavar="DIR", help="The plan folder to write. A plan in it is replaced.")]
_RepairOut = Annotated[Path | None, typer.Option(metavar="DIR", help="The plan folder to write. It may be the same.")]
_WhatIf = Annotated[bool, typer.Option("--what-if", help="Show the answer whole, and write nothing.")]
Boardings = Annotated[
    Path | None, typer.Option(metavar="CSV", help="Each trip's riders, in place of those that the plan has.")
]
Date = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="The service date.", show_default="the busiest day")
]
KeepBlocks = Annotated[bool, typer.Option("--keep-blocks", help="Keep the feed's own vehicle blocks.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Seeds the search.")]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", callback=positive_seconds, help="The longest that the solve may take.")
]


def plan(
    feed: _Feed,
    out: _Out,
    date: Date = None,
    until: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Plan every date from --date to this, each day type once.")
    ] = None,
    config: _Config = None,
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
    from extraboard.cli import offline, spanning

    request = offline.Request(feed, date, config, keep_blocks, time_limit, seed, start, out)
    finish(offline.plan(request) if until is None else spanning.plan(request, until))


def take_in(
    feed: _Feed,
    out: _Out,
    tods: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Garages, deadheads and runs: a TODS folder, or a zip of it.")
    ] = None,
    date: Date = None,
    config: _Config = None,
    time_limit: TimeLimit = DEFAULT_PLAN_SECONDS,
) -> None:
    """Take an agency's own blocks and runs as a plan, to check, compare or repair.

    The blocks and runs stay as they are, even where they break a rule. With no runs, duties are cut on the blocks.
    """
    from extraboard.cli import importing

    finish(importing.take_in(feed, tods, date, config, time_limit, out))


def compare(
    first: _Folder, second: Annotated[Path, typer.Argument(metavar="DIR2", help="The plan to set beside it.")]
) -> None:
    """Set two plans' figures side by side, and count how their work differs."""
    from extraboard.cli import importing

    importing.compare(first, second)


def replan(
    folder: _Folder,
    events: Annotated[Path, typer.Argument(metavar="EVENTS.json", help="What went wrong or was decided, and when.")],
    out: _RepairOut = None,
    time_limit: TimeLimit = DEFAULT_REPAIR_SECONDS,
    option: Annotated[Option | None, typer.Option(help="Aim at this, and not at the settings' balance.")] = None,
    options: Annotated[
        bool, typer.Option("--options", help="Also offer the options that differ, each beside doing nothing.")
    ] = False,
    boardings: Boardings = None,
    what_if: _WhatIf = False,
) -> None:
    """Repair a plan after a disruption, or change it by hand.

    The events file reports delays, breakdowns, absences, closures and a dispatcher's decisions, as in
    {"at": "13:05:00", "events": [{"type": "delay", "trip_id": "T1", "minutes": 18}]}
    """
    if option and options:
        raise typer.BadParameter("give --option for one aim, or --options to compare them all.")
    target = _target(out, what_if)
    from extraboard.cli import repairing

    finish(repairing.replan(folder, events, boardings, repairing.Order(time_limit, target, option, options)))


def undo(
    folder: _Folder,
    out: _RepairOut = None,
    at: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="The time now.", show_default="the time of the repair")
    ] = None,
    time_limit: TimeLimit = DEFAULT_REPAIR_SECONDS,
    what_if: _WhatIf = False,
) -> None:
    """Take a plan's last repair back.

    Until someone has acted on it, the plan before it returns. After that its reports are withdrawn, and the day is
    repaired from where it stands.
    """
    target = _target(out, what_if)
    from extraboard.cli import repairing

    finish(repairing.undo(folder, at, repairing.Order(time_limit, target)))


def _target(out: Path | None, what_if: bool) -> Path | None:
    if out is None and not what_if:
        raise typer.BadParameter("give --out DIR to write the plan, or --what-if to write nothing.")
    return None if what_if else out


def check(folder: _Folder) -> None:
    """Judge a plan by its own rules, and name each violation."""
    from extraboard.cli import offline

    finish(offline.check(folder))


def finish(sound: bool) -> None:
    if not sound:
        raise typer.Exit(FAULTY_PLAN)
