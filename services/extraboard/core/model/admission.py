"""Whether a report makes sense against the current plan."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import singledispatch

from extraboard.core.model.circumstances import calls_at
from extraboard.core.model.disruptions import (
    Absence,
    Assignment,
    Breakdown,
    Cancel,
    Closure,
    Delay,
    DepotClosure,
    Disruption,
    DriverBack,
    DriverLate,
    Event,
    ExtraTrip,
    Lock,
    Overrun,
    Report,
    Slowdown,
    SubjectKind,
    VehicleBack,
    VehicleDelay,
    Withdrawal,
    subject,
    topic,
    withdrawal_of,
)
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.labour import COUNTS
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, spoken_time
from extraboard.core.model.work import Leg, Vehicle

_DAY = 24 * HOUR
_LATEST = 3 * _DAY
_NEW_ID = re.compile(r"\w.{0,199}")
"""It goes into tables as it is, where a spreadsheet would run one that began with a sign."""


def admit(plan: Plan, report: Report) -> None:
    """Raise InputError for an event that names something unknown or contradicts what has already happened."""
    if report.at < plan.repaired_at and (hint := midnight_hint(plan, report.at)):
        raise InputError(
            f"The report's time, {spoken_time(report.at)}, is before the day's first trip, and the plan was repaired "
            f"at {spoken_time(plan.repaired_at)}.{hint} If not, report what holds now."
        )
    for about, count in Counter(map(topic, report.events)).items():
        if count > 1:
            raise InputError(f"The report has {count} events about {about}. Keep the one that is true.")
    for event in report.events:
        if not isinstance(event, ExtraTrip):
            _require_known(plan, *subject(event))
        _admit(event, plan, report)


def staleness(plan: Plan, report: Report) -> str | None:
    """Why the report is old news, if it is: one of its events, or a later one on that topic, has been applied."""
    applied: dict[str, list[tuple[int, Event]]] = defaultdict(list)
    for earlier in (earlier for repair in plan.repairs for earlier in repair.disruption.reports):
        for event in sorted(earlier.events, key=lambda event: not isinstance(event, Withdrawal)):
            for news in applied.values() if isinstance(event, Withdrawal) else ():
                news[:] = [(earlier.at, event) if withdrawal_of(old) == event else (at, old) for at, old in news]
            applied[topic(event)].append((earlier.at, event))
    corrected = {withdrawal_of(event) for event in report.events}
    for event in report.events:
        times = [at for at, _ in applied[topic(event)]]
        times += [held.at for held in plan.circumstances.withdrawn_by(event)] if isinstance(event, Withdrawal) else []
        about, at = f"The event about {topic(event)} at {spoken_time(report.at)}", max(times, default=report.at)
        if at > report.at:
            return (
                f"{about} is stale: a report from {spoken_time(at)} has been applied. "
                f"Leave it out, or report what holds now.{midnight_hint(plan, report.at)}"
            )
        still_withdrawn = not (isinstance(event, Withdrawal) and plan.circumstances.withdrawn_by(event))
        if (report.at, event) in applied[topic(event)] and event not in corrected and still_withdrawn:
            return f"{about} has already been applied. Leave it out."
    return None


def midnight_hint(plan: Plan, at: int) -> str:
    """A sentence to add, for a time before the day's first trip that would fall within its service a day later."""
    trips = plan.day.trips
    if not (at < trips[0].departure and at + _DAY <= max(trip.arrival for trip in trips) + HOUR):
        return ""
    return f" If you mean {spoken_time(at)} at the end of this service day, write {spoken_time(at + _DAY)}."


def overrunnable(plan: Plan, duty_id: str) -> list[str]:
    """The names of the hard limits on a duty's time, which a person may allow it to pass."""
    crew = plan.rules.crew
    limits = (*crew.limits, *crew.type_named(plan.duty_by_id[duty_id].duty_type).limits)
    return [
        *(f"max_{what}_minutes" for what in ("overtime", "spread", "driving", "stretch")),
        *(limit.name for limit in limits if limit.name and limit.penalty is None and limit.measure not in COUNTS),
        *(rule.name for rule in crew.breaks if rule.penalty is None),
    ]


def _require_known(plan: Plan, kind: SubjectKind, name: str) -> None:
    day = plan.day
    known: Collection[str]
    match kind:
        case SubjectKind.TRIP:
            known, source = day.trip_by_id, "the plan's trips.csv"
        case SubjectKind.VEHICLE:
            known, source = plan.vehicle_by_id, "the plan's blocks.csv"
        case SubjectKind.DUTY:
            known, source = plan.duty_by_id, "the plan's duties.csv"
        case SubjectKind.STOP:
            known = {name for stop in day.stops for name in (stop.id, stop.station_id) if name}
            source = "the feed, of a stop or station that is served on this day"
        case SubjectKind.ROUTE:
            known, source = day.route_by_id, "the feed, of a route that runs on this day"
        case SubjectKind.DEPOT:
            known, source = [depot.id for depot in plan.rules.depots], "the plan's blocks.csv"
    if name not in known:
        hint = _ids_of_those_called(plan, kind, name) or did_you_mean(name, known)
        raise InputError(f"The plan has no {kind} {name!r}.{hint} Use a {kind}_id from {source}.")


def _ids_of_those_called(plan: Plan, kind: SubjectKind, name: str) -> str:
    """Dispatchers know routes and stops by their names."""
    named = plan.day.routes if kind is SubjectKind.ROUTE else plan.day.stops if kind is SubjectKind.STOP else ()
    ids = [repr(one.id) for one in named if one.name.casefold() == name.casefold()]
    return f" That is the name of {kind} {' and '.join(ids[:8])}." if ids else ""


def _require_new(fact: str, since: int | None) -> None:
    if since is not None:
        raise InputError(f"{fact} at {spoken_time(since)}. Leave this event out.")


def _require_ahead(what: str, time: int, at: int) -> None:
    if not at <= time <= _LATEST:
        raise InputError(
            f"{what}, {spoken_time(time)}, is {'before' if time < at else 'days after'} the report's time, "
            f"{spoken_time(at)}. A time after midnight goes on from 24:00, as in 25:10."
        )


def _running(plan: Plan, trip_id: str) -> tuple[Vehicle, Leg]:
    if trip_id not in plan.runs:
        raise InputError(f"Trip {trip_id!r} is already cancelled. Leave this event out.")
    vehicle, leg = plan.runs[trip_id]
    _require_new(f"Trip {trip_id!r} was cut short", leg.end if leg.cut_short else None)
    return vehicle, leg


@singledispatch
def _admit(event: Event, plan: Plan, report: Report) -> None:
    raise TypeError(event)


@_admit.register
def _(event: Cancel, plan: Plan, report: Report) -> None:
    vehicle, leg = _running(plan, event.trip_id)
    if leg.start < report.at:
        raise InputError(
            f"Trip {leg.trip_id!r} left at {spoken_time(leg.start)}, so it cannot be cancelled at "
            f"{spoken_time(report.at)}. If it cannot go on, report a breakdown of vehicle {vehicle.id!r}."
        )


@_admit.register
def _(event: Delay, plan: Plan, report: Report) -> None:
    """A trip can still be running late after its planned arrival, unless its vehicle or driver has moved on."""
    at, (vehicle, leg) = report.at, _running(plan, event.trip_id)
    _require_positive(event, event.seconds)
    for outage in plan.circumstances.every(Breakdown, vehicle.id):
        if leg.start < outage.start:
            _require_new(f"Vehicle {vehicle.id!r}, which ran trip {leg.trip_id!r}, broke down", outage.start)
    if leg.start == leg.end < at:
        raise InputError(
            f"Trip {leg.trip_id!r} takes no time, and ran at {spoken_time(leg.start)}. "
            f"Report the delay on the next trip of vehicle {vehicle.id!r}."
        )
    duty_id = plan.stints[vehicle.id, leg][-1].duty_id
    starts = [other.start for other in vehicle.legs if other != leg and (other.trip_id or other.start < other.end)]
    if duty_id is not None:
        starts += [stint.start for stints in plan.stints.values() for stint in stints if stint.duty_id == duty_id]
    moved_on = [start for start in starts if leg.end <= start < at]
    if moved_on:
        raise InputError(
            f"Trip {leg.trip_id!r} ended at {spoken_time(leg.end)}, and its vehicle or driver began other work at "
            f"{spoken_time(min(moved_on))}. Report the delay on the trip that is running now, or with an earlier 'at'."
        )


def _require_positive(event: Event, amount: float) -> None:
    if not 0 <= amount <= _DAY:
        raise InputError(
            f"The {event.type} of {topic(event)} must be from 0 to 24 hours. To take one back, withdraw it."
        )


@_admit.register
def _(event: VehicleDelay, plan: Plan, report: Report) -> None:
    _require_positive(event, event.seconds)
    _require_new(f"Vehicle {event.vehicle_id!r} broke down", plan.broken.get(event.vehicle_id))
    late = {other.trip_id for other in report.events if isinstance(other, Delay)}
    for leg in plan.vehicle_by_id[event.vehicle_id].legs:
        if leg.start < report.at < leg.end and leg.trip_id in late:
            raise InputError(f"Vehicle {event.vehicle_id!r} is on trip {leg.trip_id!r}. Report only one as late.")


@_admit.register
def _(event: ExtraTrip, plan: Plan, report: Report) -> None:
    if not event.trip_id.strip() or event.trip_id in plan.day.trip_by_id:
        raise InputError(f"An extra trip cannot be called {event.trip_id!r}. Give it a trip_id that no trip has.")
    if not (_NEW_ID.fullmatch(event.trip_id) and event.trip_id.isprintable()):
        raise InputError(
            f"An extra trip cannot be called {event.trip_id[:80]!r}. Begin its trip_id with a letter or a digit, and "
            "keep it to one line of at most 200 characters."
        )
    _require_known(plan, SubjectKind.TRIP, event.like_trip_id)
    _require_ahead(f"The departure of trip {event.trip_id!r}", event.departure, report.at)


@_admit.register
def _(event: Breakdown, plan: Plan, report: Report) -> None:
    _require_new(f"Vehicle {event.vehicle_id!r} already broke down", plan.broken.get(event.vehicle_id))


@_admit.register
def _(event: VehicleBack, plan: Plan, report: Report) -> None:
    if event.vehicle_id not in plan.broken:
        raise InputError(f"Vehicle {event.vehicle_id!r} is in service, so it cannot come back. Leave this event out.")
    _require_ahead(f"The return of vehicle {event.vehicle_id!r}", report.at, plan.broken[event.vehicle_id])


@_admit.register
def _(event: Absence, plan: Plan, report: Report) -> None:
    _require_new(f"Duty {event.duty_id!r} already lost its driver", plan.absent.get(event.duty_id))


@_admit.register
def _(event: DriverLate, plan: Plan, report: Report) -> None:
    _require_ahead(f"The time at which the driver of duty {event.duty_id!r} is due", event.until, report.at)


@_admit.register
def _(event: DriverBack, plan: Plan, report: Report) -> None:
    if not any(held.covers(report.at) for held in plan.circumstances.away(event.duty_id)):
        raise InputError(
            f"The driver of duty {event.duty_id!r} is neither absent nor late at {spoken_time(report.at)}. "
            "Leave this event out."
        )


def _require_period(event: Closure | Slowdown | DepotClosure, plan: Plan, at: int) -> None:
    what = f"the {event.type.replace('_', ' ')} of {topic(event)}"
    if event.start is not None and event.start > at:
        _require_ahead(f"The start of {what}", event.start, at)
    elif event.start is not None and event.start + _DAY - at < at - event.start and midnight_hint(plan, event.start):
        raise InputError(
            f"The start of {what} is long past.{midnight_hint(plan, event.start)} If it has begun, leave 'from' out."
        )
    if event.until is not None:
        _require_ahead(f"The end of {what}", event.until, at)
        if event.start is not None and event.until <= event.start:
            raise InputError(f"The end of {what}, {spoken_time(event.until)}, must come after its start.")


@_admit.register
def _(event: Closure, plan: Plan, report: Report) -> None:
    _require_period(event, plan, report.at)
    _require_positive(event, event.detour_seconds)
    if event.blocked and event.detour_seconds:
        raise InputError(f"The closure of {topic(event)} is blocked and yet has a detour. Keep the one that is true.")
    names = [name for name in (event.stop_id, event.to_stop_id) if name]
    for name in names:
        _require_known(plan, SubjectKind.STOP, name)
    if event.route_id:
        _require_known(plan, SubjectKind.ROUTE, event.route_id)
    trips = {trip.pattern: trip for trip in plan.day.trips if event.route_id in ("", trip.route_id)}
    if not any(all(calls_at(plan.day, trip, name) for name in names) for trip in trips.values()):
        route = f" of route {event.route_id!r}" if event.route_id else ""
        raise InputError(f"No trip{route} calls at {' and '.join(map(repr, names))}. Check the closure's ids.")


@_admit.register
def _(event: Slowdown, plan: Plan, report: Report) -> None:
    _require_period(event, plan, report.at)
    if not 0 < event.percent <= 1000:
        raise InputError(f"The slowdown of {topic(event)} is {event.percent:g} percent. Give more than 0, up to 1000.")


@_admit.register
def _(event: DepotClosure, plan: Plan, report: Report) -> None:
    _require_period(event, plan, report.at)


@_admit.register
def _(event: Lock, plan: Plan, report: Report) -> None:
    if event.kind not in (SubjectKind.TRIP, SubjectKind.VEHICLE, SubjectKind.DUTY):
        raise InputError(f"A {event.kind} cannot be locked. Lock a trip, a vehicle or a duty.")
    if event.kind is SubjectKind.TRIP:
        _running(plan, event.id)
    for held in plan.circumstances.withdrawn_by(withdrawal_of(event)):
        _require_new(f"{event.kind.capitalize()} {event.id!r} was already locked", held.at)


@_admit.register
def _(event: Assignment, plan: Plan, report: Report) -> None:
    trip_id, run = event.trip_id, plan.runs.get(event.trip_id)
    if not (event.vehicle_id or event.duty_id or event.departure is not None):
        raise InputError(f"The assignment of trip {trip_id!r} changes nothing. Give a vehicle, a duty or a departure.")
    now = max(report.at, plan.repaired_at)
    if run and run[1].start < now:
        raise InputError(f"Trip {trip_id!r} left at {spoken_time(run[1].start)}, so it can no longer be changed.")
    if Cancel(trip_id) in report.events or (
        plan.circumstances.standing(Cancel, trip_id) and withdrawal_of(Cancel(trip_id)) not in report.events
    ):
        raise InputError(f"Trip {trip_id!r} is reported cancelled. Withdraw that before you assign it.")
    if not run and not (event.vehicle_id and event.duty_id):
        raise InputError(f"Trip {trip_id!r} is cancelled. To run it, give both a vehicle_id and a duty_id.")
    if event.departure is not None:
        _require_ahead(f"The departure of trip {trip_id!r}", event.departure, report.at)
        if event.departure < plan.due(trip_id):
            raise InputError(
                f"Trip {trip_id!r} cannot leave before {spoken_time(plan.due(trip_id))}, the time that riders were "
                "promised. To serve an earlier time, report an extra_trip."
            )
    then = plan.circumstances_after(Disruption((report,), now))
    if event.vehicle_id:
        _require_known(plan, SubjectKind.VEHICLE, event.vehicle_id)
        for outage in then.standing(Breakdown, event.vehicle_id):
            _require_new(f"Vehicle {event.vehicle_id!r} broke down", outage.start)
    if event.duty_id:
        _require_known(plan, SubjectKind.DUTY, event.duty_id)
        for absence in then.standing(Absence, event.duty_id):
            _require_new(f"Duty {event.duty_id!r} lost its driver", absence.start)


@_admit.register
def _(event: Overrun, plan: Plan, report: Report) -> None:
    _require_positive(event, event.seconds)
    if event.rule not in (known := overrunnable(plan, event.duty_id)):
        hint = did_you_mean(event.rule, known)
        raise InputError(f"Duty {event.duty_id!r} has no limit {event.rule!r}.{hint} Use one of {', '.join(known)}.")
    if not (event.by.strip() and event.reason.strip()):
        raise InputError("A limit is overrun only by a person's decision. Give their name as 'by', and the 'reason'.")


@_admit.register
def _(event: Withdrawal, plan: Plan, report: Report) -> None:
    about, what = f"{event.kind} {event.id!r}", "delay" if event.of == "vehicle_delay" else event.of
    if event.of in ("vehicle_back", "driver_back", "withdrawal"):
        raise InputError(f"The {event.of} of {about} cannot be withdrawn. Report what holds now.")
    if not plan.circumstances.withdrawn_by(event):
        raise InputError(f"No {what} of {about} has been applied and still holds, so none can be withdrawn.")
    if event.of == "extra_trip" and event.id in plan.runs:
        _admit(Cancel(event.id), plan, report)
