"""The relief stage: where drivers may change, and the pieces of work between those places."""

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Problem, ReliefResult, Status, required
from extraboard.relief.pieces import Cutter


def solve(problem: Problem, limits: Limits, seed: int) -> ReliefResult:
    vehicles, cutter = required(problem.vehicles, "vehicles").vehicles, Cutter(problem.day, problem.rules)
    if problem.disruption is None:
        pieces = [piece for vehicle in vehicles for piece in cutter.whole_blocks(vehicle)]
    else:
        pieces = [piece for vehicle in vehicles for piece in cutter.legs_to_come(vehicle, problem.disruption.now)]
    return ReliefResult(Outcome(Status.OPTIMAL), tuple(pieces))


def warm_up(repair: bool) -> None:
    """This engine has nothing to compile."""
