"""The scan of a pool, which pricing and branching repeat at every step."""

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Longs
from extraboard.core.optim.compiled import kernel
from extraboard.core.optim.labour.terms import NONE


@kernel
def over_spells(spells: Ints, chosen: Longs, at_first: Floats, at_last: Floats) -> Floats:
    """For each chosen duty, the sum over its spells of a value for the first piece and one for the last."""
    totals = np.empty(len(chosen))
    for number in range(len(chosen)):
        duty, total = chosen[number], 0.0
        for spell in range(spells.shape[1]):
            if spells[duty, spell, 0] == NONE:
                break
            total += at_first[spells[duty, spell, 0]] + at_last[spells[duty, spell, 1]]
        totals[number] = total
    return totals


def over_pieces(spells: Ints, chosen: Longs, values: Floats) -> Floats:
    """For each chosen duty, the sum of a value for each of its pieces."""
    running = np.cumsum(values, dtype=float)
    return over_spells(spells, chosen, values - running, running)
