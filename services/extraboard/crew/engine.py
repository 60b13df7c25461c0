"""The crew stage: the duties of a first plan, or the fewest changes to them after a disruption."""

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import CrewResult, Problem, required
from extraboard.core.model.work import Activity, ActivityKind, Duty
from extraboard.core.optim.dispatch import search as repairing
from extraboard.core.optim.labour.sample import sample_problem
from extraboard.crew.methods.macs import repair as ants
from extraboard.crew.planner import Planner, method_named, plan_duties
from extraboard.crew.planning import proof
from extraboard.crew.repair import repair_duties

_A_SPELL = Activity(ActivityKind.DRIVE, "A", "A", 0, 60, "V")


def solve(problem: Problem, limits: Limits, seed: int) -> CrewResult:
    if problem.parent is None:
        return plan_duties(problem, limits.share(1), seed)
    return repair_duties(problem, required(problem.relief, "relief").pieces, limits.share(0.5), seed)


def warm_up(repair: bool) -> None:
    """Compile the kernels, or load them from the cache."""
    if repair:
        repairing.compile_kernels()
        Planner(sample_problem()).drafter.with_spells(Duty("", "depot"), [_A_SPELL])
    else:
        plan_duties(sample_problem(), Limits(0), seed=0)
        proof.compile_kernels(Planner(sample_problem()).task)


def warm_up_method(name: str) -> None:
    """`warm_up` leaves out the methods that a configuration must ask for."""
    if name == "macs":
        ants.compile_kernels()
    elif name != "annealing":
        method_named(name)(Planner(sample_problem()).task, Limits(0), 0)
