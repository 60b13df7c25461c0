"""What one simulated day of a service came to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from extraboard.core.model.times import HOUR, MINUTE


class Ride(NamedTuple):
    """In seconds."""

    wait: float
    """From the time that the rider asked for until boarding."""
    ride: float
    """From then until arriving."""
    transfer_wait: float = 0
    """The part of the ride that is spent between two buses."""


class Figures(NamedTuple):
    """The means are over the requests that were served."""

    bus_hours: float
    wait_minutes: float
    ride_minutes: float
    journey_minutes: float
    served_percent: float
    transfer_wait_minutes: float
    promises_changed: float
    promises_broken: float


@dataclass(frozen=True, slots=True)
class Outcome:
    requests: int
    rides: Sequence[Ride]
    bus_seconds: float
    promises_changed: int = 0
    """Riders who were told of a later time, or that no bus could come, after a bus was late or broke down."""
    promises_broken: int = 0
    """Riders who were not carried as they had last been told."""
    violations: Sequence[str] = ()
    answer_seconds: Sequence[float] = ()
    """How long each request took to answer, by the wall clock."""

    @property
    def figures(self) -> Figures:
        wait, ride, changing = (
            fmean(each[part] for each in self.rides) / MINUTE if self.rides else math.nan for part in range(3)
        )
        served = 100 * len(self.rides) / self.requests
        promises = self.promises_changed, self.promises_broken
        return Figures(self.bus_seconds / HOUR, wait, ride, wait + ride, served, changing, *promises)
