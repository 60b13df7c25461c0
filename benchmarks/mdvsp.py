"""Multi-depot vehicle scheduling as Carpaneto, Dell'Amico, Fischetti and Toth (1989) pose it: a matrix of moves."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.instances import read_text
from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import ints
from extraboard.vehicles.depots import solver
from extraboard.vehicles.depots.problem import BARRED, Commodity, Fleet, Limit, Network


def read(path: Path) -> Fleet:
    """A depot is a commodity. The matrix already charges each vehicle to its pull-out and pull-in."""
    depots, trips, *numbers = map(int, read_text(path).split())
    if len(numbers) != depots + (depots + trips) ** 2:
        raise ValueError(f"{path} does not hold {depots} capacities and a matrix of {depots + trips} rows")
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
    fleet = read(path)
    solver.compile_kernels()
    schedule = solver.solve(fleet, Limits(seconds), seed)
    blocks = [{"depot": working.commodity, "trips": list(working.trips)} for working in schedule.workings]
    return {"blocks": blocks, "bound": schedule.bound}
