"""Large neighbourhood search (Shaw, 1998): some vehicles give up their trips, which are scheduled afresh."""

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Longs, Records
from extraboard.vehicles.depots.diving import dive, proves
from extraboard.vehicles.depots.links import DEPOT, NOBODY, chains, joined, renumbered, total_cost
from extraboard.vehicles.depots.relaxation import Relaxation

_TOLERANCE, _ROUNDS = 2e-4, 30
_FIRST_TRIPS, _GROWTH, _SHRINKAGE = 150, 1.1, 0.98
_PACE = 0.1


class Neighbourhoods:
    """They grow while the relaxation shows that they hold nothing better, and shrink when a dive finds nothing."""

    def __init__(self, root: Relaxation, rng: np.random.Generator) -> None:
        self._root, self._rng, self._size = root, rng, float(_FIRST_TRIPS)
        links = root.links
        self._wanted = links[(links["before"] != DEPOT) & (links["after"] != DEPOT) & (links["flow"] > 0.01)]

    def improve(self, schedule: Records) -> Records:
        """A schedule that costs no more."""
        freed = self._choose(schedule)
        kept, own = schedule[~freed], schedule[freed]
        trips = np.sort(own["after"][own["after"] != DEPOT]).astype(np.int64)
        part = self._root.part(trips, self._root.graph.room(kept), own)
        cost = total_cost(own)
        part.solve(_TOLERANCE, _ROUNDS, cost - 1)
        found = dive(part, _PACE, self._rng, cost)
        if found is None or total_cost(found) >= cost:
            factor = _GROWTH if proves(part.bound, cost) else _SHRINKAGE
            self._size = min(max(self._size * factor, _FIRST_TRIPS), self._root.graph.trips)
        return schedule if found is None or total_cost(found) > cost else joined(kept, renumbered(found, trips))

    def _choose(self, schedule: Records) -> Flags:
        """The links of vehicles between which the relaxation would make connections. A trip left out counts as one."""
        members = list(chains(schedule)) + np.argwhere(schedule["commodity"] == NOBODY).tolist()
        sizes = np.array([len(member) for member in members])
        vehicle = np.empty(len(schedule), np.int64)
        vehicle[np.concatenate(members)] = np.repeat(np.arange(len(members)), sizes)
        of_trip = np.empty(self._root.graph.trips + 1, np.int64)
        of_trip[schedule["after"]] = vehicle
        ends = of_trip[self._wanted["before"]], of_trip[self._wanted["after"]]
        regret = np.bincount(vehicle, self._root.reduced_costs(schedule).clip(min=0)) + 1e-3 * self._root.scale
        chosen = self._grow(regret.astype(float), ends, np.maximum(sizes - 1, 1))
        return chosen[vehicle]

    def _grow(self, regret: Floats, ends: tuple[Longs, Longs], sizes: Longs) -> Flags:
        chosen, pull, weights = np.zeros(len(sizes), bool), np.zeros(len(sizes)), regret
        while sizes[chosen].sum() < self._size and not chosen.all():
            new = np.argmax(weights / self._rng.exponential(size=len(sizes)))
            chosen[new] = True
            for own, other in (ends, ends[::-1]):
                np.add.at(pull, other[own == new], self._wanted["flow"][own == new])
            weights = np.where(chosen, 0, pull**2 + 0.1 * regret / regret.sum())
        return chosen
