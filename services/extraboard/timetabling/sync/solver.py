"""Solving a synchronization problem by a method's name."""

from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.limits import Limits
from extraboard.core.model.timetabling import Formulation
from extraboard.timetabling.methods.recipes import RECIPES
from extraboard.timetabling.sync.problem import Line, Link, SyncProblem, Timetable, longs
from extraboard.timetabling.sync.reduction import Reduction

METHODS = ("default", "exact", *RECIPES)


def solve(
    problem: SyncProblem, method: str, limits: Limits, seed: int, formulation: Formulation | None = None
) -> Timetable:
    """The best timetable found within the limits. Raises InputError, naming the line, if there is none.

    The formulation is that of the method `exact`.
    """
    # Imported here, so that naming the methods loads neither numba nor CP-SAT.
    from extraboard.timetabling.methods.method import run_recipe
    from extraboard.timetabling.sync.search import Parts, search, starting_slots

    if method not in METHODS:
        raise InputError(f"There is no timetabling method {method!r}.{did_you_mean(method, METHODS)}")
    reduction = Reduction(problem)
    network = reduction.network
    slots = network.near(network.home)
    if method == "default":
        return reduction.timetable(*search(network, slots, limits, seed))
    if method == "exact":
        formulation = formulation or Formulation()
        stated = network if formulation.preprocess else Reduction(problem, preprocess=False).network
        parts = Parts(stated, starting_slots(network, limits, seed))
        parts.sharpen(limits.share(0.1))
        parts.exhaust(formulation, limits, seed)
    else:
        parts = Parts(network, run_recipe(RECIPES[method], problem, network, slots, limits.share(0.9), seed))
        parts.sharpen(limits)
    return reduction.timetable(*parts.answer())


def warm_up(method: str) -> None:
    """Compile what this method needs, on a problem that no bound settles at once."""
    lines = [Line(name, longs([0]), longs([9])) for name in "ab"]
    links = [Link(0, 1, 0, 0, wait, wait) for wait in (1, 2)]
    solve(SyncProblem(lines, links), method, Limits(), 0)
