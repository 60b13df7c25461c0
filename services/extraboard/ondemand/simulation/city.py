"""The test city of Zhu (2019, section 6.1.1). A minute stands for its unit of time, and a bus covers one unit in it.

The thesis does not give the size of the city, the number of stops or the seats. Those here are ours.
"""

from itertools import product

import numpy as np

from extraboard.core.model.ondemand import Bus, Request, Roads, Window
from extraboard.core.model.times import MINUTE
from extraboard.ondemand.methods.kmeans import clusters_of
from extraboard.ondemand.simulation.scenario import Call, Scenario

BUSES = 4

_SERVICE = Window(0, 400 * MINUTE)
_SIDE, _CENTRE_SIDE = 50, 25
_CENTRAL_STOPS, _OUTER_STOPS = 14, 6
_SEATS, _FUEL = 10, 1000 * MINUTE
_PATIENCE = _BATCH_EVERY = 50 * MINUTE
_BATCH = 2
_OWN_ROUTE_WEIGHT = 1.5


class City:
    """Stops mostly in the centre, a depot in each corner, and each bus at a random depot."""

    def __init__(self, random: np.random.Generator, buses: int = BUSES) -> None:
        self._random = random
        stops = list(random.uniform(-_CENTRE_SIDE / 2, _CENTRE_SIDE / 2, (_CENTRAL_STOPS, 2)))
        while len(stops) < _CENTRAL_STOPS + _OUTER_STOPS:
            if np.abs(point := random.uniform(-_SIDE / 2, _SIDE / 2, 2)).max() > _CENTRE_SIDE / 2:
                stops.append(point)
        corners = list(product((-_SIDE / 2, _SIDE / 2), repeat=2))
        self.stops = tuple(f"stop-{number}" for number in range(1, len(stops) + 1))
        depots = tuple(f"depot-{number}" for number in range(1, len(corners) + 1))
        points = np.array([*stops, *corners])
        self.roads = Roads((*self.stops, *depots), np.ceil(MINUTE * np.linalg.norm(points[:, None] - points, axis=2)))
        self.clusters = clusters_of(points[: len(stops)], min(len(depots), buses), random)
        self.buses = tuple(
            Bus(f"bus-{number}", depots[random.integers(len(depots))], depots, _SEATS, shift=Window(0, _FUEL))
            for number in range(1, buses + 1)
        )

    def batches(self, opening: int) -> Scenario:
        """The thesis's demand: so many requests as service opens, and two more every 50 minutes."""
        later = np.repeat(np.arange(_BATCH_EVERY, _SERVICE.latest + 1, _BATCH_EVERY), _BATCH)
        return self._scenario([0.0] * opening + later.tolist())

    def stream(self, count: int) -> Scenario:
        """So many requests at random times."""
        return self._scenario(np.sort(self._random.uniform(*_SERVICE, count).round()).tolist())

    def _scenario(self, times: list[float]) -> Scenario:
        calls = []
        for number, time in enumerate(times, 1):
            origin, destination = self._journey()
            direct = self.roads.time(origin, destination)
            windows = Window(time, time + _PATIENCE), Window(time + direct, time + _PATIENCE + 2 * direct)
            calls.append(Call(time, Request(f"request-{number}", origin, destination, *windows)))
        return Scenario(self.roads, self.buses, _SERVICE, tuple(calls))

    def _journey(self) -> tuple[str, str]:
        """The origin's own fixed route is half as likely again as each other to hold the destination."""
        origin = self._random.integers(len(self.stops))
        others = [cluster[cluster != origin] for cluster in self.clusters]
        weights = np.array([_OWN_ROUTE_WEIGHT if origin in cluster else 1 for cluster in self.clusters])
        weights *= [len(stops) > 0 for stops in others]
        stops = others[self._random.choice(len(others), p=weights / weights.sum())]
        return self.stops[origin], self.stops[self._random.choice(stops)]
