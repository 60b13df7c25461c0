"""Taking an agency's own blocks and runs as a plan, and setting two plans side by side."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from extraboard.cli import briefing, direct
from extraboard.cli.interruption import interruptible
from extraboard.cli.offline import LOADING, date_of, read_undamaged, violations_of
from extraboard.cli.terminal import progress, say, say_list, say_table
from extraboard.core.check.case import Case
from extraboard.core.check.duties import judge_duty
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.folder import require_writable, write_folder
from extraboard.core.formats.gtfs.writing import retimed_feed
from extraboard.core.formats.ids import unused
from extraboard.core.formats.summary import figures
from extraboard.core.formats.tods.schedule import Schedule, read_schedule
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Problem, Stage, Status, TimetablingResult, VehiclesResult
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Duty, Uncovered
from extraboard.core.optim.geography import Geography, places_of
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.crew.drafting import Drafter

_NO_RUNS = "No runs were given, so the duties are new. They were cut on the blocks as they stand."


def take_in(source: Path, tods: Path | None, date: str | None, config: Path | None, seconds: float, out: Path) -> bool:
    service_date, rules = date_of(date), read_rules(config)
    require_writable(out)
    with progress() as show:
        show(Progress("reading the blocks and runs"))
        schedule = read_schedule(source, tods, service_date, rules)
        notices = list(map(str, schedule.notices))
        show(LOADING)
        if schedule.runs:
            plan = as_run(schedule)
        else:
            direct.warm_up(False, rules.crew.method)
            with interruptible() as interrupted:
                plan = _with_new_duties(schedule, Limits(seconds, interrupted, show))
            notices.append(_NO_RUNS)
        show(Progress("checking and writing the plan"))
        violations = violations_of(plan)
        feed, unwritten = retimed_feed(lambda: schedule.feed, plan)
        notices += unwritten
        write_folder(plan, out, notices=[*(f"Violation: {fault}" for fault in violations), *notices], feed=feed)
    briefing.show_figures(plan)
    say_list("Notices and assumptions", notices, "yellow")
    briefing.show_faults(plan, violations, most=20)
    say(f"\nImported to {out}. Open {out / 'report.html'} to see it.")
    return not (violations or plan.uncovered)


def as_run(schedule: Schedule) -> Plan:
    """The plan in which each run drives what it says, under the rules' own sign-on, travel, breaks and pay."""
    day, rules, bare = schedule.day, schedule.rules, Plan(schedule.day, schedule.rules, schedule.vehicles, ())
    places = {end for run in schedule.runs for spell in run.spells for end in (spell.from_id, spell.to_id)}
    agreement = Agreement(day, rules, Geography(day, rules, places | places_of(bare.vehicles)))
    drafter, case, taken = Drafter(agreement, bare.vehicles), Case(bare), {run.id for run in schedule.runs}

    def drafted(run: Duty) -> Duty:
        """Where the files leave its type or group open, it has the one whose rules it keeps best."""
        roles = [replace(run, duty_type=kind, group=group.name, base_id=group.base) for kind, group in agreement.roles]
        for field in ("duty_type", "group", "base_id"):
            roles = [role for role in roles if getattr(role, field) == getattr(run, field)] or roles
        drafts = [drafter.with_spells(role, run.spells) for role in roles]
        return min(drafts, key=lambda duty: (len(drafts) > 1 and len(list(judge_duty(case, duty))), duty.paid_seconds))

    standbys = (
        Duty(unused(name, taken), group.base, standby=True, group=group.name)
        for name, (_, group) in rules.standbys.items()
    )
    plan = replace(bare, duties=(*map(drafted, schedule.runs), *standbys))
    return replace(plan, uncovered=tuple(_driverless(plan)))


def _driverless(plan: Plan) -> Iterator[Uncovered]:
    for (vehicle_id, leg), stints in plan.stints.items():
        for stint in (stint for stint in stints if stint.duty_id is None and stint.start < stint.end):
            what = f"trip {leg.trip_id}" if leg.trip_id else f"the empty run of block {leg.block_id}"
            reason = f"No run drives {what} at {spoken_time(stint.start)}. Add it to one in run_events.txt."
            yield Uncovered(vehicle_id, stint.start, stint.end, reason, (leg.trip_id,) if leg.trip_id else ())


def _with_new_duties(schedule: Schedule, limits: Limits) -> Plan:
    given = Outcome(Status.FEASIBLE)
    problem = Problem(
        schedule.day,
        schedule.rules,
        timetabling=TimetablingResult(given, ()),
        vehicles=VehiclesResult(given, schedule.vehicles),
    )
    for stage in (Stage.RELIEF, Stage.CREW):
        problem = cascade.with_result(problem, stage, direct.engine(stage).solve(problem, limits, 0))
    return cascade.assemble(problem)


def compare(first: Path, second: Path) -> None:
    plans = one, other = read_undamaged(first), read_undamaged(second)
    before, after = map(_measures, plans)
    rows = [
        [name, f"{before[name]:,}", f"{after[name]:,}", f"{round(after[name] - before[name], 3):+,}"] for name in before
    ]
    for label, path, plan in zip(("First", "Second"), (first, second), plans, strict=True):
        say(f"{label}: {path}, {plan.day.date:%A} {plan.day.date}, revision {len(plan.repairs)}")
    say_table("The figures", ("", "First", "Second", "Change"), rows)
    shared = one.runs.keys() & other.runs.keys()
    differences = {
        "Trips that only the first runs": len(one.runs) - len(shared),
        "Trips that only the second runs": len(other.runs) - len(shared),
        "Trips that leave at another time": sum(
            one.runs[name][1].start != other.runs[name][1].start for name in shared
        ),
        "Connections from trip to trip that only the first makes": len(_connections(one) - _connections(other)),
        "Duties of the first whose trips no duty of the second has": len(_duties(one) - _duties(other)),
    }
    say_list("The work", [f"{name}: {count:,}" for name, count in differences.items() if count] or ["It is the same."])
    if any(getattr(one.rules, section) != getattr(other.rules, section) for section in ("crew", "travel", "depots")):
        say(
            "\nThe plans have different depots, travel times or labour rules. Each is paid and judged by its own.",
            "yellow",
        )


def _measures(plan: Plan) -> dict[str, float]:
    totals = figures(plan)
    return {
        "Trips": totals.trips,
        "Vehicles": totals.vehicles,
        "Duties": totals.duties,
        "Paid hours": totals.paid_hours,
        "Empty hours": totals.empty_hours,
        "Pay to platform": totals.pay_to_platform,
        "Crew cost, min": totals.crew_cost_minutes,
        "Route changes": totals.route_changes,
        "Uncovered work": len(plan.uncovered),
        "Violations": len(violations_of(plan)),
    }


def _connections(plan: Plan) -> set[tuple[str, str]]:
    return {pair for one in plan.vehicles for pair in pairwise(leg.trip_id for leg in one.legs if leg.trip_id)}


def _duties(plan: Plan) -> set[tuple[str, ...]]:
    return {tuple(plan.trips_of(duty.id)) for duty in plan.duties if duty.spells}
