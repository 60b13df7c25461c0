"""The least that a bus must drive to carry each set of riders, by dynamic programming (Psaraftis, 1983).

Only the windows are heeded, so each figure is a lower bound. A set of riders is a mask with a bit for each.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

from extraboard.core.model.limits import Limits
from extraboard.ondemand.methods.arcs import END, START
from extraboard.ondemand.methods.tours import ROUNDING, Tours

_MOST_STATES = 40_000
"""After one number of visits."""

type _States = dict[tuple[int, int, int], list[tuple[float, float]]]
"""For those collected, those aboard and the last visit: the driving and the time of each way there."""


def least_driving(
    tours: Tours, bus: int, arcs: Iterable[tuple[int, int, float]], limits: Limits
) -> dict[int, float] | None:
    """Along these arcs, each with its time. A set that is left out cannot be carried. None if there are too many."""
    onward: dict[int, list[tuple[int, int, bool, float]]] = defaultdict(list)
    home: dict[int, float] = defaultdict(lambda: math.inf)
    for tail, head, time in arcs:
        if head == END:
            home[tail] = min(home[tail], time)
        else:
            onward[tail].append((head, 1 << head % tours.count, head < tours.count, time))
    riding = sum(1 << tours.number[rider] for rider in tours.problem.buses[bus].aboard)
    least: dict[int, float] = {}
    states: _States = {(riding, riding, START): [(0, tours.ready[bus])]}
    while states:
        if len(states) > _MOST_STATES or limits.reached:
            return None
        for (collected, aboard, last), ways in states.items():
            if not aboard and (driving := min(ways)[0] + home[last]) < least.get(collected, math.inf):
                least[collected] = driving
        states = _extended(states, onward, tours)
    return least


def _extended(states: _States, onward: dict[int, list[tuple[int, int, bool, float]]], tours: Tours) -> _States:
    longer: _States = defaultdict(list)
    earliest, latest, dwells = tours.earliest, tours.latest, tours.dwells
    for (collected, aboard, last), ways in states.items():
        soonest = math.inf
        for driving, clock in sorted(ways):
            if clock >= soonest:
                continue  # Another way drives no more and is no later.
            soonest = clock
            for visit, rider, boards, leg in onward[last]:
                if (not collected & rider if boards else aboard & rider) and clock + leg <= latest[visit] + ROUNDING:
                    leaves = max(clock + leg, earliest[visit]) + dwells[visit]
                    longer[collected | rider, aboard ^ rider, visit].append((driving + leg, leaves))
    return longer
