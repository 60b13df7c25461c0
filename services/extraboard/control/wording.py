"""A stage's result in words, for a job's timeline."""

from extraboard.v1.engines_pb2 import SolveResponse


def describe_result(result: SolveResponse, is_repair: bool) -> str:
    """The counts that are not zero. A repair's result lists only the vehicles and duties that it alters."""
    vehicles, duties = result.vehicles.vehicles, result.crew.duties
    counts = {
        "Trips to run": len(result.timetabling.windows),
        "Vehicles in use": 0 if is_repair else sum(bool(vehicle.legs) for vehicle in vehicles),
        "Vehicles affected": len(vehicles) if is_repair else 0,
        "Trips cancelled": len(result.timetabling.cancellations) + len(result.vehicles.cancellations),
        "Vehicles stranded": len(result.vehicles.stranded),
        "Pieces of work": len(result.relief.pieces),
        "Duties": 0 if is_repair else sum(bool(duty.activities) for duty in duties),
        "Duties affected": len(duties) if is_repair else 0,
        "Pieces without a driver": len(result.crew.uncovered),
    }
    return " ".join(f"{label}: {count:,}." for label, count in counts.items() if count) or "Nothing to do."
