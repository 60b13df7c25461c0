"""Repairing a plan folder, weighing the options, and undoing. Each returns whether the plan is legal and whole."""

from dataclasses import dataclass, replace
from pathlib import Path

from extraboard.cli import bridging, briefing, direct
from extraboard.cli.interruption import interruptible
from extraboard.cli.offline import INTERRUPTED, LOADING, read_undamaged, violations_of
from extraboard.cli.terminal import counted, progress, say, say_list, say_table
from extraboard.core.check import check
from extraboard.core.formats import options, values
from extraboard.core.formats.config.boardings_table import read_boardings
from extraboard.core.formats.events import read_report
from extraboard.core.formats.folder import edited_tables, require_writable, retimed_feed, write_folder
from extraboard.core.formats.instructions import instructions, instructions_between
from extraboard.core.formats.wording import describe_report
from extraboard.core.model import undo as undoing
from extraboard.core.model.admission import admit, midnight_hint, staleness
from extraboard.core.model.disruptions import Disruption, Option, Report
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.model.times import spoken_time

_PROPOSALS_SHARE = 0.4
"""Of the time limit, when the options are wanted too."""


@dataclass(frozen=True)
class Order:
    seconds: float
    out: Path | None
    """None asks what would happen."""
    option: Option | None = None
    with_options: bool = False


@dataclass(frozen=True)
class _Answer:
    plan: Plan
    outcomes: dict[Stage, Outcome]
    alternatives: list[Plan]
    """The options worth offering, and last, doing nothing."""
    seconds: float


def replan(folder: Path, events: Path, boardings: Path | None, order: Order) -> bool:
    parent, report = read_undamaged(folder), read_report(events)
    if stale := staleness(parent, report):
        raise InputError(stale)
    admit(parent, report)
    notices = [f"{edit} The repair starts from plan.json." for edit in edited_tables(parent, folder)]
    notices += on_the_time(parent, report.at)
    parent, remarks = with_boardings(parent, boardings)
    driverless = [work for work in parent.uncovered if work.vehicle_id]
    if bare := {trip_id for work in driverless if work.start >= report.at for trip_id in work.trip_ids}:
        notices.append(
            f"The plan had no driver for {counted(len(bare), 'trip')} still to come. A repair cancels each of them "
            "that it finds no driver for, whatever the report says."
        )
    return _repair(parent, report, order, [*notices, *remarks], retimed_feed(folder))


def undo(folder: Path, at: str | None, order: Order) -> bool:
    plan, feed = read_undamaged(folder), retimed_feed(folder)
    if (now := plan.repaired_at if at is None else values.time(at.strip())) is None:
        raise InputError(f"--at {at!r} is not a time of the service day. Write it as in 13:05 or 25:10.")
    if now < plan.repaired_at:
        raise InputError(
            f"--at is {spoken_time(now)}, but this plan was repaired at {spoken_time(plan.repaired_at)}. "
            f"Give that time or a later one.{midnight_hint(plan, now)}"
        )
    way = undoing.undo(plan, now)
    if way.exact and plan.parent:
        return _put_back(plan.parent, plan, now, order.out, feed)
    if way.report is None:
        raise InputError(" ".join([way.obstacle, *way.kept, "Nothing of it can be undone. Report what holds now."]))
    notices = [f"{way.obstacle} So its reports are withdrawn from now on.", *way.kept]
    return _repair(plan, way.report, order, notices, feed)


def with_boardings(plan: Plan, file: Path | None) -> tuple[Plan, list[str]]:
    """The plan, and what to say of the trips that the file does not list."""
    if file is None:
        return plan, []
    rows = tuple(read_boardings(file, "boardings file"))
    listed, trips = {row.trip_id for row in rows}, plan.day.trips
    unlisted = [trip.id for trip in trips if listed.isdisjoint((trip.id, trip.feed_id))]
    if len(unlisted) == len(trips):
        raise InputError(f"{file} lists no trip of this day. Use the ids of trips.csv, such as {unlisted[0]!r}.")
    repair = plan.rules.repair.model_copy(update={"boardings": rows})
    remarks = [
        f"{file} leaves out {counted(len(unlisted), 'trip')} of the day, such as {name!r}. Each has the mean boardings."
        for name in unlisted[:1]
    ]
    return replace(plan, rules=plan.rules.model_copy(update={"repair": repair})), remarks


def rules_broken_by(change: Plan) -> list[str]:
    """The violations in a revision that its parent did not have."""
    found = [violation for violation in check(change) if not violation.declared]
    inherited = check(change.parent) if found and change.parent else []
    return [str(violation) for violation in found if violation not in inherited]


def on_the_time(plan: Plan, at: int) -> list[str]:
    """What to say of a report's time that may be mistyped."""
    since, end = plan.repaired_at, max((leg.end for one in plan.vehicles for leg in one.legs[-1:]), default=at)
    said = f"The report is from {spoken_time(at)}"
    if at < since:
        return [f"{said}, and the plan was repaired at {spoken_time(since)}. Nothing new begins before that time."]
    if at > end:
        return [f"{said}, and the day ends at {spoken_time(end)}. If that is a slip, undo this repair."]
    return [f"{said}, before the day's first trip.{hint}"] if (hint := midnight_hint(plan, at)) else []


def _repair(parent: Plan, report: Report, order: Order, notices: list[str], feed: bytes | None) -> bool:
    disruption = Disruption((report,), max(report.at, parent.repaired_at), order.option)
    if disruption.is_manual and (order.option or order.with_options):
        raise InputError("A report with an assignment is carried out as it stands, so it has no options.")
    if order.out:
        require_writable(order.out, feed is not None and parent.published is not parent.day)
    with progress() as show:
        show(LOADING)
        direct.warm_up(True, parent.rules.repair.method)
        with interruptible() as interrupted:
            answer = _solve(parent, disruption, order, Limits(order.seconds, interrupted, show))
            show(Progress("checking and writing the plan" if order.out else "checking the plan"))
            plan = answer.plan
            refused = rules_broken_by(plan) if disruption.is_manual or report.at < disruption.now else []
            violations = violations_of(plan)
            for idle in answer.alternatives[-1:] if order.with_options else ():
                violations += (f"if nothing is done, {broken}" for broken in rules_broken_by(idle))
            notices = [*notices, *(note for outcome in answer.outcomes.values() for note in outcome.notes)]
            notices += [INTERRUPTED] * interrupted()
            if order.out and not refused:
                stated = [*(f"Violation: {violation}" for violation in violations), *notices]
                write_folder(plan, order.out, answer.outcomes, stated, answer.alternatives * order.with_options, feed)
    if refused and not disruption.is_manual:
        raise InputError(
            f"The report is from {spoken_time(report.at)}, and does not fit what has happened since: {refused[0]}. "
            f'Report what holds now, with "at" set to {spoken_time(disruption.now)} or later.'
        )
    if refused:
        say(describe_report(plan, report))
        say_list("The change is refused, as it breaks these rules", refused, "red")
        say("\nNothing is written. Send it again with more assignments, or with an overrun that a person allows.")
        return False
    _show(answer, order)
    say_list("Notices and assumptions", notices, "yellow")
    briefing.show_faults(plan, violations, most=20)
    say(f"\nSolved in {answer.seconds:.1f} s{_whereabouts(order.out)}")
    return not (violations or plan.uncovered)


def _solve(parent: Plan, disruption: Disruption, order: Order, limits: Limits) -> _Answer:
    """One time limit bounds all the solves. What one does not use goes to those after it."""
    weighs = (order.with_options or order.option or not order.out) and order.option is not Option.DO_NOTHING
    idle = [replace(disruption, option=Option.DO_NOTHING)] if weighs and not disruption.is_manual else []
    nothing = [direct.repair(parent, one, limits.share(_PROPOSALS_SHARE))[0] for one in idle]
    aims = [Option(name) for name in parent.rules.repair.options if order.with_options]
    plan, outcomes = direct.repair(parent, disruption, limits.share(_PROPOSALS_SHARE) if aims else limits)
    others = [
        direct.repair(parent, replace(disruption, option=aim), limits.share(1 / (len(aims) - number)))[0]
        for number, aim in enumerate(aims)
    ]
    offered = options.distinct(plan, [other for other in others if not rules_broken_by(other)]) if aims else []
    return _Answer(plan, outcomes, [*offered, *nothing], limits.elapsed)


def _show(answer: _Answer, order: Order) -> None:
    briefing.show_figures(answer.plan, answer.outcomes)
    plans = [answer.plan, *answer.alternatives]
    offered = options.effects(plans) if answer.alternatives else {}
    for plan in plans[:-1] or plans:
        briefing.show_changes(plan)
        if offered:
            say(f"\n{options.in_words(offered[options.option_name(plan)], offered[Option.DO_NOTHING])}")
        briefing.show_instructions(plan, instructions(plan), whole=not order.out)
        bridging.show_bridges(plan)
    if order.with_options:
        say_table("The options", options.COLUMNS, options.as_rows(offered))
        if len(plans) == 2:
            say("\nNo option does better than the default at its own aim.")
        if order.out:
            say(f"\nTo take another, go on from {order.out / options.option_folder('NAME')}.")


def _put_back(parent: Plan, undone: Plan, now: int, out: Path | None, feed: bytes | None) -> bool:
    violations = violations_of(parent)
    if out:
        write_folder(parent, out, notices=[f"Violation: {violation}" for violation in violations], feed=feed)
    briefing.show_figures(parent)
    say_list("Undone", (describe_report(undone, report) for report in undone.repairs[-1].disruption.reports))
    if lines := instructions_between(undone, parent, now):
        say("\nIf the repair's instructions have been given, these take them back.")
        briefing.show_instructions(parent, lines, whole=True)
    briefing.show_faults(parent, violations, most=20)
    say(f"\nThe earlier plan is restored{_whereabouts(out)}")
    return not (violations or parent.uncovered)


def _whereabouts(out: Path | None) -> str:
    return (
        f" and written to {out}. Open {out / 'report.html'} to see it."
        if out
        else ", as a what-if. Nothing is written."
    )
