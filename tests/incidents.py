"""Drawing reports of every type of event from a seed, with the awkward timing that real ones have."""

from extraboard.core.model.admission import admit, overrunnable, staleness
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
    ExtraTrip,
    Lock,
    Option,
    Overrun,
    Report,
    Slowdown,
    SubjectKind,
    VehicleBack,
    VehicleDelay,
    withdrawal_of,
)
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import HOUR, MINUTE


def any_disruption(rng, plan):
    """Up to three admissible events, at times answered some minutes late. None of them is a manual change."""
    since = plan.repairs[-1].disruption.now if plan.repairs else rng.randrange(5, 16) * HOUR
    at, events = since + rng.randrange(45) * MINUTE + rng.choice((0, 0, 20)), ()
    for _ in range(rng.randint(1, 3)):
        report = Report(at, (*events, *rng.choice((_trouble, _trouble, _good_news))(rng, plan, at)))
        if _admitted(plan, report):
            events = report.events
    return Disruption((Report(at, events),), at + rng.choice((0, 0, 0, 30, 600)), rng.choice((None, None, *Option)))


def any_belated(rng, plan):
    """An admissible report from before the last repair."""
    while True:
        at = plan.repaired_at - rng.randrange(1, 90) * MINUTE
        report = Report(at, rng.choice((_trouble, _trouble, _good_news))(rng, plan, at))
        if _admitted(plan, report):
            return Disruption((report,), plan.repaired_at)


def any_assignment(rng, plan):
    """A manual change, legal or not, or None."""
    at = (plan.repairs[-1].disruption.now if plan.repairs else 8 * HOUR) + MINUTE
    trips = [trip for trip in plan.day.trips if trip.departure >= at][:8]
    for trip in rng.sample(trips, len(trips)):
        vehicle_id, duty_id = (rng.choice(("", rng.choice(some).id)) for some in (plan.vehicles, plan.duties))
        report = Report(at, (Assignment(trip.id, vehicle_id, duty_id, rng.choice((None, trip.departure + 300))),))
        if _admitted(plan, report):
            return Disruption((report,), at)
    return None


def _admitted(plan, report):
    try:
        admit(plan, report)
    except InputError:
        return False
    return staleness(plan, report) is None


def _trouble(rng, plan, at):
    near = [(one, leg) for one in plan.vehicles for leg in one.legs if at - 600 < leg.end and leg.start < at + HOUR]
    if not near:
        return ()
    vehicle, leg = rng.choice(near)
    trip = plan.day.trip_by_id.get(leg.trip_id) or rng.choice(plan.day.trips)
    duty_id, seconds = plan.drivers.get((vehicle.id, leg), plan.duties[0].id), rng.randrange(1, 60) * MINUTE
    stop_ids, blocked = plan.day.patterns[trip.pattern].stop_ids, rng.random() < 0.4
    period = rng.choice((None, None, at + 600)), rng.choice((None, at + 600 + seconds, at + 2 * HOUR))
    stretch, route_id = rng.choice(("", "", rng.choice(stop_ids))), rng.choice(("", trip.route_id))
    events = (
        Delay(trip.id, seconds),
        VehicleDelay(vehicle.id, seconds),
        Cancel(trip.id),
        ExtraTrip(f"extra{len(plan.day.trips)}-{rng.randrange(1000)}", trip.id, at + seconds),
        Breakdown(vehicle.id),
        Absence(duty_id),
        DriverLate(duty_id, at + seconds),
        Closure(rng.choice(stop_ids), stretch, route_id, 0 if blocked else rng.choice((0, 300)), blocked, *period),
        Slowdown(trip.route_id, rng.choice((10, 50)), *period),
        DepotClosure(vehicle.depot_id, *period),
        Lock(*rng.choice(list(zip(SubjectKind, (trip.id, vehicle.id, duty_id), strict=False)))),
        Overrun(duty_id, rng.choice(overrunnable(plan, duty_id)), seconds, "a dispatcher", "No relief is near."),
    )
    return (rng.choice(events),)


def _good_news(rng, plan, at):
    earlier = [event for repair in plan.repairs for report in repair.disruption.reports for event in report.events]
    if not earlier:
        return ()
    event = rng.choice(earlier[-6:])
    match event, rng.random() < 0.7:
        case Breakdown(), True:
            return (VehicleBack(event.vehicle_id, rng.random() < 0.5),)
        case Absence() | DriverLate(), True:
            return (DriverBack(event.duty_id),)
        case Delay(), True:
            return withdrawal_of(event), Delay(event.trip_id, rng.randrange(40) * MINUTE)
    return (withdrawal_of(event),)
