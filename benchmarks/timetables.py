"""Retiming real feeds under the reference rules. Each command prints the rows of a Markdown table."""

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.feeds import PLANS, SHARED, Plans, Shared, row
from benchmarks.recount import Timetable
from benchmarks.referee import Referee, Run, extraboard
from benchmarks.repairs import repaired
from extraboard.cli import direct
from extraboard.cli.offline import violations_of
from extraboard.core.formats.events import read_report
from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.summary import changes
from extraboard.core.model.limits import DEFAULT_REPAIR_SECONDS
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import required
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import TimetablingRules
from extraboard.core.optim.transfers.finding import find_links
from extraboard.core.optim.transfers.lines import departures
from extraboard.timetabling.repair.holding import Connection, connections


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


def holds(feeds: list[str], seeds: int = 40, shared: Shared = SHARED, plans: Plans = PLANS) -> None:
    """Repair the referee's incidents on the plans that `plans` made, without and with protect_transfers."""
    direct.warm_up(repair=True)
    row("Feed", "Protected", "Transfers broken", "Their price, min", "Loss, min", "Duties changed", "Faults", "CPU s")
    for name in feeds:
        plain, referee = read_folder(plans / name), Referee(shared, name)
        reports = [read_report(referee.incident(plans / name, seed).encode()) for seed in range(seeds)]
        made = list(connections(find_links(plain.day, plain.rules.timetabling), departures(plain.day)))
        for rules in (TimetablingRules(), TimetablingRules(protect_transfers=True)):
            plan = replace(plain, rules=plain.rules.model_copy(update={"timetabling": rules}))
            started = time.process_time()
            results = [repaired(plan, report, DEFAULT_REPAIR_SECONDS) for report in reports]
            seconds = (time.process_time() - started) / seeds
            broken = [one for result in results for one in made if _is_broken(one, result)]
            price = round(rules.transfer_share * sum(one.lost for one in broken) / MINUTE)
            changed = [required(changes(result), "parent") for result in results]
            sums = sum(one.loss for one in changed), sum(len(one.duties_changed) for one in changed)
            faults = sum(len(violations_of(result)) for result in results)
            row(name, "yes" if rules.protect_transfers else "no", len(broken), price, *sums, faults, f"{seconds:.2f}")


def _is_broken(connection: Connection, plan: Plan) -> bool:
    """A trip that is delayed on its way is late at every call after the report."""

    def at_call(number: int, offset: int) -> int | None:
        trip = plan.day.trips[number]
        due, leg = trip.departure + offset, plan.runs[trip.id][1] if trip.id in plan.runs else None
        if due < plan.repairs[-1].disruption.now:
            return due
        return None if leg is None or leg.cut_short else due + leg.end - trip.arrival

    arrives, leaves = at_call(connection.feeder, connection.arrives), at_call(connection.connecting, connection.leaves)
    return arrives is None or leaves is None or leaves - arrives < connection.min_wait


def _timetable(referee: Referee, time_limit: float, out: Path, *options: object) -> tuple[Run, dict[str, Any]]:
    feed, date, rules = referee.case
    run = extraboard(
        "timetable", feed, "--date", date, "--config", rules, "--time-limit", time_limit, "--out", out, *options
    )
    return run, json.loads((out / "timetable.json").read_text(encoding="utf-8"))


def _change(before: float, after: float) -> str:
    return f"{before:,.10g} to {after:,.10g}"
