"""The arguments of `ondemand compare`. Its work is in `comparison`, which is slow to import."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from extraboard.cli.commands import Date, Seed, finish, positive_seconds

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Study buses that go where riders ask.")

_METHODS = ("alns", "insertion", "milp", "genetic")
_FIXED = ("timetable", "loops")
_DEMAND = re.compile(r"[1-9]\d{0,4}", re.ASCII)


@app.command()
def compare(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the page and the tables.")],
    feed: Annotated[
        Path | None, typer.Argument(metavar="[FEED]", help="A GTFS feed.", show_default="a random city")
    ] = None,
    date: Date = None,
    config: Annotated[Path | None, typer.Option(metavar="TOML", help="Depots, and [ondemand] with its buses.")] = None,
    requests: Annotated[
        Path | None, typer.Option(metavar="CSV", help="A day's real requests.", show_default="drawn at random")
    ] = None,
    demand: Annotated[str, typer.Option(metavar="LIST", help="Requests a day to try, such as 50,100,200.")] = "",
    method: Annotated[str, typer.Option(metavar="LIST", help=f"Any of {', '.join(_METHODS)}.")] = "",
    fixed: Annotated[str, typer.Option(metavar="LIST", help="With a feed: timetable, loops or both.")] = "",
    buses: Annotated[int | None, typer.Option(metavar="N", min=1, max=1000, help="The on-demand fleet.")] = None,
    days: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="Random days at each demand.")] = 5,
    late: Annotated[int, typer.Option(metavar="N", min=0, max=1000, help="Delays of on-demand buses a day.")] = 0,
    broken: Annotated[int, typer.Option(metavar="N", min=0, max=1000, help="Their breakdowns a day.")] = 0,
    patience: Annotated[
        int | None,
        typer.Option(metavar="MINUTES", min=0, max=2880, help="The most that fixed routes may add to a direct drive."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", callback=positive_seconds, help="For each re-plan by milp or genetic.")
    ] = 2,
    seed: Seed = 0,
) -> None:
    """Compare fixed routes with on-demand service over a range of demand.

    Both meet the same riders. Ctrl-C ends the study with the days that are complete.
    """
    methods, networks = _names(method, _METHODS, "--method"), _names(fixed, _FIXED, "--fixed")
    if not feed and (date or config or requests or "timetable" in networks):
        raise typer.BadParameter("--date, --config, --requests and --fixed timetable need a FEED.")
    if not all(map(_DEMAND.fullmatch, _items(demand))):
        raise typer.BadParameter("give numbers from 1 to 99999, as in 50,100,2000.", param_hint="--demand")
    from extraboard.cli.comparison import running

    agency = running.Agency(feed, date, config, requests, networks or ["timetable"]) if feed else None
    demands = sorted(map(int, _items(demand)))
    finish(
        running.run(agency, running.Order(demands, methods, buses, days, late, broken, patience, time_limit, seed), out)
    )


def _names(text: str, known: Sequence[str], flag: str) -> list[str]:
    if not set(names := _items(text.lower())).issubset(known):
        raise typer.BadParameter(f"give one or more of {', '.join(known)}, with commas between.", param_hint=flag)
    return names


def _items(text: str) -> list[str]:
    return list(dict.fromkeys(item.strip() for item in text.split(","))) if text else []
