"""Plans of real feeds, judged by the referee, as the rows of a Markdown table."""

from pathlib import Path
from typing import Annotated

import typer

from benchmarks.referee import Referee

Shared = Annotated[Path, typer.Option(help="The folder that holds data/ and referee/.")]
Plans = Annotated[Path, typer.Option(help="Where each feed's plan folder is kept.")]

SHARED, PLANS = Path("../shared"), Path("build/plans")


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells), "|", flush=True)


def plans(feeds: list[str], time_limit: float = 60, shared: Shared = SHARED, plans: Plans = PLANS) -> None:
    """Plan each feed under the reference rules."""
    row("Feed", "Trips", "Vehicles", "Duties", "Crew cost, min", "Pay to platform", "Faults", "Seconds", "Peak MiB")
    for name in feeds:
        referee = Referee(shared, name)
        run = referee.plan(plans / name, time_limit)
        figures = referee.judge(plans / name)
        columns = ("trips", "vehicles", "duties", "crew_cost_minutes", "pay_to_platform", "faults")
        row(name, *(figures[column] for column in columns), round(run.seconds), round(run.peak_mib))
