"""Whether a report makes sense against the current plan."""

from collections import Counter
from collections.abc import Collection

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Report, subject
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Leg, Vehicle


def admit(plan: Plan, report: Report) -> None:
    """Raise InputError for an event that names something unknown or contradicts what has already happened."""
    for (kind, name), count in Counter(map(subject, report.events)).items():
        if count > 1:
            raise InputError(f"The report has {count} events about {kind} {name!r}. Keep the one that is true.")
    for event in report.events:
        match event:
            case Delay():
                _admit_delay(plan, report.at, *_running(plan, event.trip_id))
            case Cancel():
                _admit_cancel(report.at, *_running(plan, event.trip_id))
            case Breakdown():
                _require_known("vehicle", event.vehicle_id, plan.vehicle_by_id, "blocks.csv")
                _require_new(f"Vehicle {event.vehicle_id!r} already broke down", plan.broken.get(event.vehicle_id))
            case Absence():
                _require_known("duty", event.duty_id, plan.duty_by_id, "duties.csv")
                _require_new(f"Duty {event.duty_id!r} already lost its driver", plan.absent.get(event.duty_id))


def _require_known(kind: str, name: str, known: Collection[str], table: str) -> None:
    if name not in known:
        hint = did_you_mean(name, known)
        raise InputError(f"The plan has no {kind} {name!r}.{hint} Use a {kind}_id from the plan's {table}.")


def _require_new(fact: str, since: int | None) -> None:
    if since is not None:
        raise InputError(f"{fact} at {spoken_time(since)}. Leave this event out.")


def _running(plan: Plan, trip_id: str) -> tuple[Vehicle, Leg]:
    _require_known("trip", trip_id, plan.day.trip_by_id, "trips.csv")
    if trip_id not in plan.runs:
        raise InputError(f"Trip {trip_id!r} is already cancelled. Leave this event out.")
    vehicle, leg = plan.runs[trip_id]
    _require_new(f"Trip {trip_id!r} was cut short", leg.end if leg.cut_short else None)
    return vehicle, leg


def _admit_cancel(at: int, vehicle: Vehicle, leg: Leg) -> None:
    if leg.start < at:
        raise InputError(
            f"Trip {leg.trip_id!r} left at {spoken_time(leg.start)}, so it cannot be cancelled at {spoken_time(at)}. "
            f"If it cannot go on, report a breakdown of vehicle {vehicle.id!r}."
        )


def _admit_delay(plan: Plan, at: int, vehicle: Vehicle, leg: Leg) -> None:
    """A trip can still be running late after its planned arrival, unless its vehicle or driver has moved on."""
    _require_new(f"Vehicle {vehicle.id!r}, which ran trip {leg.trip_id!r}, broke down", plan.broken.get(vehicle.id))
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
