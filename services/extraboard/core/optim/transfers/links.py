"""A link between two services at a node, and how well a timetable serves it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from extraboard.core.model.times import HOUR
from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.core.optim.transfers.lines import Service
from extraboard.core.optim.transfers.nodes import Calls, Node

LONGEST_WAIT = HOUR
"""A longer wait is no connection."""

ByPair = Any
"""One value for all of a link's pairs, or an array with a row for each arrival and a column for each departure."""


@dataclass(frozen=True, eq=False)
class Link:
    """A pair is synchronized if its departure comes `min_wait` to `max_wait` seconds after its arrival."""

    feeder: Service
    connecting: Service
    node: Node
    to_node: Node
    arrivals: Calls
    departures: Calls
    min_wait: ByPair
    max_wait: ByPair
    weight: ByPair
    """A pair with none is no part of the link."""
    timed: ByPair = False
    """The agency promises this connection."""

    def every(self, values: ByPair) -> Any:
        return np.broadcast_to(values, (len(self.arrivals.trips), len(self.departures.trips)))

    def waits(self, times: Longs) -> Longs:
        return self.departures.at(times) - self.arrivals.at(times)[:, None]

    def synchronized(self, times: Longs) -> Flags:
        waits = self.waits(times)
        met: Flags = (self.min_wait <= waits) & (waits <= self.max_wait) & (self.weight > 0)
        return met

    def score(self, times: Longs) -> tuple[int, float]:
        """The number of synchronizations, and their weight."""
        met = self.synchronized(times)
        return int(met.sum()), float(self.every(self.weight)[met].sum())

    def first_waits(self, times: Longs) -> Floats:
        """For each arrival, the wait for the first departure that its riders can catch, or else infinity."""
        waits = self.waits(times)
        first: Floats = np.where((waits >= self.min_wait) & (self.weight > 0), waits, np.inf).min(axis=1)
        return first
