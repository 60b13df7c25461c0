"""Multi-depot vehicle scheduling as Carpaneto, Dell'Amico, Fischetti and Toth (1989) pose it: a matrix of moves."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from benchmarks import multicommodity
from benchmarks.instances import read_text
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import ints
from extraboard.vehicles.depots import solver
from extraboard.vehicles.depots.problem import BARRED, Commodity, Fleet, Limit, Network

DIGITS = 4
"""Vehicles are 95% of the cost, so the differences are small."""


def read(path: Path) -> Fleet:
    """A depot is a commodity. The matrix already charges each vehicle to its pull-out and pull-in."""
    try:
        depots, trips, *numbers = map(int, read_text(path).removeprefix("\ufeff").split())
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"{path} is not a list of whole numbers that begins with two counts: {error}") from error
    if min(depots, trips) < 1 or len(numbers) != depots + (depots + trips) ** 2 or min(numbers[:depots]) < 0:
        raise InputError(f"{path} does not hold {depots} capacities and a matrix of {depots + trips} rows.")
    matrix = np.array(numbers[depots:]).reshape(depots + trips, -1)
    between, ends = matrix[depots:, depots:], np.where(matrix < 0, BARRED, matrix)
    tails, heads = np.nonzero((between >= 0) & ~np.eye(trips, dtype=bool))
    network, every = Network(ints(tails), ints(heads), between[tails, heads]), np.ones(trips, bool)
    return Fleet(
        tuple(Commodity(0, every, ends[depot, depots:], ends[depots:, depot], network) for depot in range(depots)),
        omission=np.full(trips, 2 * trips * matrix.max()),
        limits=tuple(Limit((depot,), numbers[depot]) for depot in range(depots)),
    )


def solve(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    """Compiling is outside the time limit, and reading inside. `gains` has the second and the cost of each step."""
    solver.compile_kernels()
    limits, gains = Limits(seconds), []
    schedule = solver.solve(read(path), limits, seed, lambda cost: gains.append((round(limits.elapsed, 2), int(cost))))
    if schedule.left:
        print(
            f"No vehicle runs the trips {list(schedule.left)}. Full depots: {list(schedule.binding)}.", file=sys.stderr
        )
    blocks = [{"depot": working.commodity, "trips": list(working.trips)} for working in schedule.workings]
    return {"blocks": blocks, "bound": schedule.bound, "gains": gains}


def remarks(path: Path, answer: dict[str, Any], peer_seconds: float) -> dict[str, object]:
    """The peer stops once it has matched our cost. Both are timed to the lowest cost that both reach."""
    fleet, ours = read(path), answer["gains"]
    figures: dict[str, object] = {"Bound": answer["bound"], "Least fleet": least_fleet(fleet)}
    if peer_seconds:
        theirs = multicommodity.gains(fleet, peer_seconds, target=ours[-1][1])
        shared = max(gains[-1][1] for gains in (ours, theirs) if gains)
        soon, late = (next((at for at, cost in gains if cost <= shared), None) for gains in (ours, theirs))
        figures["HiGHS's best"] = theirs[-1][1] if theirs else "none"
        figures["Seconds to the same cost: ours"] = soon
        figures["HiGHS's"] = f"over {peer_seconds:g}" if late is None else late
    return figures


def least_fleet(fleet: Fleet) -> int:
    """The trips, less the most connections that can be made together, whatever the depots."""
    (tails, heads, _), count = fleet.commodities[0].network, fleet.trips
    trips, source, sink, flow = np.arange(count), 2 * count, 2 * count + 1, SimpleMaxFlow()
    for ends in ((tails, count + heads), (source, trips), (count + trips, sink)):
        flow.add_arcs_with_capacity(*np.array(np.broadcast_arrays(*ends, 1)))
    flow.solve(source, sink)
    return count - int(flow.optimal_flow())
