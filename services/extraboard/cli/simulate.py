"""The arguments of simulate. Its work is in `simulation`, which is slow to import."""

import re
from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.commands import Boardings, Seed, finish, positive_seconds
from extraboard.core.model.disruptions import Option

_NUMBERS = re.compile(r"(\d{1,3})(?:\s*-\s*(\d{1,3}))?", re.ASCII)


def simulate(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="A plan folder, or several to compare.")],
    events: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A recorded day: a file of reports, a folder of them, or a repaired plan."),
    ] = None,
    days: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1000, help="Random days.", show_default="3")
    ] = None,
    incidents: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1000, help="In each.", show_default="one for 75 trips")
    ] = None,
    mix: Annotated[
        str | None, typer.Option(metavar="SHARES", help="Such as delay=8,breakdown=1.", show_default="every kind")
    ] = None,
    seed: Seed = 0,
    spares: Annotated[str, typer.Option(metavar="LIST", help="Spares for each pool to try, such as 0,2,4.")] = "",
    standbys: Annotated[str, typer.Option(metavar="LIST", help="Standbys to try, such as 1-3.")] = "",
    option: Annotated[Option | None, typer.Option(help="What each repair aims at.")] = None,
    boardings: Boardings = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", callback=positive_seconds, help="The longest that a repair may take.")
    ] = 2,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for the figures and the incidents.")] = None,
) -> None:
    """Play days of incidents against a plan, with and without repair.

    Several plans, and several numbers of spares and standbys, all meet the same incidents. Ctrl-C ends the study with
    the days that are complete.
    """
    if events and (days or incidents or mix):
        raise typer.BadParameter("give --events for recorded days, or --days, --incidents and --mix for random ones.")
    reserves = _numbers(spares, "--spares"), _numbers(standbys, "--standbys")
    from extraboard.cli.simulation import running

    order = running.Order(*reserves, option, boardings, time_limit, out)
    finish(running.simulate(folders, events or running.Chance(days, incidents, mix, seed), order))


def _numbers(text: str, flag: str) -> list[int]:
    numbers: set[int] = set()
    for part in text.split(",") if text else ():
        match = _NUMBERS.fullmatch(part.strip())
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise typer.BadParameter("give numbers below 1000, as in 0,2,4 or 1-3.", param_hint=flag)
        numbers.update(span)
    return sorted(numbers)
