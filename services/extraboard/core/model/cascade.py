"""The order of a cascade, as pure steps. The commands run them in a loop; the services run them from events."""

from dataclasses import replace
from typing import Any

from extraboard.core.model.day import Day
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Problem, Result, Stage, required
from extraboard.core.model.work import Uncovered, Vehicle

LAST_ROUND = 3
"""Work without a driver goes back to be retimed until this round, which cancels it."""


def planning(day: Day, rules: Rules, start: Plan | None = None) -> Problem:
    return Problem(day, rules.for_day(day), start=start)


def repairing(parent: Plan, disruption: Disruption) -> Problem:
    return Problem(parent.day, parent.rules, parent, disruption)


def with_result(problem: Problem, stage: Stage, result: Result) -> Problem:
    change: dict[str, Any] = {stage.value: result}
    return replace(problem, **change)


def next_round(problem: Problem) -> Problem | None:
    """After the crew stage: the problem to send back to timetabling, or None when the cascade is over."""
    if problem.parent is None or problem.disruption is None or problem.round >= LAST_ROUND:
        return None
    now = problem.disruption.now
    fleet = {vehicle.id: vehicle for vehicle in required(problem.vehicles, "vehicles").vehicles}
    to_come = [work for work in required(problem.crew, "crew").uncovered if work.start >= now]
    driverless = [trip for work in to_come for trip in _trips_held_up(work, fleet[work.vehicle_id], now)]
    if not driverless:
        return None
    fresh = repairing(problem.parent, problem.disruption)
    return replace(fresh, round=problem.round + 1, sent_back=(*problem.sent_back, *driverless))


def _trips_held_up(work: Uncovered, vehicle: Vehicle, now: int) -> list[Uncovered]:
    """An empty leg cannot be retimed or cancelled by itself, so it stands for the trip that it serves.

    A trip is held only where it starts, even for a driver who joins it later.
    """
    if work.trip_ids:
        start = min((leg.start for leg in vehicle.legs if leg.trip_id in work.trip_ids), default=work.start)
        ready = None if work.driver_ready is None else work.driver_ready - (work.start - start)
        return [replace(work, driver_ready=ready)] if start >= now else []
    block_ids = {leg.block_id for leg in vehicle.legs if leg.start == work.start < leg.end}
    trips = [leg for leg in vehicle.legs if leg.trip_id and leg.block_id in block_ids and leg.start >= now]
    for leg in trips:
        if leg.start >= work.end:
            ready = None if work.driver_ready is None else work.driver_ready + work.end - work.start
            return [replace(work, trip_ids=(leg.trip_id,), driver_ready=ready if (ready or 0) > leg.start else None)]
    return [replace(work, trip_ids=(leg.trip_id,), driver_ready=None) for leg in trips[-1:]]


def assemble(problem: Problem) -> Plan:
    """The revision that the four results make. It is not yet checked."""
    timetabling = required(problem.timetabling, "timetabling")
    fleet, crews = required(problem.vehicles, "vehicles"), required(problem.crew, "crew")
    uncovered = (*fleet.stranded, *crews.uncovered)
    if problem.parent is None or problem.disruption is None:
        return Plan(problem.day, problem.rules, fleet.vehicles, crews.duties, uncovered)
    cancellations = (*timetabling.cancellations, *fleet.cancellations)
    return problem.parent.repaired(problem.disruption, fleet.vehicles, crews.duties, cancellations, uncovered)
