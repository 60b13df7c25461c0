"""The methods that `[ondemand] method` names. Each plans from the routes in force, and never does worse than they."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Problem, Result, Route
from extraboard.ondemand import engine
from extraboard.ondemand.methods import genetic, milp
from extraboard.ondemand.methods.parts import in_parts

type Method = Callable[[Problem, Limits, int, Sequence[Route]], Result]
"""The third argument is the seed."""


def _search(iterations: int | None, problem: Problem, limits: Limits, seed: int, start: Sequence[Route]) -> Result:
    return engine.solve(problem, limits, seed, start=start, iterations=iterations)


METHODS: Mapping[str, Method] = {
    "alns": partial(_search, None),
    "insertion": partial(_search, 0),
    "milp": partial(in_parts, milp.optimize),
    "genetic": partial(in_parts, genetic.evolve),
}
