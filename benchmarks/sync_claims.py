"""What Ibarra-Rojas's dissertation reports, beside what our engines do on random instances of the same types.

A gap is (bound - value) / value, as there. Each figure is a mean over the instances.
"""

import resource
import time
from collections.abc import Callable, Mapping
from statistics import mean
from typing import Annotated

import numpy as np
import typer

from benchmarks.feeds import row
from benchmarks.sync_types import generate
from extraboard.core.model.limits import Limits
from extraboard.core.model.timetabling import Formulation
from extraboard.timetabling.sync import solver
from extraboard.timetabling.sync.exact import solve_exactly
from extraboard.timetabling.sync.front import pareto_front
from extraboard.timetabling.sync.periods import Period, single_period_line
from extraboard.timetabling.sync.problem import Link, SyncProblem
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.search import starting_slots

app = typer.Typer(no_args_is_help=True, help="Timetable synchronization, beside the figures that Ibarra-Rojas reports.")
Kinds = Annotated[list[str] | None, typer.Argument(help="Types of instance. By default, all that the table has.")]
Instances = Annotated[int, typer.Option(min=1, help="Of each type.")]

TABLE_3_1 = {(9, 11, 3, 5): 79, (8, 12, 3, 5): 69, (5, 15, 3, 5): 44, (9, 11, 1, 8): 77}
"""The percentage of variables that preprocessing removes, by the limits of headway and wait."""
_FORMULATIONS = {
    "No inequalities": Formulation(synchronization_inequalities=False, headway_inequalities=False),
    "(4.1)-(4.4)": Formulation(),
    "All four families": Formulation(lifted_synchronization_inequalities=True, lifted_headway_inequalities=True),
}
_TABLE_4_2 = {
    "T1": ("47.87% / 3,600", "0% / 14", "0% / 29"),
    "T2": ("154.75% / 3,600", "0% / 187", "0.15% / 370"),
    "T3": ("68.40% / 3,600", "0.21% / 434", "0.23% / 488"),
    "T4": ("174.01% / 3,600", "0% / 8", "0% / 32"),
    "T5": ("60.92% / 3,600", "0.51% / 2,730", "0.67% / 3,156"),
    "T6": ("181.14% / 3,600", "0% / 72", "0% / 438"),
    "T7": ("153.29% / 3,600", "0.07% / 1,993", "0.15% / 3,154"),
    "T8": ("288.76% / 3,600", "0.01% / 681", "0.09% / 1,799"),
    "T9": ("557.56% / 3,600", "35.81% / 3,600", "no solution"),
}
_ITERATED, _VARIABLE = ("ilsa", "ilsb", "ilsc", "ilsd", "cilsa", "cilsb"), ("vnsa", "vnsb")
_TABLES_5 = {
    "T1": (5.45, 5.70, 4.72, 3.56, 3.97, 3.70, 9.31, 7.77),
    "T2": (4.28, 2.66, 4.47, 4.43, 3.53, 2.94, 7.25, 4.89),
    "T3": (6.47, 6.77, 6.22, 4.85, 4.57, 4.62, 11.59, 10.19),
    "T4": (3.12, 2.36, 3.01, 4.57, 2.87, 2.40, 9.69, 8.10),
    "T5": (7.51, 8.08, 7.14, 6.65, 6.05, 5.62, 13.90, 13.14),
    "T6": (4.55, 3.15, 4.85, 7.49, 3.89, 3.90, 11.66, 10.18),
    "T7": (4.34, 4.32, 4.09, 6.62, 3.48, 3.50, 10.54, 10.08),
    "T8": (5.54, 2.85, 5.78, 8.61, 4.87, 4.43, 12.06, 11.18),
    "T10": (15.73, 25.43, 11.10, 11.48, 8.97, 10.14, 4.39, 5.58),
    "T11": (15.74, 18.71, 12.63, 11.86, 12.00, 12.11, 11.59, 11.86),
    "T12": (20.28, 21.22, 14.09, 14.98, 14.96, 14.62, 12.75, 12.70),
    "T13": (20.23, 23.10, 13.99, 15.34, 15.14, 14.59, 13.50, 13.77),
}
"""The heuristics' gaps in percent."""
_TABLE_A_2 = {"A13": 10, "A14": 232, "A15": 818, "A16": 3426, "A17": 149, "A18": 9019}
"""Seconds for the whole front."""


def share_removed(min_headway: int, max_headway: int, min_wait: int, max_wait: int) -> float:
    """On the network of Table 3.1. Its running times are not given, so they are equal here."""
    lines = [single_period_line(name, Period(0, 200, 20, min_headway, max_headway)) for name in "123"]
    problem = SyncProblem(lines, [Link(0, other, 0, 0, min_wait, max_wait) for other in (1, 2)])
    return 1 - len(Reduction(problem).network.pairs) / len(Reduction(problem, preprocess=False).network.pairs)


@app.command()
def preprocessing() -> None:
    """The variables that preprocessing removes (Table 3.1)."""
    row("Headways", "Waits", "Removed", "Published")
    for limits, published in TABLE_3_1.items():
        row("{}-{}".format(*limits), "{}-{}".format(*limits[2:]), f"{share_removed(*limits):.0%}", f"{published}%")


@app.command()
def inequalities(kinds: Kinds = None, time_limit: float = 20, instances: Instances = 1) -> None:
    """The gap and seconds of the whole model, with its own bound, in three formulations (Table 4.2)."""
    solver.warm_up("default")
    row("Type", *(title for name in _FORMULATIONS for title in (name, "Published")))
    for kind in _chosen(kinds, _TABLE_4_2):
        cells = []
        for formulation, published in zip(_FORMULATIONS.values(), _TABLE_4_2[kind], strict=True):
            runs = [_timed(_model_gap, generate(kind, n).problem(), formulation, time_limit) for n in range(instances)]
            gap, seconds = np.mean(runs, axis=0)
            cells += [f"{f'{gap:.2%}' if np.isfinite(gap) else 'no bound'} / {seconds:.1f}", published]
        row(kind, *cells)


@app.command()
def heuristics(kinds: Kinds = None, time_limit: float = 3, instances: Instances = 1) -> None:
    """Each method's gap to the default solver's bound, and the published gap in brackets (Tables 5.2-5.6)."""
    methods = (*_ITERATED, *_VARIABLE)
    for method in ("default", "ilsc", "vnsb"):
        solver.warm_up(method)
    row("Type", *methods, "default", "Better family", "Published")
    for kind in _chosen(kinds, _TABLES_5):
        found = []
        for problem in (generate(kind, seed).problem() for seed in range(instances)):
            answers = [solver.solve(problem, method, Limits(time_limit), 0) for method in (*methods, "default")]
            found.append([100 * (answers[-1].bound / answer.value - 1) for answer in answers])
        *gaps, default = np.mean(found, axis=0).tolist()
        cells = (f"{ours:.1f} ({theirs:.1f})" for ours, theirs in zip(gaps, _TABLES_5[kind], strict=True))
        row(kind, *cells, f"{default:.1f}", _better_family(gaps), _better_family(list(_TABLES_5[kind])))


@app.command()
def multiperiod(kinds: Kinds = None, time_limit: float = 20, instances: Instances = 2) -> None:
    """The default solver on six periods, beside the best published heuristic."""
    solver.warm_up("default")
    row("Type", "Gap", "Worst gap", "Proven", "Seconds", "Peak MiB", "Published gap")
    for kind in _chosen(kinds, dict.fromkeys(("T10", "T11", "T12", "T13"))):
        problems = (generate(kind, seed).problem() for seed in range(instances))
        runs = [_timed(solver.solve, problem, "default", Limits(time_limit), 0) for problem in problems]
        gaps, proven = [found.gap for found, _ in runs], sum(found.optimal for found, _ in runs)
        cells = f"{mean(gaps):.2%}", f"{max(gaps):.2%}", f"{proven} of {instances}"
        row(kind, *cells, _mean_seconds(runs), _peak_mib(), f"{min(_TABLES_5[kind]):.2f}%")


@app.command()
def fronts(kinds: Kinds = None, time_limit: float = 110, instances: Instances = 2) -> None:
    """The whole front of synchronizations against vehicles (Table A.2)."""
    solver.warm_up("default")
    row("Type", "Points", "With one point", "Published", "Proven", "Seconds", "Published", "Peak MiB")
    for kind in _chosen(kinds, _TABLE_A_2):
        drawn = [generate(kind, seed) for seed in range(instances)]
        runs = [_timed(pareto_front, each.problem(), each.turns(), Limits(time_limit), 0) for each in drawn]
        points, proven = [len(front.points) for front, _ in runs], sum(front.proven for front, _ in runs)
        single = f"{points.count(1) / instances:.0%}", "15%" if kind in ("A17", "A18") else "95%"
        cells = ", ".join(map(str, points)), *single, f"{proven} of {instances}"
        row(kind, *cells, _mean_seconds(runs), _TABLE_A_2[kind], _peak_mib())


def _model_gap(problem: SyncProblem, formulation: Formulation, seconds: float) -> float:
    """From the timetable that the method `exact` starts with."""
    network, limits = Reduction(problem).network, Limits(seconds)
    start = starting_slots(network, limits, 0)
    slots, bound = solve_exactly(network, start, formulation, limits, 0)
    return bound / network.value(slots) - 1


def _better_family(gaps: list[float]) -> str:
    iterated, variable = min(gaps[: len(_ITERATED)]), min(gaps[len(_ITERATED) :])
    return "neither" if iterated == variable else "ILS" if iterated < variable else "VNS"


def _chosen(kinds: list[str] | None, table: Mapping[str, object]) -> list[str]:
    if unknown := [kind for kind in kinds or () if kind not in table]:
        raise typer.BadParameter(f"this table has no type {unknown[0]}. Choose from {', '.join(table)}.")
    return kinds or list(table)


def _timed[Result](function: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    started = time.monotonic()
    return function(*arguments), time.monotonic() - started


def _mean_seconds[Result](runs: list[tuple[Result, float]]) -> str:
    return f"{mean(seconds for _, seconds in runs):.1f}"


def _peak_mib() -> int:
    """Of this process so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
