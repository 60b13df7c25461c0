"""A report in words, for a job's cause and for the page on a repair."""

from extraboard.core.formats.names import Names
from extraboard.core.model import disruptions as events
from extraboard.core.model.disruptions import Event, Report
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_duration, spoken_time


def describe_report(plan: Plan, report: Report) -> str:
    """A plan that is already repaired also tells where a breakdown has ended a trip."""
    return f"{spoken_time(report.at)}: {' '.join(_describe_event(plan, event, report.at) for event in report.events)}"


def _describe_event(plan: Plan, event: Event, at: int) -> str:
    match event:
        case events.Delay():
            return f"{_describe_trip(plan, event.trip_id)} is {spoken_duration(event.seconds)} late."
        case events.Cancel():
            return f"{_describe_trip(plan, event.trip_id)} does not run."
        case events.ExtraTrip():
            return f"{_describe_trip(plan, event.like_trip_id, event)} is added."
        case events.Closure() | events.Slowdown() | events.DepotClosure():
            since = "" if event.start is None else f" from {spoken_time(event.start)}"
            until = "until further notice" if event.until is None else f"until {spoken_time(event.until)}"
            return f"{_describe_hindrance(plan, event)}{since} {until}."
        case events.Lock() | events.Assignment() | events.Overrun() | events.Withdrawal():
            return _describe_decision(plan, event)
    return _describe_resource(plan, event, at)


def _describe_resource(
    plan: Plan,
    event: events.Absence
    | events.DriverLate
    | events.DriverBack
    | events.VehicleDelay
    | events.VehicleBack
    | events.Breakdown,
    at: int,
) -> str:
    match event:
        case events.Absence():
            return f"The driver of duty {event.duty_id} is absent."
        case events.DriverLate():
            return f"The driver of duty {event.duty_id} is away until {spoken_time(event.until)}."
        case events.DriverBack():
            return f"The driver of duty {event.duty_id} is back."
        case events.VehicleDelay():
            return f"Vehicle {event.vehicle_id} is held up by {spoken_duration(event.seconds)}."
        case events.VehicleBack():
            where = "at its depot" if event.at_depot else "where it stopped"
            return f"Vehicle {event.vehicle_id} is back in service {where}."
        case events.Breakdown():
            words = f"Vehicle {event.vehicle_id} has broken down."
            for leg in plan.vehicle_by_id[event.vehicle_id].legs:
                if leg.cut_short and leg.trip_id and leg.end == at:
                    words += f" {_describe_trip(plan, leg.trip_id)} ends at {plan.day.place_name(leg.to_id)}."
            return words


def _describe_hindrance(plan: Plan, event: events.Closure | events.Slowdown | events.DepotClosure) -> str:
    place, routes = plan.day.place_name, plan.day.route_by_id
    match event:
        case events.Slowdown():
            return f"Route {routes[event.route_id].name} runs {event.percent:g}% slower"
        case events.DepotClosure():
            return f"No vehicle can leave {Names(plan).place(event.depot_id)}"
    what = place(event.stop_id)
    what = f"The stretch from {what} to {place(event.to_stop_id)}" if event.to_stop_id else what
    route = f" to route {routes[event.route_id].name}" if event.route_id else ""
    detour = f", with a detour of {spoken_duration(event.detour_seconds)}," if event.detour_seconds else ""
    return f"{what} is {'blocked' if event.blocked else 'closed'}{route}{detour}"


def _describe_decision(plan: Plan, event: events.Lock | events.Assignment | events.Overrun | events.Withdrawal) -> str:
    match event:
        case events.Lock():
            return f"{event.kind.capitalize()} {event.id} is locked."
        case events.Withdrawal():
            what = event.of.removeprefix("vehicle_").replace("_", " ")
            return f"The earlier report about {event.kind} {event.id} ({what}) is withdrawn."
        case events.Overrun():
            amount = spoken_duration(event.seconds)
            return f"{event.by} allows duty {event.duty_id} to pass {event.rule} by {amount} ({event.reason})."
    parts = [f"with vehicle {event.vehicle_id}"] * bool(event.vehicle_id)
    parts += [f"on duty {event.duty_id}"] * bool(event.duty_id)
    parts += [] if event.departure is None else [f"at {spoken_time(event.departure)}"]
    return f"{_describe_trip(plan, event.trip_id)} is to run {' '.join(parts)}."


def _describe_trip(plan: Plan, trip_id: str, copy: events.ExtraTrip | None = None) -> str:
    trip, place = plan.day.trip_by_id[trip_id], plan.day.place_name
    departure, name = (copy.departure, copy.trip_id) if copy else (plan.due(trip_id), trip_id)
    return (
        f"The {spoken_time(departure)} on route {plan.day.route_by_id[trip.route_id].name} "
        f"from {place(trip.origin_id)} to {place(trip.destination_id)} (trip {name})"
    )
