"""Whole days of incidents of every kind on real plans, in search of an illegal revision or a changed past."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, get_args

import typer

from benchmarks.feeds import PLANS, Plans, row
from benchmarks.repairs import Seeds, Settings, seed_range, with_settings
from extraboard.cli import direct
from extraboard.cli.simulation.chance import draw
from extraboard.cli.simulation.playing import Turn, play
from extraboard.cli.simulation.score import score
from extraboard.core.formats.events import report_as_json
from extraboard.core.formats.folder import read_folder, write_folder
from extraboard.core.model.disruptions import Event, Option
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time


def day(
    feeds: list[str],
    incidents: int = 105,
    seeds: Seeds = "1",
    option: Option | None = None,
    settings: Settings = None,
    time_limit: float = 2,
    plans: Plans = PLANS,
    keep: Annotated[Path | None, typer.Option(help="Where to keep the plan and the report behind each fault.")] = None,
) -> None:
    """Play each seed's day. A few incidents do not arise, so somewhat more than a hundred are drawn."""
    faults = "Illegal revisions", "Changes to the past"
    row("Feed", "Seed", "Incidents", "Event types", *faults, "Punctual %", "Cancelled", "Stranded", "Seconds")
    for name in feeds:
        first = with_settings(read_folder(plans / name), settings or ())
        direct.warm_up(True, first.rules.repair.method)
        for seed in seed_range(seeds):
            plan, started, types, illegal, rewritten = first, time.monotonic(), set[type](), 0, 0
            for turn in play(first, draw(first.day, incidents, seed), option, lambda: Limits(time_limit)):
                if turn.report:
                    lost = list(changes_to_the_past(plan, turn.plan, turn.report.at))
                    illegal, rewritten = illegal + bool(turn.violations), rewritten + bool(lost)
                    types |= set(map(type, turn.report.events))
                    if lost or turn.violations:
                        _expose(plan, turn, lost, f"{name}-{seed}-{len(turn.plan.repairs)}", keep)
                plan = turn.plan
            end, seconds = score(plan), round(time.monotonic() - started)
            counts = len(plan.repairs), f"{len(types)} of {len(get_args(Event))}", illegal, rewritten
            row(name, seed, *counts, f"{end.punctual_percent:.1f}", end.cancellations, end.stranded, seconds)


def changes_to_the_past(before: Plan, after: Plan, now: int) -> Iterator[str]:
    """Apart from the checker: each movement begun keeps its vehicle, trip, start and driver, and none is added."""

    def begun(plan: Plan) -> set[tuple[str, str, str, str, str | None]]:
        return {
            (
                vehicle.id,
                leg.trip_id or leg.kind,
                leg.from_id,
                spoken_time(leg.start),
                plan.drivers.get((vehicle.id, leg)),
            )
            for vehicle in plan.vehicles
            for leg in vehicle.legs
            if leg.start < min(now, leg.end)
        }

    old, new = begun(before), begun(after)
    yield from (f"gone: {movement}" for movement in sorted(old - new, key=str))
    yield from (f"added: {movement}" for movement in sorted(new - old, key=str))


def _expose(before: Plan, turn: Turn, lost: list[str], name: str, keep: Path | None) -> None:
    events = json.dumps(turn.report and report_as_json(turn.report))
    typer.echo("\n  ".join([f"{name}: {events}", *turn.violations[:3], *lost[:3]]), err=True)
    if keep:
        write_folder(before, keep / name)
        (keep / name / "events.json").write_text(events)
