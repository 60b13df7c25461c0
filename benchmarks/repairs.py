"""Repairs of real plans, beside what a dispatcher with a radio would do. Each prints the rows of a Markdown table."""

import json
import time
import tomllib
from collections import Counter
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from typing import Annotated

import numpy as np
import typer

from benchmarks.feeds import PLANS, SHARED, Plans, Shared, row
from benchmarks.panel import Panel, Verdict
from benchmarks.referee import Referee
from extraboard.cli import direct
from extraboard.cli.offline import violations_of
from extraboard.core.formats.events import read_report
from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.options import effect
from extraboard.core.model.day import Day
from extraboard.core.model.disruptions import Closure, Disruption, Option, Report
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.repair_rules import RepairRules
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import HOUR, spoken_time
from extraboard.crew.repair import ANTS_FELL_SHORT

Seeds = Annotated[str, typer.Option(help="How many, such as 200, or a range, such as 40-79.")]
Settings = Annotated[list[str] | None, typer.Option("--set", help="A line of [repair], such as loss_weight=2.")]


@dataclass(frozen=True)
class Series:
    """All that the repairs of one table row have in common."""

    referee: Referee
    folder: Path
    settings: tuple[str, ...]
    option: Option | None
    seconds: float
    memory: Path


@dataclass(frozen=True)
class Trial:
    seed: int
    kind: str
    ours: Verdict
    radio: Verdict | None
    seconds: float
    cpu_seconds: float
    ants_fell_short: bool


def repairs(
    feeds: list[str],
    seeds: Seeds = "200",
    option: Option | None = None,
    method: str = "annealing",
    settings: Settings = None,
    time_limit: float = 5,
    workers: int = 1,
    by_kind: Annotated[bool, typer.Option(help="Add a row for each kind of incident.")] = False,
    worst: Annotated[int, typer.Option(help="List so many incidents with the most loss.")] = 0,
    shared: Shared = SHARED,
    plans: Plans = PLANS,
    memory: Annotated[Path, typer.Option(help="Where the radio's figures are kept.")] = Path("build/radio"),
) -> None:
    """Repair the referee's incidents on the plans that `plans` made.

    Loss and changes are those of the incidents that the radio can repair at all. Faults, the referee's or the
    checker's, are those of every one. An incident needs no change if the radio loses nothing and changes nothing.
    """
    direct.warm_up(True, method)
    figures = "Loss", "Radio's loss", "Ratio", "Duties changed", "By the radio", "Needless changes", "Faults"
    row("Feed", "Compared", *figures, "Mean CPU s", "p95 s")
    remarks: list[str] = []
    for name in feeds:
        lines = (f"method = {json.dumps(method)}", *(settings or ()))
        series = Series(Referee(shared, name), plans / name, lines, option, time_limit, memory)
        trials = _trials(series, seed_range(seeds), workers)
        row(name, *_cells(trials))
        for kind in dict.fromkeys(trial.kind for trial in trials if by_kind):
            row(f"{name}, {kind}", *_cells([trial for trial in trials if trial.kind == kind]))
        remarks += (f"{name}, {remark}" for remark in _remarks(trials, worst))
    print(*remarks, sep="\n")


def seed_range(text: str) -> range:
    first, dash, last = text.partition("-")
    if not (first.isdecimal() and (last.isdecimal() or not dash)):
        raise typer.BadParameter("give --seeds as a number, such as 200, or as a range, such as 40-79.")
    return range(int(first), int(last) + 1) if dash else range(int(first))


def with_settings(plan: Plan, lines: Iterable[str]) -> Plan:
    rules = RepairRules.model_validate(plan.rules.repair.model_dump() | tomllib.loads("\n".join(lines)))
    return replace(plan, rules=plan.rules.model_copy(update={"repair": rules}))


def repaired(plan: Plan, report: Report, seconds: float, option: Option | None = None) -> Plan:
    return direct.repair(plan, Disruption((report,), report.at, option), Limits(seconds))[0]


@lru_cache(maxsize=1)
def _prepared(series: Series) -> tuple[Plan, Panel]:
    plan = with_settings(read_folder(series.folder), series.settings)
    return plan, Panel(series.referee, series.folder, series.memory)


def _trials(series: Series, seeds: range, workers: int) -> list[Trial]:
    _prepared(series)
    if workers == 1:
        return [_trial(series, seed) for seed in seeds]
    # Forked workers inherit the plan, the referee and the loaded kernels.
    with ProcessPoolExecutor(workers, get_context("fork")) as pool:
        return list(pool.map(partial(_trial, series), seeds))


def _trial(series: Series, seed: int) -> Trial:
    plan, panel = _prepared(series)
    events = panel.incident(seed)
    started, cpu = time.monotonic(), time.process_time()
    report = read_report(json.dumps(events).encode())
    ours, outcomes = direct.repair(plan, Disruption((report,), report.at, series.option), Limits(series.seconds))
    seconds, cpu = time.monotonic() - started, time.process_time() - cpu
    verdict = panel.judge(events, ours)
    verdict.faults.extend(violations_of(ours))
    return Trial(
        seed, panel.kind(seed), verdict, panel.radio(seed), seconds, cpu, ANTS_FELL_SHORT in outcomes[Stage.CREW].notes
    )


def _cells(trials: Sequence[Trial]) -> list[object]:
    pairs = [(trial.ours, trial.radio) for trial in trials if trial.radio]
    ours, radio = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    loss, their_loss = (sum(verdict.loss for verdict in side) for side in (ours, radio))
    harmless = [mine for mine, theirs in pairs if theirs.changes_nothing]
    return [
        f"{len(pairs)} of {len(trials)}",
        loss,
        their_loss,
        f"{loss / their_loss:.3f}" if their_loss else "",
        *(f"{mean(verdict.duties_changed for verdict in side):.2f}" if side else "" for side in (ours, radio)),
        f"{sum(not verdict.changes_nothing for verdict in harmless)} of {len(harmless)}",
        sum(len(trial.ours.faults) for trial in trials),
        f"{mean(trial.cpu_seconds for trial in trials):.2f}",
        f"{np.percentile([trial.seconds for trial in trials], 95):.2f}",
    ]


def _remarks(trials: Sequence[Trial], worst: int) -> Iterable[str]:
    if short := sum(trial.ants_fell_short for trial in trials):
        yield f"{short} of {len(trials)} incidents: {ANTS_FELL_SHORT}"
    costliest = sorted(trials, key=lambda trial: -trial.ours.loss)[:worst]
    for trial in trials:
        ours, radio, about = trial.ours, trial.radio, f"seed {trial.seed} ({trial.kind})"
        yield from (f"{about}: {fault}" for fault in ours.faults[:3])
        if trial in costliest or (radio and radio.changes_nothing and not ours.changes_nothing):
            theirs = f"{radio.loss} with {radio.duties_changed}" if radio else "none"
            yield f"{about}: loss {ours.loss} with {ours.duties_changed} duties changed; the radio's, {theirs}"


def closure(feeds: list[str], time_limit: float = 25, plans: Plans = PLANS) -> None:
    """Close each plan's busiest stop for its two busiest hours: first with a way around it, and then with none.

    The referee knows no closures, so the faults are the checker's. Seconds include its judgement.
    """
    direct.warm_up(repair=True)
    row("Feed", "Closure", "Loss", "By doing nothing", "Cancelled", "Duties changed", "Stranded", "Faults", "Seconds")
    for name in feeds:
        plan = read_folder(plans / name)
        stop_id, start = _busiest(plan.day, 2 * HOUR)
        for blocked in (False, True):
            report = Report(start, (Closure(stop_id, blocked=blocked, until=start + 2 * HOUR),))
            started = time.monotonic()
            faults = violations_of(ours := repaired(plan, report, time_limit))
            seconds, mine = time.monotonic() - started, effect(ours)
            nothing = effect(repaired(plan, report, time_limit, Option.DO_NOTHING))
            what = f"{plan.day.place_name(stop_id)} {'blocked' if blocked else 'closed'} at {spoken_time(start)}"
            figures = mine.loss, nothing.loss, mine.cancellations, mine.duties_changed, mine.uncovered
            row(name, what, *figures, len(faults), f"{seconds:.1f}")


def _busiest(day: Day, seconds: int) -> tuple[str, int]:
    """The stop with the most calls, and the whole hour from which it has the most in a period so long."""
    calls = [
        (stop_id, trip.departure + offset)
        for trip in day.trips
        for stop_id, offset in zip(
            day.patterns[trip.pattern].stop_ids, day.patterns[trip.pattern].arrivals, strict=True
        )
    ]
    [(busiest, _)] = Counter(stop_id for stop_id, _ in calls).most_common(1)
    times = [time for stop_id, time in calls if stop_id == busiest]
    return busiest, max(range(0, 24 * HOUR, HOUR), key=lambda start: sum(0 <= time - start < seconds for time in times))
