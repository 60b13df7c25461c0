"""The vehicles stage: the blocks of a first plan, or the changes to them that a disruption calls for."""

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.stages import Problem, VehiclesResult
from extraboard.core.optim.dispatch import search as repairing
from extraboard.vehicles import planner
from extraboard.vehicles.repair import repair_blocks


def solve(problem: Problem, limits: Limits, seed: int) -> VehiclesResult:
    if problem.parent is None:
        limits.report(Progress("building blocks"))
        own, windows = limits.share(0.7), problem.timetabling.windows if problem.timetabling else ()
        departures = {window.trip_id: window.earliest for window in windows}
        return planner.plan_vehicles(problem.day, problem.rules, own, problem.start, departures, seed)
    limits.report(Progress("repairing blocks"))
    return repair_blocks(problem, limits.share(0.8), seed)


def warm_up(repair: bool) -> None:
    (repairing if repair else planner).compile_kernels()
