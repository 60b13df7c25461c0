"""Retiming real feeds under the reference rules. Each command prints the rows of a Markdown table."""

import json
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.recount import Timetable
from benchmarks.referee import Referee, Run, extraboard
from extraboard.core.model.timetabling import TimetablingRules


def timetables(feeds: list[str], time_limit: float = 50, shared: Shared = SHARED) -> None:
    """Retime each feed. Transfers are counted again from the exported feed, and vehicles by the referee."""
    row(
        "Feed",
        "Transfers' weight",
        "Rise",
        "As it reports",
        "Bunched pairs",
        "Greatest shift, min",
        "Vehicles",
        "Seconds",
    )
    for name in feeds:
        referee = Referee(shared, name)
        source, date, _ = referee.case
        with tempfile.TemporaryDirectory() as scratch:
            out, judged = Path(scratch) / "timetable", Path(scratch) / "judged.zip"
            run, summary = _timetable(referee, time_limit, out)
            old, new = Timetable(source, date), Timetable(out / "gtfs.zip", date)
            before, after = (timetable.transfers(out)[1] for timetable in (old, new))
            new.write_with_blocks_of(old, judged)
            vehicles = referee.least_fleet(source), referee.least_fleet(judged)
        own = [summary[side] for side in ("before", "after")]
        reported = (one["weight"] - TimetablingRules().bunching_weight * one["spacings"] for one in own)
        rise, shift = f"{after / before - 1:.1%}", f"{new.greatest_shift(old) / 60:g}"
        bunched = _change(*(one["bunched"] for one in own))
        row(
            name,
            _change(before, after),
            rise,
            _change(*reported),
            bunched,
            shift,
            _change(*vehicles),
            round(run.seconds),
        )


def together(feeds: list[str], time_limit: float = 120, shared: Shared = SHARED) -> None:
    """MTVCS: `timetable --plan` beside `plan` with synchronize, which has as long."""
    row("Feed", "Planned", "Weight", "Vehicles", "Duties", "Crew cost, min", "Total, min", "Faults")
    prices = TimetablingRules()
    for name in feeds:
        referee = Referee(shared, name)
        source, date, rules = referee.case
        with tempfile.TemporaryDirectory() as scratch:
            config, apart, joint = (Path(scratch) / part for part in ("rules.toml", "apart", "joint"))
            config.write_text(f"{rules.read_text()}\n[timetabling]\nsynchronize = true\n")
            extraboard("plan", source, "--date", date, "--config", config, "--time-limit", time_limit, "--out", apart)
            _timetable(referee, time_limit, Path(scratch) / "timetable", "--plan", joint)
            for label, folder in (("in sequence", apart), ("together", joint)):
                summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
                weight, figures = -summary["stages"]["timetabling"]["cost"], summary["figures"]
                counts = [figures[column] for column in ("vehicles", "duties", "crew_cost_minutes")]
                total = counts[2] + prices.vehicle_minutes * counts[0] - prices.synchronization_minutes * weight
                row(
                    name,
                    label,
                    round(weight),
                    *counts,
                    round(total),
                    "some" if extraboard("check", folder).status else "none",
                )


def _timetable(referee: Referee, time_limit: float, out: Path, *options: object) -> tuple[Run, dict[str, Any]]:
    feed, date, rules = referee.case
    run = extraboard(
        "timetable", feed, "--date", date, "--config", rules, "--time-limit", time_limit, "--out", out, *options
    )
    return run, json.loads((out / "timetable.json").read_text(encoding="utf-8"))


def _change(before: float, after: float) -> str:
    return f"{before:,.10g} to {after:,.10g}"
