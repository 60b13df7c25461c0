"""The relief stage: where drivers may change, and the pieces of work between those places."""

from dataclasses import replace
from importlib import import_module

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Problem, ReliefResult, Status, required
from extraboard.relief.pieces import Cutter

_SHARE = 0.2
"""Of the time that is left, the most that choosing reliefs takes."""


def solve(problem: Problem, limits: Limits, seed: int) -> ReliefResult:
    vehicles, cutter = required(problem.vehicles, "vehicles").vehicles, Cutter(problem.day, problem.rules)
    if problem.disruption is not None:
        parent, now = required(problem.parent, "parent"), problem.disruption.now
        pieces = [piece for vehicle in vehicles for piece in cutter.legs_to_come(vehicle, parent, now)]
        return ReliefResult(Outcome(Status.OPTIMAL), tuple(pieces))
    pieces = [piece for vehicle in vehicles for piece in cutter.whole_blocks(vehicle)]
    method = problem.rules.relief.method
    if method == "all":
        pieces = [replace(piece, promising=True) for piece in pieces]
    if method in ("arrivals", "all") or not pieces:
        return ReliefResult(Outcome(Status.OPTIMAL), tuple(pieces))
    # The other methods need the solvers' libraries, which are loaded only when one of them is used.
    result: ReliefResult = import_module("extraboard.relief.thinning").thin(problem, pieces, limits.share(_SHARE), seed)
    return result


def warm_up(repair: bool) -> None:
    """The default method has nothing to compile."""
