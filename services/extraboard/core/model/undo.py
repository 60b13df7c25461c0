"""Taking the last repair back: exactly while nobody has acted on it, and by withdrawing its reports after that."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from extraboard.core.model.admission import admit
from extraboard.core.model.circumstances import Held
from extraboard.core.model.disruptions import (
    Assignment,
    Delay,
    DriverBack,
    Event,
    Report,
    VehicleBack,
    VehicleDelay,
    Withdrawal,
    subject,
    withdrawal_of,
)
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import ActivityKind, Duty, Leg, Vehicle


@dataclass(frozen=True, slots=True)
class Undo:
    exact: bool
    """The parent can simply be put back."""
    obstacle: str = ""
    """If not, a sentence on what has already happened."""
    report: Report | None = None
    """And the report that undoes the repair from now on, if anything can be undone."""
    kept: tuple[str, ...] = ()
    """Why a part of the repair's reports cannot be taken back."""


def undo(plan: Plan, now: int) -> Undo:
    if plan.parent is None:
        raise InputError("This is the day's first plan, so there is no repair to undo.")
    act = first_act(plan)
    if act is None or now <= act[0]:
        return Undo(exact=True)
    events: list[Event] = []
    kept = []
    for group in _reversals(plan, plan.parent, now).values():
        try:
            admit(plan, Report(now, tuple(group)))
            events += group
        except InputError as error:
            kept.append(str(error).partition(". ")[0] + ".")
    obstacle = f"The repair changed the work of {act[1]} at {spoken_time(act[0])}, which has passed."
    return Undo(False, obstacle, Report(now, tuple(events)) if events else None, tuple(kept))


def first_act(plan: Plan) -> tuple[int, str] | None:
    """When someone first does something else because of the last repair, and who. Until then it can be undone exactly.

    What a report says has happened, such as a trip's late arrival or its end at a breakdown, is no act.
    """
    repair = plan.repairs[-1]
    now = repair.disruption.now
    acts = [
        (max(time, now), f"vehicle {old.id}")
        for old in repair.vehicles_before
        for time in _vehicle_acts(old, plan.vehicle_by_id[old.id], now)
    ]
    acts += [
        (max(time, now), f"duty {old.id}")
        for old in repair.duties_before
        for time in _duty_acts(old, plan.duty_by_id[old.id], now)
    ]
    return min(acts, default=None)


def _vehicle_acts(old: Vehicle, new: Vehicle, now: int) -> Iterator[int]:
    def departure(leg: Leg) -> tuple[int, str, str, str]:
        return leg.start, leg.from_id, leg.trip_id, "" if leg.trip_id else leg.to_id

    before, after = ({departure(leg): leg for leg in vehicle.legs} for vehicle in (old, new))
    yield from (start for start, *_ in before.keys() ^ after.keys() if start >= now)
    for key in before.keys() & after.keys():
        if before[key].skips_last != after[key].skips_last:
            yield min(before[key].end, after[key].end)
    yield from (charge.start for charge in set(old.charges) ^ set(new.charges))


def _duty_acts(old: Duty, new: Duty, now: int) -> Iterator[int]:
    def beginnings(duty: Duty) -> set[tuple[int, int, str, str, str]]:
        idle = (ActivityKind.BREAK, ActivityKind.SIGN_ON) if duty.standby else (ActivityKind.BREAK,)
        return {
            (step.start, 0, step.vehicle_id, step.from_id, "")
            if step.kind is ActivityKind.DRIVE
            else (step.start, step.end, step.kind, step.from_id, step.to_id)
            for step in duty.activities
            if step.kind not in idle
        }

    yield from (start for start, end, *_ in beginnings(old) ^ beginnings(new) if start >= now or end > now)


def _reversals(plan: Plan, parent: Plan, now: int) -> dict[tuple[str, str], list[Event]]:
    """By subject: withdrawals of what the repair was told, and anew, whatever held before it and would be lost."""
    groups: dict[tuple[str, str], list[Event]] = defaultdict(list)
    for report in plan.repairs[-1].disruption.reports:
        for event in report.events:
            taken_back, group = withdrawal_of(event), groups[subject(event)]
            if not isinstance(event, Withdrawal | VehicleBack | DriverBack) and taken_back not in group:
                group.append(taken_back)
    for about, group in groups.items():
        lost = [
            held
            for held in parent.circumstances.about(about)
            if held.ended_by is None and held.end > now
            if withdrawal_of(held.event) in group or held not in plan.circumstances.about(about)
        ]
        group += _anew(lost, now)
    return {about: group for about, group in groups.items() if group}


def _anew(lost: list[Held[Event]], now: int) -> list[Event]:
    delays = [held.event for held in lost if isinstance(held.event, Delay)]
    events: list[Event] = [replace(delay, seconds=sum(one.seconds for one in delays)) for delay in delays[:1]]
    waits = [held for held in lost if isinstance(held.event, VehicleDelay)]
    events += [VehicleDelay(subject(held.event)[1], max(one.end for one in waits) - now) for held in waits[:1]]
    over = Delay | VehicleDelay | VehicleBack | DriverBack | Withdrawal | Assignment
    return events + [held.event for held in lost if not isinstance(held.event, over)]
