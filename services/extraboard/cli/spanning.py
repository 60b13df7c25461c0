"""Planning a span of dates. Each day type is read from the feed as the types before it have left it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from extraboard.cli import direct
from extraboard.cli.interruption import interruptible
from extraboard.cli.offline import INTERRUPTED, LOADING, Request, date_of, read_undamaged, rules_of, violations_of
from extraboard.cli.terminal import counted, progress, say, say_list, say_table
from extraboard.core.formats.config import assumptions
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.day_types import day_types
from extraboard.core.formats.gtfs.writing import planned_feed
from extraboard.core.formats.span_folder import KIND, DayType, write_span
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.plan import Plan

MAX_DAYS = 731


def plan(request: Request, until: str) -> bool:
    groups, idle = _dates(request, until)
    rules = rules_of(request.config, request.keep_blocks)
    earlier = read_undamaged(request.start) if request.start else None
    KIND.require_writable(request.out)
    say(f"Planning {counted(sum(map(len, groups)), 'date')} of {counted(len(groups), 'day type')}.", stderr=True)
    source: Path | bytes = request.source
    types, faults, exported = list[DayType](), list[str](), b""
    with progress() as show:
        show(LOADING)
        direct.warm_up_for(rules)
        with interruptible() as interrupted:
            for dates in groups:
                show(Progress(f"planning {dates[0]:%A} {dates[0]}"))
                feed = read_feed(source, dates[0], rules.feed)
                notices = [*map(str, feed.notices), *assumptions(feed.day, rules)]
                if (one := _like_an_earlier(types, feed.day, dates, notices)) is None:
                    problem = cascade.planning(feed.day, rules, earlier)
                    result, outcomes = direct.run(problem, Limits(request.seconds, interrupted, show), request.seed)
                    one = DayType(dates, result, outcomes, notices, dates[0])
                violations = violations_of(one.plan)
                notices += [note for outcome in one.outcomes.values() for note in outcome.notes]
                notices += [INTERRUPTED] * interrupted()
                types.append(replace(one, notices=[*(f"Violation: {fault}" for fault in violations), *notices]))
                faults += (
                    f"{dates[0]}: {fault}" for fault in (*violations, *(one.reason for one in one.plan.uncovered))
                )
                source = exported = planned_feed(source, one.plan, more_to_come=True)
            show(Progress("writing the plans"))
            write_span(types, idle, exported, request.out)
    say_table("Day types", ("Folder", "Dates", "Trips", "Vehicles", "Duties", "Paid hours"), list(map(_row, types)))
    say_list("No service", map(str, idle), most=10)
    say_list("Notices and assumptions", dict.fromkeys(note for one in types for note in one.notices), "yellow", 20)
    say_list("Violations and uncovered work", faults, "red", 20)
    say(f"\nWritten to {request.out}, with one gtfs.zip and one tods/ for the whole span.")
    return not faults


def _dates(request: Request, until: str) -> tuple[list[list[dt.date]], list[dt.date]]:
    first, last = date_of(request.date), date_of(until, "--until")
    if first is None or last is None:
        raise InputError("--until ends a span of dates. Give its first with --date.")
    if not 0 <= (last - first).days < MAX_DAYS:
        raise InputError(f"--until is {last}, and --date is {first}. A span runs forward, for up to {MAX_DAYS} days.")
    groups, idle = day_types(request.source, first, last)
    if not groups:
        raise InputError(f"The feed has no service from {first} to {last}. 'extraboard inspect' lists its dates.")
    return groups, idle


def _row(one: DayType) -> list[str]:
    totals = figures(one.plan)
    numbers = len(one.dates), totals.trips, totals.vehicles, totals.duties, totals.paid_hours
    return [f"{one.plan.day.date} ({one.plan.day.date:%a})", *(f"{number:,}" for number in numbers)]


def _like_an_earlier(types: Sequence[DayType], day: Day, dates: list[dt.date], notices: list[str]) -> DayType | None:
    """Some feeds repeat one timetable under new ids for each weekday. Its plan then serves again, if it is legal."""
    trips = sorted(day.trips, key=lambda trip: _timetabled(day, trip))
    for one in (one for one in types if len(one.plan.day.trips) == len(trips) and not one.plan.uncovered):
        was = one.plan.day
        pairs = list(zip(sorted(was.trips, key=lambda trip: _timetabled(was, trip)), trips, strict=True))
        if all(_timetabled(was, old) == _timetabled(day, new) for old, new in pairs):
            same = _renamed(one.plan, day, {old.id: new.id for old, new in pairs})
            if not violations_of(same):
                return DayType(dates, same, one.outcomes, notices, one.solved_for)
    return None


def _timetabled(day: Day, trip: Trip) -> tuple[int, str, tuple[str, ...], tuple[int, ...]]:
    pattern = day.patterns[trip.pattern]
    return trip.departure, trip.route_id, pattern.stop_ids, pattern.arrivals


def _renamed(plan: Plan, day: Day, trip_ids: dict[str, str]) -> Plan:
    vehicles = (
        replace(one, legs=tuple(replace(leg, trip_id=trip_ids.get(leg.trip_id, "")) for leg in one.legs))
        for one in plan.vehicles
    )
    duties = (
        replace(one, activities=tuple(replace(step, trip_id=trip_ids.get(step.trip_id, "")) for step in one.activities))
        for one in plan.duties
    )
    return Plan(day, plan.rules, tuple(vehicles), tuple(duties))
