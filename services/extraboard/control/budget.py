"""How long the engines may search for a repair."""

from extraboard.core.model.day import Day
from extraboard.core.model.disruptions import Closure, DepotClosure, Disruption, Slowdown

_LEAST_SECONDS, _MOST_SECONDS = 1.0, 2.0
_TRIPS_FOR_A_SECOND_MORE = 4000
_WIDE_SECONDS = 10.0
"""A closure or slow running touches many vehicles at once."""


def repair_seconds(day: Day, disruption: Disruption) -> float:
    if any(any(disruption.events(kind)) for kind in (Closure, Slowdown, DepotClosure)):
        return _WIDE_SECONDS
    return min(_MOST_SECONDS, _LEAST_SECONDS + len(day.trips) / _TRIPS_FOR_A_SECOND_MORE)
