"""The last step: with the vehicles fixed, the departures that move least in all from the ideal ones.

The thesis searches for them with a constraint solver. Chains do not constrain each other, so a dynamic programme along
each is exact.
"""

import numpy as np

from extraboard.core.optim.arrays import Ints, Records, ints
from extraboard.core.optim.compiled import kernel
from extraboard.vehicles.methods.problem import NONE, Assignment, Solution


def departures(problem: Assignment, solution: Solution) -> Ints:
    """For each trip. One without a vehicle keeps its ideal time."""
    trips, choices, minute = problem.trips, solution.choices.copy(), problem.terms.minute
    left = choices["vehicle"] == NONE
    choices["earliest"][left] = trips["ideal"][left]
    widest = int((trips["latest"] - trips["earliest"]).max(initial=0)) // minute + 1
    return _least_shift(trips, choices, minute, widest, ints(trips["latest"]))


@kernel
def _least_shift(trips: Records, choices: Records, minute: int, widest: int, latest: Ints) -> Ints:
    """Overwrites `latest`. `least[trip, k]` is the least shift of a chain up to a trip that leaves by its k-th time."""
    least = np.empty((len(trips), widest), np.int64)
    for trip, choice in enumerate(choices):
        for place, time in enumerate(range(choice.earliest, latest[trip] + 1, minute)):
            shift = abs(time - trips[trip].ideal)
            if choice.before != NONE:
                by = min(time - choice.lead, latest[choice.before])
                shift += least[choice.before, (by - choices[choice.before].earliest) // minute]
            least[trip, place] = min(shift, least[trip, place - 1]) if place else shift
    for trip in range(len(trips) - 1, -1, -1):
        choice = choices[trip]
        place = (latest[trip] - choice.earliest) // minute
        while place and least[trip, place - 1] == least[trip, place]:
            place -= 1
        latest[trip] = choice.earliest + place * minute
        if choice.before != NONE:
            latest[choice.before] = min(latest[choice.before], latest[trip] - choice.lead)
    return latest
