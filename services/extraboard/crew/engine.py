"""The crew stage: the duties of a first plan, or the fewest changes to them after a disruption."""

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import CrewResult, Problem, required
from extraboard.core.optim.dispatch import search as repairing
from extraboard.crew.planner import plan_duties
from extraboard.crew.planning import search as planning
from extraboard.crew.repair import repair_duties


def solve(problem: Problem, limits: Limits, seed: int) -> CrewResult:
    pieces = required(problem.relief, "relief").pieces
    if problem.parent is None:
        return plan_duties(problem.day, problem.rules, pieces, limits.share(1), seed)
    return repair_duties(problem, pieces, limits.share(0.5), seed)


def warm_up(repair: bool) -> None:
    (repairing if repair else planning).compile_kernels()
