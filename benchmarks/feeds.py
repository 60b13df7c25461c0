"""Plans and repairs of real feeds, judged by the referee. Each prints the rows of a Markdown table."""

import tempfile
from pathlib import Path
from statistics import mean, median
from typing import Annotated

import typer

from benchmarks.referee import Referee, extraboard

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


def repairs(
    feeds: list[str], seeds: int = 40, time_limit: float = 5, shared: Shared = SHARED, plans: Plans = PLANS
) -> None:
    """Repair seeded incidents on the plans that `plans` made, beside the radio.

    Loss and changes are summed over the incidents that the radio can repair at all; faults, over every one.
    """
    row("Feed", "Compared", "Loss", "Radio's loss", "Duties changed", "By the radio", "Faults", "Median seconds")
    for name in feeds:
        referee, plan = Referee(shared, name), plans / name
        pairs, faults, seconds = [], 0, []
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as folder:
                events, ours, theirs = (Path(folder) / part for part in ("events.json", "ours", "radio"))
                events.write_text(referee.incident(plan, seed))
                seconds.append(extraboard("replan", plan, events, "--time-limit", time_limit, "--out", ours).seconds)
                figures = referee.judge(plan, events, ours)
                faults += figures["faults"]
                if referee.radio(plan, events, theirs):
                    pairs.append((figures, referee.judge(plan, events, theirs)))
        sides = list(zip(*pairs, strict=True))
        losses = [sum(figures["loss"] for figures in side) for side in sides]
        changed = [round(mean(figures["duties_changed"] for figures in side), 1) for side in sides]
        row(name, f"{len(pairs)} of {seeds}", *losses, *changed, faults, round(median(seconds), 1))
