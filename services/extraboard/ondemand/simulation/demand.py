"""A day's riders on a real feed: drawn from its timetable, or from a table of real requests."""

from collections.abc import Collection, Sequence

import numpy as np

from extraboard.core.formats.ride_requests import Wish
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.ondemand import Window
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.distances import great_circle_metres, points_of
from extraboard.ondemand.simulation.networks import WALK_METRES

_PARTIES = {(1, 0): 0.85, (2, 0): 0.12, (1, 1): 0.03}
"""The share of requests with so many riders, and so many of them in wheelchairs."""
_MOST_NOTICE = HOUR
_BLUR = 30 * MINUTE
"""How far a drawn time may be from the one that it copies, so that riders know nothing of the timetable."""


class TimetableDemand:
    """People travel where and when the timetable has service, and further than they would walk."""

    def __init__(self, day: Day, zone: Collection[str], hours: Window) -> None:
        self._stops, self._hours = [stop for stop in day.stops if stop.id in zone], hours
        self._points, number = points_of(self._stops), {stop.id: index for index, stop in enumerate(self._stops)}
        calls = [
            (number[stop_id], time)
            for trip in day.trips
            for pattern in [day.patterns[trip.pattern]]
            for stop_id, after in zip(pattern.stop_ids, pattern.departures, strict=True)
            if stop_id in number and hours.earliest <= (time := trip.departure + after) <= hours.latest
        ]
        called, self._times = np.array(calls, int).reshape(-1, 2).T
        self._weights = np.bincount(called, minlength=len(self._stops))
        self._origins = [stop for stop in np.flatnonzero(self._weights).tolist() if self._destinations(stop).any()]
        if not self._origins:
            raise InputError(
                f"No two of the stops that are served during the buses' shifts are over {WALK_METRES} m apart, so no "
                "riders can be drawn. List more [ondemand] stops, or give --requests."
            )

    def draw(self, count: int, random: np.random.Generator) -> list[Wish]:
        weights, parties = self._weights[self._origins], list(_PARTIES)
        times = np.clip(random.choice(self._times, count) + random.integers(-_BLUR, _BLUR, count), *self._hours)
        wishes = []
        for origin, time in zip(random.choice(self._origins, count, p=weights / weights.sum()), times, strict=True):
            chances = self._destinations(origin)
            ends = self._stops[origin].id, self._stops[random.choice(len(chances), p=chances / chances.sum())].id
            party = parties[random.choice(len(parties), p=list(_PARTIES.values()))]
            wishes.append(Wish(*ends, int(time), int(time - random.integers(_MOST_NOTICE)), *party))
        return wishes

    def _destinations(self, origin: int) -> Longs:
        far = great_circle_metres(self._points[origin], self._points) > WALK_METRES
        return np.where(far, self._weights, 0)


class RecordedDemand:
    def __init__(self, wishes: Sequence[Wish]) -> None:
        self._wishes = wishes

    def draw(self, count: int, random: np.random.Generator) -> list[Wish]:
        """Fewer than were recorded are a sample. More are all of them, and copies at slightly different times."""
        recorded = len(self._wishes)
        wishes = [self._wishes[row] for row in sorted(random.permutation(recorded)[:count])]
        for row in random.integers(recorded, size=count - len(wishes)):
            wish, shift = self._wishes[row], int(random.integers(-_BLUR, _BLUR))
            wishes.append(wish._replace(time=wish.time + shift, booked=wish.booked + shift))
        return wishes
