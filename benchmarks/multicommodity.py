"""A peer: the plain multi-commodity model, with a binary for each depot and move, solved by HiGHS as it comes."""

import time
from typing import Any

import highspy
import numpy as np

from extraboard.vehicles.depots.problem import BARRED, Fleet

_NO_ROW = -1


def gains(fleet: Fleet, seconds: float, target: float) -> list[tuple[float, int]]:
    """The second and the cost of each better schedule, until one costs no more than the target.

    The fleet is one that `mdvsp.read` made: its connections are listed, and each depot has its own limit.
    """
    started, found = time.monotonic(), []
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "time_limit": float(seconds), "mip_rel_gap": 0.0, "objective_target": target + 0.5}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    _pose(fleet, highs)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: found.append(
            (round(time.monotonic() - started, 2), round(event.data_out.objective_function_value))
        )
    )
    # It may use every core, which takes a pool of threads other than the product's.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    return found


def _pose(fleet: Fleet, highs: highspy.Highs) -> None:
    """Rows: each trip is entered once; each depot's vehicles leave a trip as they enter it; each depot's capacity."""
    count, depots = fleet.trips, len(fleet.commodities)
    lower = np.concatenate([np.ones(count), np.zeros(depots * count + depots)])
    upper = np.append(lower[:-depots], [limit.most for limit in fleet.limits])
    highs.addRows(len(lower), lower, upper, 0, [], [], [])
    moves: list[tuple[Any, ...]] = []
    for depot, commodity in enumerate(fleet.commodities):
        (tails, heads, costs), balance = commodity.network, (1 + depot) * count
        first, last = np.flatnonzero(commodity.pull_out < BARRED), np.flatnonzero(commodity.pull_in < BARRED)
        moves += [
            (costs, heads, balance + heads, _NO_ROW, balance + tails),
            (commodity.pull_out[first], first, balance + first, (1 + depots) * count + depot, _NO_ROW),
            (commodity.pull_in[last], _NO_ROW, _NO_ROW, _NO_ROW, balance + last),
        ]
    table = np.concatenate([np.column_stack(np.broadcast_arrays(*move)) for move in moves])
    rows, ones = table[:, 1:], np.ones(len(table))
    present = rows != _NO_ROW
    starts, factors = np.cumsum(present.sum(axis=1)) - present.sum(axis=1), (present * [1, 1, 1, -1])[present]
    highs.addCols(len(table), table[:, 0], 0 * ones, ones, len(factors), starts, rows[present], factors)
    highs.changeColsIntegrality(len(table), np.arange(len(table)), np.full(len(table), highspy.HighsVarType.kInteger))
