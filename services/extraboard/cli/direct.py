"""The cascade in one process, with no server: each stage's engine is called in turn."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Outcome, Problem, Result, Stage


def engine(stage: Stage) -> ModuleType:
    return import_module(f"extraboard.{stage}.engine")


def warm_up(repair: bool, crew_method: str = "") -> None:
    """Compile or load the engines' kernels, so that none of a time limit goes on that."""
    for stage in Stage:
        engine(stage).warm_up(repair)
    if crew_method:
        engine(Stage.CREW).warm_up_method(crew_method)


def warm_up_for(rules: Rules) -> None:
    """All that a first plan under these rules needs."""
    warm_up(False, rules.crew.method)
    if rules.timetabling.synchronize:
        engine(Stage.TIMETABLING).warm_up_method(rules.timetabling.method)


def run(problem: Problem, limits: Limits, seed: int) -> tuple[Plan, dict[Stage, Outcome]]:
    """The plan, not yet checked, and how each stage's last round went."""
    outcomes = {}
    while True:
        for stage in Stage:
            solve: Callable[[Problem, Limits, int], Result] = engine(stage).solve
            result = solve(problem, limits, seed)
            problem, outcomes[stage] = cascade.with_result(problem, stage, result), result.outcome
        if (again := cascade.next_round(problem)) is None:
            return cascade.assemble(problem), outcomes
        problem = again


def repair(parent: Plan, disruption: Disruption, limits: Limits) -> tuple[Plan, dict[Stage, Outcome]]:
    return run(cascade.repairing(parent, disruption), limits, seed=0)
