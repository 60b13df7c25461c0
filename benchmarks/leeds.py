"""The Leeds methods: the claims of Layfield's thesis on route R77A, and the relief methods on real feeds."""

import datetime as dt
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from statistics import mean
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from benchmarks import r77a
from benchmarks.feeds import SHARED, Shared, row
from benchmarks.referee import DATES, Referee
from extraboard.cli import direct
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.rules import ReliefRules, Rules
from extraboard.core.model.stages import Problem, Stage, Status, required
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.leeds.covering import Covering
from extraboard.core.optim.leeds.relaxation import Relaxation
from extraboard.crew.methods.tracs.method import listed
from extraboard.crew.planner import Planner

_FEWEST = 53
"""The relaxation needs a little over 52 duties."""
_CROSS = {"method": "cross"}
_ARMS: dict[str, tuple[dict[str, Any], str]] = {
    "No reduction": ({"method": "all"}, "352; 76,906; 490:26; 91 min"),
    "CROSS, 70%": (_CROSS, "282.6; 34,835; 498:08; 49% less time"),
    "CROSS, 55%": (_CROSS | {"keep_share": 0.55}, "22,763; 511:57; 77% less time"),
    "CROSS, short peak": (_CROSS | {"peak": "short"}, "497:52, against 492:00 with the long peak"),
    "CROSS, no peak": (_CROSS | {"peak": "none"}, "496:09, against 492:00 with the long peak"),
    "REDUCE": ({"method": "reduce"}, "493:03; 78% less time"),
    "Random, as many as CROSS": ({"method": "random"}, "not tried"),
}
"""The [relief] settings, and the thesis's figures for them."""


class Size(NamedTuple):
    pieces: int
    candidates: int
    bounds: tuple[float, float]
    """The relaxation's minutes with the fewest duties, with overcover and without; beyond it, 1,440 more a duty."""


class _Trial(NamedTuple):
    size: Size
    minutes: float | None
    """Of a whole schedule with the fewest duties, if one was found."""
    choosing: float
    to_first: float | None
    """The seconds of the relief stage, and those from BUILD to SCHEDULE's first schedule."""


def with_methods(problem: Problem, crew: str, **relief: Any) -> Problem:
    rules = problem.rules
    change = {"relief": ReliefRules(**relief), "crew": rules.crew.model_copy(update={"method": crew})}
    return replace(problem, rules=Rules.model_validate(dict(rules) | change))


def with_reliefs(problem: Problem, seed: int) -> Problem:
    return cascade.with_result(problem, Stage.RELIEF, direct.engine(Stage.RELIEF).solve(problem, Limits(), seed))


def size_of(problem: Problem, bounds: bool = True) -> Size:
    """Of R77A, on the reliefs that its mask leaves."""
    task = Planner(problem).task
    firsts, _, pool = listed(task, np.ones_like(task.promising), Limits())
    covering, values = Covering.plain(pool, np.ones(len(firsts))), [np.nan, np.nan]
    for side, overcover in enumerate((True, False) if bounds else ()):
        relaxation = Relaxation(covering, overcover)
        relaxation.aim_at(least=_FEWEST)
        solution = relaxation.solve(covering.everyone, Limits())
        values[side] = _spread(problem, solution.value / MINUTE) if solution else np.nan
    return Size(len(firsts), len(pool), (values[0], values[1]))


def _spread(problem: Problem, cost: float) -> float:
    return cost - _FEWEST * problem.rules.crew.duty_cost_minutes


def _trial(path: Path, relief: dict[str, Any], seconds: float, seed: int) -> _Trial:
    direct.warm_up(repair=False, crew_method="tracs")
    import_module("extraboard.relief.methods.cross.method")  # Loading CP-SAT is no part of the time.
    route = r77a.problem(path)
    if relief["method"] == "random":
        boards = len(required(route.vehicles, "vehicles").vehicles)
        masks = (with_reliefs(with_methods(route, "tracs", method=name), seed) for name in ("cross", "all"))
        kept, every = (size_of(mask, bounds=False).pieces - boards for mask in masks)
        relief = relief | {"keep_share": kept / every}
    clock = Limits()
    problem, choosing = with_reliefs(with_methods(route, "tracs", **relief), seed), clock.elapsed
    improved: list[float] = []

    def note(progress: Progress) -> None:
        if progress.cost is not None:
            improved.append(limits.elapsed)

    limits = Limits(seconds, report=note)
    crews = direct.engine(Stage.CREW).solve(problem, limits, seed)
    fewest = len(crews.duties) == _FEWEST and not crews.uncovered
    to_first = next((elapsed for elapsed in improved if elapsed < seconds), None)
    return _Trial(size_of(problem), _spread(problem, crews.outcome.cost) if fewest else None, choosing, to_first)


def cross_claims(
    runs: int = 3,
    seconds: Annotated[float, typer.Option(help="For TRACS-II in each run.")] = 10,
    baseline_seconds: Annotated[float, typer.Option(help="For one longer run with no reduction.")] = 40,
    shared: Shared = SHARED,
) -> None:
    """Choose reliefs on R77A by each method, and schedule with TRACS-II. Two runs go side by side."""
    path = shared / "data" / "benchmarks" / "relief_r77a" / "r77a.txt"
    direct.warm_up(repair=False, crew_method="tracs")
    row(
        *("Reliefs", "Pieces", "Candidates", "Bound with overcover", "Bound without", f"Runs with {_FEWEST} duties"),
        *("Their mean cost", "Choosing, s", "First schedule, s", "Published"),
    )
    with ProcessPoolExecutor(2) as workers:
        whole, published = _ARMS["No reduction"]
        arms = {
            f"No reduction, {baseline_seconds:g} s": (
                [workers.submit(_trial, path, whole, baseline_seconds, 0)],
                published,
            )
        }
        for name, (relief, published) in _ARMS.items():
            arms[name] = [workers.submit(_trial, path, relief, seconds, seed) for seed in range(runs)], published
        for name, (futures, published) in arms.items():
            row(name, *_summary([future.result() for future in futures]), published)


def _summary(trials: Sequence[_Trial]) -> list[str]:
    costs = [trial.minutes for trial in trials if trial.minutes is not None]
    firsts = [trial.to_first for trial in trials if trial.to_first is not None]
    return [
        f"{mean(trial.size.pieces for trial in trials):.0f}",
        f"{mean(trial.size.candidates for trial in trials):,.0f}",
        *(_hours(mean(trial.size.bounds[side] for trial in trials)) for side in range(2)),
        f"{len(costs)} of {len(trials)}",
        _hours(mean(costs)) if costs else "",
        f"{mean(trial.choosing for trial in trials):.1f}",
        f"{mean(firsts):.1f}" if len(firsts) == len(trials) else "not in every run",
    ]


def _hours(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))


def reliefs(
    feeds: list[str],
    methods: str = "arrivals,all,cross,reduce,random",
    crew: Annotated[str, typer.Option(help="The [crew] method.")] = "columns",
    time_limit: float = 20,
    runs: int = 3,
    shared: Shared = SHARED,
) -> None:
    """Plan each feed under the reference rules with each [relief] method. The time limit covers every stage."""
    direct.warm_up(repair=False, crew_method=crew)
    row("Feed", "Reliefs", "Mean crew cost, min", "Least", "Most", "Runs with work uncovered")
    for name in feeds:
        feed, _, rules = Referee(shared, name).case
        problem = cascade.planning(read_feed(feed, dt.date.fromisoformat(DATES[name])).day, read_rules(rules))
        for method in methods.split(","):
            chosen = with_methods(problem, crew, method=method)
            outcomes = [direct.run(chosen, Limits(time_limit), seed)[1][Stage.CREW] for seed in range(runs)]
            costs, partial = [one.cost for one in outcomes], sum(one.status is Status.PARTIAL for one in outcomes)
            row(name, method, round(mean(costs)), round(min(costs)), round(max(costs)), partial)
