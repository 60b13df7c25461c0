"""Solving a synchronization problem by a method's name."""

import numpy as np

from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.limits import Limits
from extraboard.timetabling.sync.problem import SyncProblem, Timetable
from extraboard.timetabling.sync.reduction import Reduction

METHODS = ("default",)


def solve(problem: SyncProblem, method: str, limits: Limits, seed: int) -> Timetable:
    """The best timetable found within the limits. Raises InputError, naming the line, if there is none."""
    if method not in METHODS:
        raise InputError(f"There is no timetabling method {method!r}.{did_you_mean(method, METHODS)}")
    reduction = Reduction(problem)
    network = reduction.network
    slots = network.near(network.home)
    value, random = network.value(slots), np.random.default_rng(seed)
    for trip in random.permutation(np.repeat(np.arange(network.trips), 3))[:5000]:
        if limits.reached:
            break
        trial = slots.copy()
        trial[trip] = random.integers(network.low[trip], network.high[trip] + 1)
        if network.allows(trial) and (found := network.value(trial)) > value:
            slots, value = trial, found
    return reduction.timetable(slots, float(network.pairs.weight.sum()))


def warm_up(method: str) -> None:
    """Compile what this method needs."""
