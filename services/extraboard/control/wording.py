"""A stage's result in words, for a job's timeline."""

from extraboard.v1.engines_pb2 import SolveResponse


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
