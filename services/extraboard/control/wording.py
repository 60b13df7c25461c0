"""The sentences of a job's cause and timeline."""

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Event, Report
from extraboard.core.model.times import spoken_duration, spoken_time
from extraboard.v1.engines_pb2 import SolveResponse


def describe_report(report: Report) -> str:
    return f"At {spoken_time(report.at)}, {'; '.join(map(_describe_event, report.events))}."


def _describe_event(event: Event) -> str:
    match event:
        case Delay():
            return f"trip {event.trip_id} is {spoken_duration(event.seconds)} late"
        case Cancel():
            return f"trip {event.trip_id} is cancelled"
        case Breakdown():
            return f"vehicle {event.vehicle_id} breaks down"
        case Absence():
            return f"duty {event.duty_id} loses its driver"


def describe_result(result: SolveResponse) -> str:
    """The counts that are not zero."""
    counts = {
        "Trips to run": len(result.timetabling.windows),
        "Vehicles in use": sum(bool(vehicle.legs) for vehicle in result.vehicles.vehicles),
        "Trips cancelled": len(result.timetabling.cancellations) + len(result.vehicles.cancellations),
        "Vehicles stranded": len(result.vehicles.stranded),
        "Pieces of work": len(result.relief.pieces),
        "Duties": sum(bool(duty.activities) for duty in result.crew.duties),
        "Pieces without a driver": len(result.crew.uncovered),
    }
    return " ".join(f"{label}: {count:,}." for label, count in counts.items() if count) or "Nothing is left to do."
