"""What Zhu (2019) reports of variable routes, beside what our implementation does in the same kind of city."""

import time
from functools import partial
from statistics import fmean
from typing import Annotated, NamedTuple

import numpy as np
import typer

from benchmarks.feeds import row
from extraboard.core.model.times import MINUTE
from extraboard.ondemand.methods.genetic import FAITHFUL, evolve
from extraboard.ondemand.methods.parts import in_parts
from extraboard.ondemand.simulation.city import City
from extraboard.ondemand.simulation.estimates import Estimate, estimate
from extraboard.ondemand.simulation.fixed import ride_fixed_routes
from extraboard.ondemand.simulation.networks import loop_routes
from extraboard.ondemand.simulation.playing import Policy, play, policy_of

_LOOPS, _MILP, _GENETIC, _FAITHFUL = "loops", "milp", "genetic", "genetic, as worded"
_POLICIES = {
    _MILP: policy_of("milp"),
    _GENETIC: policy_of("genetic"),
    _FAITHFUL: Policy(method=partial(in_parts, partial(evolve, tuning=FAITHFUL))),
    "alns": policy_of("alns"),
}
_SIZES = range(5, 12)

Instances = Annotated[int, typer.Option(min=2, help="Random cities for each number of opening requests.")]


class Run(NamedTuple):
    """Times are totals, in the thesis's units."""

    driving: float
    waiting: float
    changing: float
    riding: float
    served: float
    faults: int
    seconds: float
    """Of processor time."""


type Runs = dict[str, list[Run]]


def run(name: str, opening: int, seed: int) -> Run:
    """No deadline or node limit cuts in, so each MILP is solved to its optimum."""
    city = City(np.random.default_rng([opening, seed]))
    scenario, started = city.batches(opening), time.process_time()
    if name == _LOOPS:
        outcome = ride_fixed_routes(loop_routes(city.roads, city.buses, city.clusters), scenario)
    else:
        outcome = play(scenario, _POLICIES[name], seed)
    seconds = time.process_time() - started
    waiting, riding, changing = (sum(times) / MINUTE for times in zip(*outcome.rides, strict=True))
    served = outcome.figures.served_percent
    return Run(outcome.bus_seconds / MINUTE, waiting, changing, riding, served, len(outcome.violations), seconds)


def _runs(names: list[str], opening: int, instances: int) -> Runs:
    for name in names:
        run(name, 1, 0)  # Loads the kernels.
    return {name: [run(name, opening, seed) for seed in range(instances)] for name in names}


def thesis_times(instances: Instances = 30) -> None:
    """Time the thesis's experiment with 11 opening requests."""
    row("Method", "Published", "Mean, s", "Slowest, s")
    for (name, runs), published in zip(_runs([_MILP, _GENETIC], 11, instances).items(), ("16 h", "2.5 h"), strict=True):
        seconds = [each.seconds for each in runs]
        row(name, published, f"{fmean(seconds):.2f}", f"{max(seconds):.2f}")


def thesis_claims(instances: Instances = 30) -> None:
    """Set each of the thesis's claims beside our own figure, with its 95% confidence interval."""
    row("Opening requests", "Service", "Bus time", "Total wait", "Wait to change", "Total ride", "Served, %", "Faults")
    sizes: dict[int, Runs] = {}
    for size in _SIZES:
        sizes[size] = _runs([_LOOPS, *_POLICIES], size, instances)
        for name, runs in sizes[size].items():
            *totals, served, faults, _ = zip(*runs, strict=True)
            row(size, name, *(_shown(estimate(each)) for each in totals), _shown(estimate(served), 1), sum(faults))
    print()
    _print_claims(sizes)


def _print_claims(sizes: dict[int, Runs]) -> None:
    last = sizes[_SIZES[-1]]

    def claim(words: str, name: str, published: str, ours: str, scope: list[Runs]) -> None:
        served = estimate(each.served for runs in scope for each in runs[name])
        row(words, name, published, ours, _shown(served, 1))

    def lower(words: str, figure: str, name: str, other: str, published: str) -> None:
        mean, margin = _ratio(last[name], last[other], figure)
        claim(words, name, published, f"{_shown(Estimate(100 - 100 * mean, 100 * margin), 1)}%", [last])

    def everywhere(words: str, figure: str, name: str, other: str) -> None:
        ratios = [_ratio(runs[name], runs[other], figure) for runs in sizes.values()]
        below, clearly = sum(each.mean < 1 for each in ratios), sum(each.mean + each.margin < 1 for each in ratios)
        claim(words, name, f"{len(sizes)} sizes", f"{below}, of which {clearly} beyond chance", list(sizes.values()))

    row("Claim", "Method", "Published", "Ours", "Served, %")
    for name, published in (_MILP, "76%"), (_GENETIC, "57%"), (_FAITHFUL, "57%"):
        lower("Less bus time than the loops", "driving", name, _LOOPS, published)
    for name, published in (_MILP, "70%"), (_GENETIC, "75%"), (_FAITHFUL, "75%"):
        lower("Less waiting than the loops", "waiting", name, _LOOPS, published)
    for name in _MILP, _GENETIC, _FAITHFUL:
        everywhere("Less waiting than the loops, from 5 to 11", "waiting", name, _LOOPS)
    for name in _GENETIC, _FAITHFUL:
        everywhere(f"Less bus time than {name}, from 5 to 11", "driving", _MILP, name)
    for name in _GENETIC, _FAITHFUL:
        claim("Bus time over the MILP's", name, "1.8", _shown(_ratio(last[name], last[_MILP], "driving"), 2), [last])
    for name in _GENETIC, _FAITHFUL:
        lower("Less processor time than the MILP", "seconds", name, _MILP, "84%")


def _ratio(runs: list[Run], others: list[Run], figure: str) -> Estimate:
    """Of the means, over the same instances. The interval is by the delta method."""
    above, below = (np.array([getattr(each, figure) for each in side]) for side in (runs, others))
    ratio = float(above.mean() / below.mean())
    return Estimate(ratio, estimate((above - ratio * below).tolist()).margin / float(below.mean()))


def _shown(value: Estimate, digits: int = 0) -> str:
    return f"{value.mean:,.{digits}f} ± {value.margin:,.{digits}f}"
