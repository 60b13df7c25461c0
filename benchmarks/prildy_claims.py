"""What Prildy (2016) reports of greedy, PBU and the ant colony, beside what ours do on generated instances."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from typing import Annotated, NamedTuple

import numpy as np
import typer

from benchmarks.feeds import row
from benchmarks.prildy import Measures, generate, measure
from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Floats
from extraboard.vehicles.methods.colony import TUNINGS, Tuning, assign, iterations
from extraboard.vehicles.methods.problem import Assignment

_LINES, _SLACKS = (5, 10, 20), (0, 10, 20, 30, 40)
_ACO, _GREEDY, _PBU = TUNINGS["aco"], TUNINGS["greedy"], TUNINGS["pbu"]
_PUBLISHED_GAINS = {
    "pbu": ((5.5, 3.9, 5.2, 3.8, 4.3), (6.2, 12.8, 10.1, 13.2, 11.7), (8.9, 10.3, 16.5, 16.6, 17.9)),
    "aco": ((9.2, 7.5, 8.0, 11.5, 15.1), (14.8, 19.3, 16.8, 21.3, 22.4), (24.7, 21.8, 24.8, 25.9, 28.4)),
}
"""Per cent on greedy, by lines and slack (table 4.5)."""
_RUNS = {"greedy": _GREEDY, "eager": _GREEDY.with_rule(waiting_weight=0.0), "pbu": _PBU, "aco": _ACO}
_VARIANTS = {
    "The thesis's colony": (_ACO, "115,860; slope -29.6"),
    "Pheromone by trip": (TUNINGS["aco-trips"], "best 3.8% dearer, mean 4.6%; no trend"),
    "β = 0": (_ACO.with_rule(pheromone_power=0.0), "120,060; slope +0.4"),
    "Pheromone of 0.1 or more": (replace(_ACO, floor=0.1), "119,790-120,760; slope within 1"),
    "PBU at equal effort": (replace(_PBU, iterations=_ACO.iterations), ""),
    "Scaled deposits": (TUNINGS["aco-scaled"], ""),
    "The thesis's colony, w1 = 0": (_ACO.with_rule(waiting_weight=0.0), ""),
}
"""Each with what is published of it, on the instance that the thesis tunes on."""

_Table = dict[str, Measures]
"""For each run, every measure as an array by lines and slack."""


class Claim(NamedTuple):
    words: str
    published: str
    ours: str
    holds: bool | np.bool


def assignment_claims(
    instances: Annotated[int, typer.Option(min=1, help="Of each size. Figures are their means.")] = 2,
) -> None:
    """Set each published claim about the vehicle assignment methods beside our own figure."""
    with ThreadPoolExecutor(2) as threads:
        table = {name: _measured(tuning, instances, threads) for name, tuning in _RUNS.items()}
        tuned_on = [generate(5, 30, seed) for seed in range(instances)]
        curves = {
            name: np.array(list(threads.map(_costs, tuned_on, [tuning] * instances)))
            for name, (tuning, _) in _VARIANTS.items()
        }
    _print_costs(table)
    row("Variant", "Best", "Mean of the iterations' best", "Slope", "Published")
    for name, costs in curves.items():
        row(name, round(costs.min(axis=1).mean()), round(costs.mean()), f"{_slope(costs):+.1f}", _VARIANTS[name][1])
    row("Claim", "Published", "Ours", "Holds?")
    for claim in (*_on_cost(table), *_on_slack(table), *_on_service(table), *_on_learning(curves)):
        row(*claim[:-1], "Yes" if claim.holds else "No")


def _measured(tuning: Tuning, instances: int, threads: ThreadPoolExecutor) -> Measures:
    def one(case: tuple[int, int, int]) -> Measures:
        problem = generate(*case)
        return measure(problem, assign(problem, tuning, Limits(), 0))

    found = np.array(list(threads.map(one, product(_LINES, _SLACKS, range(instances)))))
    return Measures(*np.moveaxis(found.reshape(len(_LINES), len(_SLACKS), instances, -1).mean(axis=2), -1, 0))


def _costs(problem: Assignment, tuning: Tuning) -> list[float]:
    return [solution.cost for solution in iterations(problem, tuning, Limits(), 0)]


def _slope(costs: Floats) -> float:
    return float(np.polyfit(range(costs.shape[1]), costs.mean(axis=0), 1)[0])


def _gain(table: _Table, name: str) -> Floats:
    gain: Floats = 100 * (1 - table[name].cost / table["greedy"].cost)
    return gain


def _span(values: Floats, unit: str = "%") -> str:
    return f"{values.min():.1f} to {values.max():.1f}{unit}"


def _each(values: Iterable[float], form: str = ".1f") -> str:
    return ", ".join(format(value, form) for value in values)


def _print_costs(table: _Table) -> None:
    row("Lines", "Slack", "Greedy", "Greedy, w1 = 0", "PBU", "ACO", "Vehicles of the four")
    for cell in np.ndindex(len(_LINES), len(_SLACKS)):
        gains = [f"{_gain(table, name)[cell]:.1f} ({np.array(its)[cell]})" for name, its in _PUBLISHED_GAINS.items()]
        fleets = _each([measures.vehicles[cell] for measures in table.values()], "g")
        greedy, eager = round(table["greedy"].cost[cell]), f"{_gain(table, 'eager')[cell]:.1f}"
        row(_LINES[cell[0]], f"{_SLACKS[cell[1]]}%", greedy, eager, *gains, fleets)


def _on_cost(table: _Table) -> Iterator[Claim]:
    greedy, eager, pbu, aco = (measures.cost for measures in table.values())
    for words, cases in (("ACO is cheaper than PBU", aco < pbu), ("PBU is cheaper than greedy", pbu < greedy)):
        yield Claim(words, "15 of 15 cases", f"{cases.sum()} of 15", cases.all())
    for name, published in _PUBLISHED_GAINS.items():
        ours, theirs = _gain(table, name), np.array(published)
        then, now = ("; ".join(map(_span, gains)) for gains in (theirs, ours))
        near = (ours.mean(axis=1) >= theirs.min(axis=1)).all()
        yield Claim(f"{name.upper()}'s gain on greedy at 5; 10; 20 lines", then, now, near)
    cheaper = eager < aco
    words = "Greedy with w1 = 0 is cheaper than ACO with w1 = 1"
    yield Claim(words, "On the one instance tried", f"{cheaper.sum()} of 15", cheaper.all())


def _on_slack(table: _Table) -> Iterator[Claim]:
    saved = {name: 100 * (1 - its.cost[:, 1:] / its.cost[:, :1]) for name, its in table.items()}
    better = np.array([saved[name] > 0 for name in ("greedy", "pbu", "aco")])
    yield Claim("Any slack beats none, for each rule", "36 of 36", f"{better.sum()} of 36", better.all())
    best, eager = saved["aco"].max(axis=1), saved["eager"].max(axis=1)
    ours = f"{_each(best)}%. Greedy with w1 = 0 saves {_each(eager)}%"
    published = np.array([15.2, 14.7, 16.8])
    words = "What ACO's best slack saves, or 3 points less"
    yield Claim(words, f"{_each(published)}%", ours, (best > published - 3).all())
    fixed, least = table["aco"].vehicles[:, 0], table["aco"].vehicles.min(axis=1)
    ours = f"{_each(fixed, 'g')} to {_each(least, 'g')}"
    yield Claim("Slack shrinks ACO's fleet", "29, 44, 68 to 22, 34, 47", ours, (least < fixed).all())
    shifts, ceilings = table["aco"].shift[:, 1:].mean(axis=0), np.array([1.2, 2.6, 3.7, 5.1])
    words = "Mean shift in minutes, at 10 to 40% slack"
    yield Claim(words, f"At most {_each(ceilings)}", _each(shifts), (shifts <= ceilings).all())


def _on_service(table: _Table) -> Iterator[Claim]:
    greedy, aco = table["greedy"], table["aco"]
    changing, larger = greedy.line_changes > 0, aco.vehicles > greedy.vehicles
    cut = 100 * (1 - aco.line_changes[changing] / greedy.line_changes[changing])
    yield Claim("ACO's cut in greedy's line changes", "Over 80%", _span(cut), (cut > 80).all())
    yield Claim("ACO uses more vehicles than greedy", "14 of 15", f"{larger.sum()} of 15", larger.sum() > 10)


def _on_learning(curves: dict[str, Floats]) -> Iterator[Claim]:
    colony, by_trip, blind, floored = list(curves.values())[:4]
    gains = 100 * (1 - np.array([colony.min(axis=1).sum() / by_trip.min(axis=1).sum(), colony.sum() / by_trip.sum()]))
    words = "Pheromone by place beats that by trip, on best and mean cost"
    yield Claim(words, "3.7, 4.4%", f"{_each(gains)}%", (gains > 0).all())
    slopes = np.array([_slope(costs) for costs in (colony, blind, floored)])
    words = "The slope of learning vanishes with β = 0, or a floor of 0.1"
    yield Claim(words, "-29.6, +0.4, within 1", _each(slopes, "+.1f"), (abs(slopes[1:]) < -slopes[0] / 10).all())
