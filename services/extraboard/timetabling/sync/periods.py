"""Lines from their trips per period, by the three sets of timing rules of Ibarra-Rojas, and his bunching windows.

Limits are rounded inwards to whole units, so that every timetable allowed here also meets the unrounded rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from extraboard.core.optim.arrays import Floats, Longs
from extraboard.timetabling.sync.problem import TOLERANCE, UNLIMITED, Line, longs

_BUNCHING_DIVISOR = 1.5
"""The alpha of (5.9)."""


@dataclass(frozen=True, slots=True)
class Period:
    start: int
    end: int
    trips: int
    min_headway: float
    max_headway: float
    name: str = ""

    @property
    def even_headway(self) -> float:
        return (self.end - self.start) / self.trips

    @property
    def label(self) -> str:
        return self.name or f"{self.start}-{self.end}"


def single_period_line(name: str, period: Period) -> Line:
    """SBT, (3.1)-(3.3): the first and last trips lie within one greatest headway of the period's ends."""
    return _line(name, [period], 0, 1)


def multiperiod_line(name: str, periods: Sequence[Period]) -> Line:
    """MSBT, (5.2)-(5.4): the first and last trips of each period lie half a headway from its ends."""
    return _line(name, periods, 0.5, 0.5)


def boxed_line(name: str, periods: Sequence[Period], flexibility: float) -> Line:
    """MT, (A.1)-(A.2): each trip lies within this share of a headway from its place in the even timetable."""
    periods = [period for period in periods if period.trips]
    even = np.array([p.start + (place + 0.5) * p.even_headway for p in periods for place in range(p.trips)])
    reach = flexibility * _by_trip(periods, [period.even_headway for period in periods])
    return Line(name, _up(even - reach), _down(even + reach), periods=_labels(periods))


def bunching_windows(
    from_periods: Sequence[Period], to_periods: Sequence[Period], least_half_width: float = 1
) -> tuple[Longs, Longs]:
    """(5.8)-(5.9): for each pair of trips, the least and greatest wait that spaces two lines on a shared stretch."""
    own, beside = _even_headways(from_periods)
    from_headway = ((own + beside) / 2)[:, None]
    to_headway = np.minimum(*_even_headways(to_periods))[None, :]
    larger, smaller = np.maximum(from_headway, to_headway), np.minimum(from_headway, to_headway)
    half_width = np.where(larger >= 2 * smaller, smaller / 2, (larger - smaller) / _BUNCHING_DIVISOR)
    half_width = np.maximum(half_width, least_half_width)
    return _up(larger / 2 - half_width), _down(larger / 2 + half_width)


def _even_headways(periods: Sequence[Period]) -> tuple[Floats, Floats]:
    """Each trip's own even headway, and that of the period which it adjoins, or its own again."""
    periods = [period for period in periods if period.trips]
    own = _by_trip(periods, [period.even_headway for period in periods])
    beside, firsts = own.copy(), np.cumsum([period.trips for period in periods])[:-1]
    beside[firsts], beside[firsts - 1] = own[firsts - 1], own[firsts]
    return own, beside


def _line(name: str, periods: Sequence[Period], least_margin: float, greatest_margin: float) -> Line:
    """A margin is the time between a period's end and its nearest trip, in least or greatest headways."""
    periods = [period for period in periods if period.trips]
    earliest = _by_trip(periods, [period.start for period in periods])
    latest = _by_trip(periods, [period.end for period in periods])
    least = _by_trip(periods, [period.min_headway for period in periods])
    greatest = _by_trip(periods, [period.max_headway for period in periods])
    last = -1
    for period in periods:
        first, last = last + 1, last + period.trips
        near, far = least_margin * period.min_headway, greatest_margin * period.max_headway
        earliest[first], latest[first] = period.start + near, min(period.start + far, period.end)
        earliest[last], latest[last] = max(earliest[last], period.end - far), min(latest[last], period.end - near)
        least[last], greatest[last] = 0, UNLIMITED
    return Line(name, _up(earliest), _down(latest), _up(least[:-1]), _down(greatest[:-1]), _labels(periods))


def _by_trip(periods: Sequence[Period], values: ArrayLike) -> Floats:
    return np.repeat(np.array(values, float), longs([period.trips for period in periods]))


def _labels(periods: Sequence[Period]) -> tuple[str, ...]:
    return tuple(period.label for period in periods for _ in range(period.trips))


def _up(values: Floats) -> Longs:
    return longs(np.ceil(values - TOLERANCE))


def _down(values: Floats) -> Longs:
    return longs(np.floor(values + TOLERANCE))
