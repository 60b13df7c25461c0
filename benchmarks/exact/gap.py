"""How far the default repair is from the optimum."""

from statistics import fmean
from typing import Annotated

import typer

from benchmarks.exact import answer, towns
from benchmarks.exact.model import cost
from benchmarks.feeds import row
from benchmarks.repairs import Seeds, seed_range, with_settings
from extraboard.cli import direct
from extraboard.cli.offline import violations_of
from extraboard.core.model.limits import Limits

_INCIDENTS_A_TOWN = 4
_ROUNDING = 1e-6


def optimum(
    seeds: Seeds = "40",
    trips: Annotated[int, typer.Option(help="How many are still to run at the incident.")] = 10,
    method: str = "annealing",
    effort: Annotated[float, typer.Option(help="CP-SAT's deterministic time for each case.")] = 10,
    each: Annotated[bool, typer.Option(help="List the cases.")] = False,
) -> None:
    """Repair small cases by the default and by an exact model. The checker judges both.

    A gap is the default's cost less the optimum, as a share of the default's cost. It is taken over the cases that
    are proven, and in which the default strands no vehicle.
    """
    direct.warm_up(True, method)
    plans, pairs, faults, stranded = {}, [], 0, 0
    for seed in seed_range(seeds):
        if (number := seed // _INCIDENTS_A_TOWN) not in plans:
            plans[number] = with_settings(towns.town(number), [f"method = {method!r}"])
        disruption = towns.incident(plans[number], trips, seed)
        ours, best = (
            direct.repair(plans[number], disruption, Limits())[0],
            answer.solve(plans[number], disruption, effort),
        )
        found = violations_of(ours) + (violations_of(best.plan) if best else [])
        faults += len(found)
        if best and best.proven:
            stranded += bool(ours.uncovered)
            pairs += [] if ours.uncovered else [(cost(ours), cost(best.plan))]
        if each:
            exact = f"{cost(best.plan):.1f}{'' if best.proven else ', unproven'}" if best else "none"
            typer.echo("\n  ".join([f"seed {seed}: default {cost(ours):.1f}, exact {exact}", *found]), err=True)
    gaps = [(mine - least) / mine if mine else 0 for mine, least in pairs]
    row(
        "Trips to come", "Proven", "Optimal", "Mean cost", "Mean optimum", "Mean gap", "Worst gap", "Stranded", "Faults"
    )
    proven, optimal = f"{len(pairs) + stranded} of {len(seed_range(seeds))}", sum(gap < _ROUNDING for gap in gaps)
    means = [f"{fmean(side):.1f}" for side in zip(*pairs, strict=True)] or ["", ""]
    spread = (f"{fmean(gaps):.1%}", f"{max(gaps):.1%}") if gaps else ("", "")
    row(trips, proven, optimal, *means, *spread, stranded, faults)
