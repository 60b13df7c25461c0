"""A repair changes few vehicles and duties, so between the stages of its cascade a result lists only those."""

from dataclasses import replace

from extraboard.core.model.plan import overlay
from extraboard.core.model.stages import CrewResult, Problem, Result, TimetablingResult, VehiclesResult
from extraboard.core.model.work import Duty, Vehicle


def abridged(result: Result, problem: Problem) -> Result:
    """Without what the parent already says."""
    if (parent := problem.parent) is None or problem.disruption is None:
        return result
    match result:
        case TimetablingResult():
            return replace(result, begun=_differing(result.begun, _until(parent.vehicles, problem.disruption.now)))
        case VehiclesResult():
            return replace(result, vehicles=_differing(result.vehicles, parent.vehicles))
        case CrewResult():
            return replace(result, duties=_differing(result.duties, parent.duties))
    return result


def restored(result: Result, problem: Problem) -> Result:
    """In full again. One that was never abridged stays as it is."""
    if (parent := problem.parent) is None or problem.disruption is None:
        return result
    match result:
        case TimetablingResult():
            return replace(result, begun=overlay(_until(parent.vehicles, problem.disruption.now), list(result.begun)))
        case VehiclesResult():
            return replace(result, vehicles=overlay(parent.vehicles, list(result.vehicles)))
        case CrewResult():
            return replace(result, duties=overlay(parent.duties, list(result.duties)))
    return result


def _until(vehicles: tuple[Vehicle, ...], now: int) -> tuple[Vehicle, ...]:
    return tuple(replace(vehicle, legs=tuple(leg for leg in vehicle.legs if leg.start < now)) for vehicle in vehicles)


def _differing[Resource: (Vehicle, Duty)](
    resources: tuple[Resource, ...], known: tuple[Resource, ...]
) -> tuple[Resource, ...]:
    by_id = {resource.id: resource for resource in known}
    return tuple(resource for resource in resources if resource != by_id.get(resource.id))
