"""Legal blocks in a moment, for when there is no time to find the least fleet."""

from collections.abc import Sequence

import numpy as np

from extraboard.core.model.day import Trip
from extraboard.core.optim.geography import Geography, Turns


def first_fit(trips: Sequence[Trip], geography: Geography, turns: Turns) -> list[list[Trip]]:
    """Each trip, in order of departure, takes the vehicle that can reach it with the least time lost, or a new one."""
    chains: list[list[Trip]] = []
    arrival, place = np.zeros((2, len(trips)), np.int32)
    for trip in trips:
        out = slice(len(chains))
        running = geography.deadheads[place[out], geography.index[trip.origin_id]]
        able = np.flatnonzero(arrival[out] + running + turns.layover <= trip.departure)
        if len(able):
            vehicle = able[np.argmin(running[able] - arrival[able])]
        else:
            vehicle = len(chains)
            chains.append([])
        chains[vehicle].append(trip)
        arrival[vehicle], place[vehicle] = trip.arrival, geography.index[trip.destination_id]
    return chains
