"""A linear programme by the method of multipliers (Hestenes, 1969; Powell, 1969), with coordinate descent inside.

Minimise c x over x >= 0 with A x = b, where each column adds to three rows and takes from a fourth. A sweep moves
each column in turn to the minimum of c x - y (A x - b) + sum of penalty (A x - b)^2 / 2, and then moves the duals y.
Each call restarts from the mean of its sweeps, which damps their circling (as in Applegate et al., 2021).
"""

import numpy as np
from numpy.typing import NDArray

from extraboard.core.optim.arrays import Floats
from extraboard.core.optim.compiled import kernel

Rows = NDArray[np.uint32]
"""The four rows of each column. A column with fewer names a row that has no penalty and no dual."""


@kernel
def excess(rows: Rows, flows: Floats, wanted: Floats) -> Floats:
    """A x - b."""
    over = np.empty_like(wanted)
    for row in range(len(wanted)):
        over[row] = -wanted[row]
    for column in range(len(rows)):
        for place in range(3):
            over[rows[column, place]] += flows[column]
        over[rows[column, 3]] -= flows[column]
    return over


@kernel
def sweep(rows: Rows, costs: Floats, flows: Floats, duals: Floats, over: Floats, penalty: Floats, sweeps: int) -> None:
    """Improve the flows and the duals in place. `over` is their excess."""
    stride, flow_sum = np.empty_like(flows), np.zeros_like(flows)
    ahead, dual_sum = np.empty_like(duals), np.zeros_like(duals)  # `ahead` is where the duals would move now.
    for column in range(len(rows)):
        a, b, c, d = rows[column, 0], rows[column, 1], rows[column, 2], rows[column, 3]
        stride[column] = 1 / (penalty[a] + penalty[b] + penalty[c] + penalty[d])
    for row in range(len(duals)):
        ahead[row] = duals[row] - penalty[row] * over[row]
    for _ in range(sweeps):
        for column in range(len(rows)):
            a, b, c, d = rows[column, 0], rows[column, 1], rows[column, 2], rows[column, 3]
            gain = (ahead[a] + ahead[b]) + (ahead[c] - ahead[d]) - costs[column]
            change = max(-flows[column], gain * stride[column])
            flows[column] += change
            flow_sum[column] += flows[column]
            ahead[a] -= penalty[a] * change
            ahead[b] -= penalty[b] * change
            ahead[c] -= penalty[c] * change
            ahead[d] += penalty[d] * change
        for row in range(len(duals)):
            duals[row], ahead[row] = ahead[row], 2 * ahead[row] - duals[row]
            dual_sum[row] += duals[row]
    for column in range(len(rows)):
        flows[column] = flow_sum[column] / sweeps
    for row in range(len(duals)):
        duals[row] = dual_sum[row] / sweeps
