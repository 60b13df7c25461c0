"""Links, of which both schedules and their relaxations are made."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from extraboard.core.optim.arrays import Records

DEPOT = -1
"""In place of the trip before a pull-out, or after a pull-in."""
NOBODY = -1
"""The commodity of a link from a trip to itself, which leaves the trip out."""

LINK = np.dtype(
    [("commodity", "i4"), ("before", "i4"), ("after", "i4"), ("cost", "f8"), ("flow", "f8"), ("reduced", "f8")],
    align=True,
)
"""A vehicle goes from one trip to the next. The cost includes running that next trip."""


def links_of(commodity: Any, before: Any, after: Any, cost: Any) -> Records:
    """Links that carry one vehicle each."""
    links = np.zeros(len(cost), LINK)
    links["commodity"], links["before"], links["after"], links["cost"] = commodity, before, after, cost
    links["flow"] = 1
    return links


def joined(*parts: Records) -> Records:
    return np.concatenate([np.zeros(0, LINK), *parts], dtype=LINK)


def total_cost(links: Records) -> float:
    return float(links["cost"].sum())


def renumbered(links: Records, trips: Any) -> Records:
    """The links with each trip's number looked up in `trips`."""
    links, numbers = links.copy(), np.append(trips, DEPOT)
    links["before"], links["after"] = numbers[links["before"]], numbers[links["after"]]
    return links


def chains(schedule: Records) -> Iterator[list[int]]:
    """For each vehicle, the positions of its links in the schedule, from its pull-out to its pull-in."""
    before, after = schedule["before"].tolist(), schedule["after"].tolist()
    leaving = {trip: position for position, trip in enumerate(before)}
    for first in np.flatnonzero(schedule["before"] == DEPOT).tolist():
        chain = [first]
        while after[chain[-1]] != DEPOT:
            chain.append(leaving[after[chain[-1]]])
        yield chain
