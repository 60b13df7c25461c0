"""Blocks on real feeds, by the product's engines and judged by its checker. Each prints a Markdown table's rows."""

import datetime as dt
import resource
from pathlib import Path
from typing import Any, NamedTuple

import typer

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.referee import DATES
from extraboard.cli import direct
from extraboard.core.check import Code, check
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.fleet import allocations, fleet_gap
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.day import Day
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Outcome
from extraboard.core.model.times import MINUTE
from extraboard.vehicles import planner

app = typer.Typer(no_args_is_help=True, help="Blocks on real feeds.")

_EXAMPLES = Path(__file__).parents[1] / "examples"
_OF_DRIVERS = Code.UNCOVERED, Code.RESERVE_COUNT_WRONG


class _Run(NamedTuple):
    plan: Plan
    outcome: Outcome
    faults: int
    seconds: float


def _day(shared: Path, name: str) -> Day:
    return read_feed(shared / "data" / "gtfs" / f"{name}.zip", dt.date.fromisoformat(DATES[name])).day


def _reference(shared: Path) -> Rules:
    return read_rules(shared / "referee" / "rules.toml")


def _with(rules: Rules, **settings: Any) -> Rules:
    return rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update=settings)})


def _blocks(day: Day, rules: Rules, seconds: float) -> _Run:
    planner.compile_kernels()
    rules, limits = rules.for_day(day), Limits(seconds)
    result = planner.plan_vehicles(day, rules, limits)
    took, plan = round(limits.elapsed, 1), Plan(day, rules, result.vehicles, (), result.stranded)
    return _Run(plan, result.outcome, sum(fault.code not in _OF_DRIVERS for fault in check(plan)), took)


def _fleet(outcome: Outcome) -> tuple[int, int | str]:
    return round(outcome.cost), "none" if outcome.bound is None else round(outcome.bound)


@app.command()
def blocks(feeds: list[str], time_limit: float = 60, shared: Shared = SHARED) -> None:
    """Blocks alone under the reference rules. Memory is the process's peak so far, so list the largest feed last."""
    row("Feed", "Trips", "Vehicles", "Lower bound", "Faults", "Seconds", "Peak MiB")
    for name in feeds:
        run = _blocks(_day(shared, name), _reference(shared), time_limit)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        row(name, len(run.plan.day.trips), *_fleet(run.outcome), run.faults, run.seconds, peak)


@app.command()
def depots(time_limit: float = 60, shared: Shared = SHARED) -> None:
    """Tampa with three depots and two types, at least cost and then with blocks that suit drivers."""
    day, rules = _day(shared, "tampa"), read_rules(_EXAMPLES / "three-depots.toml")
    row("Blocks", "Vehicles", "Lower bound", "Cost", "Its bound", "Gap, %", "Faults", "Seconds")
    for label, own in (("At least cost", _with(rules, driver_minute_cost=0)), ("To suit drivers", rules)):
        _, outcome, faults, seconds = _blocks(day, own, time_limit)
        costs = round(outcome.fleet_cost or 0), round(outcome.fleet_bound or 0)
        row(label, *_fleet(outcome), *costs, fleet_gap(outcome), faults, seconds)


@app.command()
def windows(feeds: list[str], time_limit: float = 60, shared: Shared = SHARED) -> None:
    """The vehicles that windows of 0, 2 and 5 minutes save under the reference rules."""
    row("Feed", "Window, min", "Vehicles", "Lower bound", "Trips moved", "Minutes in all", "Faults", "Seconds")
    for name in feeds:
        day = _day(shared, name)
        for minutes in (0, 2, 5):
            run = _blocks(day, _with(_reference(shared), window_minutes=minutes), time_limit)
            moves = [(last.trips_moved, last.shift_seconds // MINUTE) for last in run.outcome.savings[-1:]] or [(0, 0)]
            row(name, minutes, *_fleet(run.outcome), *moves[0], run.faults, run.seconds)


@app.command()
def batteries(time_limit: float = 120, shared: Shared = SHARED) -> None:
    """Kingston with 300 kWh buses, and ever more of the example's chargers."""
    day, rules = _day(shared, "kingston"), read_rules(_EXAMPLES / "battery-buses.toml")
    chargers = rules.vehicles.chargers
    row("Buses", "Vehicles", "Lower bound", "Empty km", "Charged by day, kWh", "Faults", "Seconds")
    for label, own in (
        ("Diesel", _with(rules, types=(), chargers=())),
        ("300 kWh, charged only at night", _with(rules, chargers=())),
        ("300 kWh, and in the depot by day", _with(rules, chargers=chargers[:1])),
        ("300 kWh, and at three terminals too", rules),
    ):
        run = _blocks(day, own, time_limit)
        (all_of_them,) = allocations(run.plan)
        amounts = round(all_of_them.empty_km), round(all_of_them.charged_kwh or 0)
        row(label, *_fleet(run.outcome), *amounts, run.faults, run.seconds)


@app.command()
def drivers(feeds: list[str], time_limit: float = 60, shared: Shared = SHARED) -> None:
    """Whole plans under the reference rules, with blocks that ignore drivers and with blocks that suit them."""
    direct.warm_up(repair=False)
    row("Feed", "Vehicles", "Duties, ignored", "Suited", "Crew cost, ignored", "Suited", "Gain, %", "Faults")
    for name in feeds:
        day, rules = _day(shared, name), _reference(shared)
        problems = (cascade.planning(day, own) for own in (_with(rules, driver_minute_cost=0), rules))
        plans = [direct.run(problem, Limits(time_limit), 0)[0] for problem in problems]
        ignored, suited = map(figures, plans)
        costs = ignored.crew_cost_minutes, suited.crew_cost_minutes
        gain, faults = round(100 * (1 - costs[1] / costs[0]), 2), sum(len(check(plan)) for plan in plans)
        row(name, suited.vehicles, ignored.duties, suited.duties, *costs, gain, faults)
