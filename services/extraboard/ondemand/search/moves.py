"""What every move needs: chance, the list of loose riders, and a copy of each order before it changes."""

import numpy as np

from extraboard.core.optim.arrays import Ints
from extraboard.core.optim.compiled import step
from extraboard.ondemand.search.tables import NONE, Scratch, Tables


@step
def chance(s: Scratch) -> float:
    """Uniform between 0 and 1, both excluded: the high bits of a linear congruential generator, as in Knuth's MMIX."""
    tally = s.tally[0]
    tally.random = tally.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(tally.random >> np.uint64(12)) + 0.5) / 2.0**52


@step
def below(s: Scratch, end: int) -> int:
    return int(chance(s) * end)


@step
def copy(source: Ints, target: Ints, size: int) -> None:
    for k in range(size):
        target[k] = source[k]


@step
def touch(t: Tables, s: Scratch, bus: int) -> None:
    if s.saved_sizes[bus] == 0:
        s.saved_sizes[bus] = t.buses[bus].size
        copy(t.orders[bus], s.saved_orders[bus], t.buses[bus].size)


@step
def loosen(t: Tables, s: Scratch, rider: int) -> bool:
    """Mark a served rider to be taken out of its route. False if the move can take no more."""
    tally = s.tally[0]
    if tally.loose == len(s.loose):
        return False
    if t.riders[rider].bus != NONE:
        touch(t, s, t.riders[rider].bus)
        t.riders[rider].bus = NONE
        s.loose[tally.loose] = rider
        tally.loose += 1
    return True
