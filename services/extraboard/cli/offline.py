"""Planning and checking on files. Each returns whether the plan is legal and whole."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from extraboard.cli import briefing, direct
from extraboard.cli.interruption import interruptible
from extraboard.cli.terminal import counted, progress, say, say_list
from extraboard.core.check import Code
from extraboard.core.check import check as judge
from extraboard.core.formats import values
from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.formats.folder import edited_tables, read_folder, require_writable, write_folder
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import retimed_feed
from extraboard.core.model import cascade
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Problem

LOADING = Progress("loading the solvers (a first run compiles them, which takes longer)")
INTERRUPTED = "The search was interrupted, so a better plan may exist."

_DAMAGE = (Code.UNKNOWN_ID, Code.DUPLICATE_ID, Code.TIME_REVERSED)


@dataclass(frozen=True)
class Request:
    source: Path
    date: str | None
    config: Path | None
    keep_blocks: bool
    seconds: float
    seed: int
    start: Path | None
    out: Path


def plan(request: Request) -> bool:
    service_date, rules = date_of(request.date), rules_of(request.config, request.keep_blocks)
    earlier = read_undamaged(request.start) if request.start else None
    require_writable(request.out, with_feed=bool(rules.vehicles.window_minutes or rules.timetabling.synchronize))
    with progress() as show:
        show(Progress("reading the feed"))
        feed = read_feed(request.source, service_date, rules.feed)
    say(f"Planning {counted(len(feed.day.trips), 'trip')} on {feed.day.date:%A} {feed.day.date}.", stderr=True)
    notices = [*map(str, feed.notices), *assumptions(feed.day, rules)]
    return _solve(cascade.planning(feed.day, rules, earlier), request, notices)


def check(folder: Path) -> bool:
    checked = read_folder(folder)
    violations, edits = violations_of(checked), edited_tables(checked, folder)
    briefing.show_figures(checked)
    briefing.show_faults(checked, violations)
    say_list("Edited tables (only plan.json is judged; undo the edits, or plan again)", edits, "red")
    sound = not (violations or checked.uncovered or edits)
    if sound:
        say("\nThe plan keeps every rule.", "green")
    return sound


def violations_of(plan: Plan) -> list[str]:
    """Beyond the uncovered work, for which the plan gives its own reasons."""
    return [str(violation) for violation in judge(plan) if not violation.declared]


def rules_of(config: Path | None, keep_blocks: bool) -> Rules:
    rules = read_rules(config)
    if keep_blocks:
        return rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update={"keep_blocks": True})})
    return rules


def date_of(text: str | None, name: str = "--date") -> dt.date | None:
    if text is None:
        return None
    if date := values.date(text.strip()):
        return date
    raise InputError(f"{name} {text!r} is not a date. Write the year, month and day, as in 2026-01-31.")


def read_undamaged(folder: Path) -> Plan:
    plan = read_folder(folder)
    for violation in judge(plan):
        if violation.code in _DAMAGE:
            raise InputError(f"The plan in {folder} is damaged: {violation}. Restore it, or plan the day again.")
    return plan


def _solve(problem: Problem, request: Request, notices: list[str]) -> bool:
    out = request.out
    with progress() as show:
        show(LOADING)
        direct.warm_up_for(problem.rules)
        with interruptible() as interrupted:
            limits = Limits(request.seconds, interrupted, show)
            result, outcomes = direct.run(problem, limits, request.seed)
            took = limits.elapsed
            show(Progress("checking and writing the plan"))
            violations = violations_of(result)
            feed, unwritten = retimed_feed(lambda: request.source, result)
            notices = [*notices, *(note for outcome in outcomes.values() for note in outcome.notes), *unwritten]
            if interrupted():
                notices.append(INTERRUPTED)
            noted = [*(f"Violation: {violation}" for violation in violations), *notices]
            write_folder(result, out, outcomes, noted, feed=feed)
    briefing.show_figures(result, outcomes)
    say_list("Notices and assumptions", notices, "yellow")
    briefing.show_faults(result, violations, most=20)
    say(f"\nSolved in {took:.1f} s and written to {out}. Open {out / 'report.html'} to see it.")
    return not (violations or result.uncovered)
