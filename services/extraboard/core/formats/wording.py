"""A report in words, for a job's cause and for the page on a repair."""

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Event, Report
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_duration, spoken_time


def describe_report(plan: Plan, report: Report) -> str:
    """A plan that is already repaired also tells where a breakdown has ended a trip."""
    return f"{spoken_time(report.at)}: {' '.join(_describe_event(plan, event) for event in report.events)}"


def _describe_event(plan: Plan, event: Event) -> str:
    match event:
        case Delay():
            return f"{_describe_trip(plan, event.trip_id)} is {spoken_duration(event.seconds)} late."
        case Cancel():
            return f"{_describe_trip(plan, event.trip_id)} does not run."
        case Absence():
            return f"The driver of duty {event.duty_id} is absent."
        case Breakdown():
            words = f"Vehicle {event.vehicle_id} has broken down."
            for leg in plan.vehicle_by_id[event.vehicle_id].legs:
                if leg.cut_short and leg.trip_id:
                    words += f" {_describe_trip(plan, leg.trip_id)} ends at {plan.day.place_name(leg.to_id)}."
            return words


def _describe_trip(plan: Plan, trip_id: str) -> str:
    trip, place = plan.day.trip_by_id[trip_id], plan.day.place_name
    return (
        f"The {spoken_time(trip.departure)} on route {plan.day.route_by_id[trip.route_id].name} "
        f"from {place(trip.origin_id)} to {place(trip.destination_id)} (trip {trip_id})"
    )
