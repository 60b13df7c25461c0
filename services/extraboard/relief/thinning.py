"""Thinning the mask of arrivals, by the method that the configuration names."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.stages import Outcome, Piece, Problem, ReliefResult, Status, required
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.work import work_of
from extraboard.core.optim.leeds.outline import Outline, usable_reliefs
from extraboard.relief.task import Choice, Task

_METHODS = {"cross": "cross.method", "reduce": "reduce", "random": "control"}
"""Modules under `methods`, each with `choose`."""


def thin(problem: Problem, pieces: Sequence[Piece], limits: Limits, seed: int) -> ReliefResult:
    limits.report(Progress("choosing reliefs"))
    module = import_module(f"extraboard.relief.methods.{_METHODS[problem.rules.relief.method]}")
    choose: Callable[[Task, Limits, np.random.Generator], Choice] = module.choose
    task = task_of(problem, pieces)
    choice, inside = choose(task, limits, np.random.default_rng(seed)), task.work.continues
    total = (
        f"The relief method {problem.rules.relief.method!r} kept {(choice.reliefs & inside).sum():,} "
        f"of the {(task.reliefs & inside).sum():,} reliefs within blocks."
    )
    outcome = Outcome(Status.FEASIBLE if choice.finished else Status.OUT_OF_TIME, notes=(total, *choice.notes))
    mask = (choice.reliefs | ~inside).tolist()
    return ReliefResult(
        outcome, tuple(replace(piece, promising=kept) for piece, kept in zip(pieces, mask, strict=True))
    )


def task_of(problem: Problem, pieces: Sequence[Piece]) -> Task:
    ends = (place_id for piece in pieces for place_id in (piece.from_id, piece.to_id))
    vehicles = required(problem.vehicles, "vehicles").vehicles
    agreement = Agreement(problem.day.as_planned(vehicles), problem.rules, Geography(problem.day, problem.rules, ends))
    work = work_of(pieces, vehicles, agreement)
    reliefs = np.array([piece.promising for piece in pieces]) & usable_reliefs(
        work, Outline(agreement.labour).spell.low
    )
    return Task(work, agreement.labour, reliefs, problem.rules.relief)
