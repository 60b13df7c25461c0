"""A repair leaves the past as it was, and begins nothing new in it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from extraboard.core.check.case import Case, name
from extraboard.core.check.hours import steps_around_spells
from extraboard.core.check.slips import ends_allowed, slip
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.disruptions import Delay, subject
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import ActivityKind, Duty, Leg, LegKind, Vehicle

_Key = tuple[str, LegKind, str, int]
"""What makes a leg the same in two revisions: its vehicle, kind, trip and start."""


def judge(case: Case, parent: Case) -> Iterator[Violation]:
    yield from _identities(case, parent)
    before, after = _begun(parent, case.disruption.now), _begun(case, case.disruption.now)
    yield from _legs(case, parent, before, after)
    for duty, old in zip(case.plan.duties, parent.plan.duties, strict=True):
        if duty != old:
            yield from _new_spells(case, parent, duty, old)
            yield from _past_reliefs(case, parent, duty, old)
        yield from _reach(case, duty, old)


def _key(vehicle_id: str, leg: Leg) -> _Key:
    return vehicle_id, leg.kind, leg.trip_id, leg.start


def _begun(case: Case, now: int) -> dict[_Key, Leg]:
    """An empty leg that takes no time is book-keeping, and no part of the past."""
    return {
        _key(vehicle.id, leg): leg
        for vehicle in case.plan.vehicles
        for leg in vehicle.legs
        if leg.start < now and (leg.trip_id or leg.start < leg.end)
    }


def _identity(vehicle: Vehicle) -> tuple[object, ...]:
    return vehicle.pool, vehicle.vehicle_type, vehicle.depot_id, vehicle.spare


def _identities(case: Case, parent: Case) -> Iterator[Violation]:
    for vehicle, was in zip(case.plan.vehicles, parent.plan.vehicles, strict=True):
        if _identity(vehicle) != _identity(was):
            yield Violation(
                Code.PAST_CHANGED, Subject("vehicle", vehicle.id), "its pool, type, depot or role has changed"
            )
    for duty, old in zip(case.plan.duties, parent.plan.duties, strict=True):
        if (duty.base_id, duty.standby) != (old.base_id, old.standby):
            yield Violation(Code.PAST_CHANGED, Subject("duty", duty.id), "its base or role has changed")


def _legs(case: Case, parent: Case, before: dict[_Key, Leg], after: dict[_Key, Leg]) -> Iterator[Violation]:
    now = case.disruption.now
    for key, leg in after.items():
        who, old = Subject("vehicle", key[0]), before.get(key)
        if old is None:
            detail = f"{name(leg)} is new, and the repair acts from {spoken_time(now)}"
            yield Violation(Code.BEGINS_IN_PAST, who, detail, now - leg.start)
        elif old.start < old.end and case.driver(who.id, leg) != parent.driver(who.id, old):
            yield Violation(Code.PAST_CHANGED, who, f"{name(leg)} had begun, yet its driver has changed")
        elif not _same_course(case, parent, who.id, old, leg):
            yield Violation(Code.PAST_CHANGED, who, f"{name(leg)} had begun, yet its course has changed")
    missing = [key for key in before if key not in after]
    upset = _upset(case, parent, before) if missing else set()
    for key in missing:
        if before[key].start < case.first_report or key not in upset:
            yield Violation(
                Code.PAST_CHANGED, Subject("vehicle", key[0]), f"{name(before[key])} had begun, yet is gone"
            )


def _same_course(case: Case, parent: Case, vehicle_id: str, old: Leg, leg: Leg) -> bool:
    """A trip's arrival and a new breakdown have rules of their own."""
    if old.cut_short:
        return (old.from_id, old.to_id, old.end, True) == (leg.from_id, leg.to_id, leg.end, leg.cut_short)
    if leg.cut_short or leg.trip_id:
        ends_sooner = old.skips_last < leg.skips_last and leg.end >= case.first_report
        same_end = old.skips_last == leg.skips_last or ends_sooner
        return same_end and (old.from_id, old.skips_first) == (leg.from_id, leg.skips_first)
    earliest, latest = ends_allowed(case, parent, vehicle_id, old)
    return (old.from_id, old.to_id) == (leg.from_id, leg.to_id) and earliest <= leg.end <= latest


def _upset(case: Case, parent: Case, before: dict[_Key, Leg]) -> set[_Key]:
    """The parent's legs that the events may have stopped: trouble spreads from vehicle to driver and back."""
    troubled: set[tuple[str, str]] = {subject(event) for report in case.disruption.reports for event in report.events}
    troubled |= {("trip", trip_id) for trip_id in _on_the_way(case, parent, troubled)}
    troubled |= {("vehicle", one.id) for one in parent.plan.vehicles if ("depot", one.depot_id) in troubled}
    troubled |= {("vehicle", parent.plan.runs[id_][0].id) for id_ in parent.plan.runs if ("trip", id_) in troubled}
    drivers, upset = defaultdict(set), set()
    for duty in parent.plan.duties:
        for spell in duty.spells:
            for leg in parent.moves(spell):
                drivers[_key(spell.vehicle_id, leg)].add(("duty", duty.id))
    for key, leg in sorted(before.items(), key=lambda item: (item[1].start, item[1].end)):
        involved = {("vehicle", key[0]), *drivers[key]}
        driverless = parent.driver(key[0], leg) is None and leg.start < leg.end
        current = leg.end >= case.first_report
        if ("trip", leg.trip_id) in troubled or (current and (driverless or involved & troubled)):
            troubled |= involved
            upset.add(key)
    return upset


def _on_the_way(case: Case, parent: Case, troubled: set[tuple[str, str]]) -> Iterator[str]:
    """The trips under way or due that a closure touches, or whose route is among these subjects."""
    day, closed_calls = case.plan.day, case.plan.circumstances.closed_calls
    for trip_id, (_, leg) in parent.plan.runs.items():
        if case.first_report <= leg.end and leg.start < case.disruption.now and case.has_span(leg):
            trip = day.trip_by_id[trip_id]
            if ("route", trip.route_id) in troubled or any(closed_calls(day, trip)):
                yield trip_id


def _new_spells(case: Case, parent: Case, duty: Duty, old: Duty) -> Iterator[Violation]:
    """A spell that began before now is one of the parent's, no later than its vehicle's delay has made it."""
    now, late = case.disruption.now, Counter[str]()
    for vehicle_id in {spell.vehicle_id for spell in duty.spells}:
        late[vehicle_id] = sum(
            max(0, slip(case, parent, vehicle_id, leg)) for leg in parent.legs(vehicle_id) if leg.start < now
        )
    for at, event in case.disruption.events(Delay):
        if (run := parent.plan.runs.get(event.trip_id)) and at <= run[1].start:
            late[run[0].id] += event.seconds
    for spell in duty.spells:
        planned = (was.start for was in old.spells if was.vehicle_id == spell.vehicle_id)
        if spell.start < now and not any(0 <= spell.start - start <= late[spell.vehicle_id] for start in planned):
            detail = f"its spell at {spoken_time(spell.start)} is new, and the repair acts from {spoken_time(now)}"
            yield Violation(Code.BEGINS_IN_PAST, Subject("duty", duty.id), detail, now - spell.start)


def _past_reliefs(case: Case, parent: Case, duty: Duty, old: Duty) -> Iterator[Violation]:
    """A driver who had taken a trip over on its way has still done so."""
    starts = {(spell.vehicle_id, spell.start) for spell in duty.spells}
    for was in old.spells:
        if was.start < case.first_report and (was.vehicle_id, was.start) not in starts:
            for leg in (leg for leg in parent.moves(was) if leg.start < was.start):
                detail = f"its driver took {name(leg)} over at {spoken_time(was.start)}, yet that relief is gone"
                yield Violation(Code.PAST_CHANGED, Subject("duty", duty.id), detail)


def _reach(case: Case, duty: Duty, old: Duty) -> Iterator[Violation]:
    """A driver sets out no sooner than now, from the last spell's end or from the spell that was to be next."""
    now, transfer = case.disruption.now, case.network.transfer
    worked = [spell for spell in duty.spells if spell.start < now]
    spell = next((spell for spell in duty.spells if spell.start >= now), None)
    if spell is None or (worked and worked[-1].end >= now):
        return
    steps = steps_around_spells(duty)[len(worked)]
    way = [step for step in steps if step.kind in (ActivityKind.TRAVEL, ActivityKind.RIDE)]
    if case.plan.rules.travel.ride_trips and way and way[0].start >= now:
        return  # The whole journey lies ahead, and is judged as it is listed.
    arrivals = [now + transfer(worked[-1].to_id if worked else duty.base_id, spell.from_id)]
    waiting = [was for was in old.spells if not worked or was.start > worked[-1].start]
    for time in (case.first_report, now):
        for goal in [was for was in waiting if was.end > time][:1]:
            arrivals.append(max(now, goal.start) + transfer(goal.from_id, spell.from_id))
    if spell.start < min(arrivals):
        detail = f"its driver cannot be at {case.place(spell.from_id)} before {spoken_time(min(arrivals))}"
        yield Violation(Code.DRIVER_CANNOT_REACH, Subject("duty", duty.id), detail, min(arrivals) - spell.start)
