"""The cheapest chains of trips under every rule that a flow can express: depots, types, their limits and all prices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Status
from extraboard.core.optim.arrays import Longs
from extraboard.vehicles.depots import solver
from extraboard.vehicles.depots.problem import Fleet, Limit
from extraboard.vehicles.planning.first_fit import first_fit
from extraboard.vehicles.planning.network import commodity_of
from extraboard.vehicles.planning.posing import Posing
from extraboard.vehicles.planning.tables import NONE
from extraboard.vehicles.planning.ways import WAY

_SEARCH_SHARE = 0.5
"""Of the time left, what the search over several homes may take. A flow for one home may take it all."""
_MOST_SEATED = 100
"""The preferred stay-seated transfers that the search over several homes would give up for one vehicle."""


class Chain(NamedTuple):
    home: int
    """NONE for trips that no vehicle runs."""
    trips: Sequence[int]


@dataclass
class Chaining:
    premium: Longs
    """By trip, what a vehicle that begins with it was charged, beyond its price, so that fewest come first."""
    omission: Longs
    chains: list[Chain] = field(default_factory=list)
    """Of the vehicles."""
    bound: int = 0
    """On prices, premiums and omissions together, less bonuses."""
    hurried: bool = False
    exact: bool = True
    """No fewer vehicles can run the trips that these do."""

    def price_bound(self, chains: Sequence[Chain], bonus: float) -> float:
        """For any plan that does as well as these chains for its vehicles, its trips left out and its bonuses."""
        premiums = sum(int(self.premium[chain.trips[0]]) for chain in chains if chain.home != NONE)
        omissions = sum(int(self.omission[trip]) for chain in chains if chain.home == NONE for trip in chain.trips)
        return self.bound - premiums - omissions + bonus


def chain_trips(posing: Posing, limits: Limits, seed: int, most: int | None = None) -> Chaining:
    """With `most`, the cheapest of all plans that have so many vehicles or fewer."""
    tables, count = posing.tables, len(posing.tables.trips)
    found, to_do = Chaining(np.zeros(count, np.int64), np.zeros(count, np.int64)), count
    dearest, fewest_first = int(tables.prices.dearest_day), posing.rules.vehicles.fewest_first and most is None
    for members, homes in sorted(_parts(posing, as_one=most is not None), key=lambda part: len(part[0])):
        # A premium above any whole answer is exact. The search over several homes would be slowed by it.
        seated = posing.seated_bonus(members, len(members) if len(homes) == 1 else _MOST_SEATED)
        premium = fewest_first * (dearest * (len(members) + 1 if len(homes) == 1 else 1) + seated)
        found.premium[members], found.omission[members] = premium, 2 * (max(premium, seated) + dearest)
        counts = zip(tables.counted[:, homes], posing.caps, strict=True)
        caps = [Limit(tuple(np.flatnonzero(counted).tolist()), cap.most) for counted, cap in counts]
        caps += [] if most is None else [Limit(tuple(range(len(homes))), most)]
        commodities = tuple(commodity_of(tables, home, members, premium) for home in homes)
        own = limits if len(homes) == 1 else limits.share(_SEARCH_SHARE * len(members) / to_do)
        schedule = solver.solve(Fleet(commodities, found.omission[members], tuple(caps)), own, seed)
        chains = [Chain(homes[one.commodity], members[list(one.trips)].tolist()) for one in schedule.workings]
        if schedule.status is Status.OUT_OF_TIME:
            chains = min(chains, fitted_chains(posing, members), key=_shortcomings)
        found.chains += chains
        found.bound, to_do = found.bound + schedule.bound, to_do - len(members)
        found.hurried |= schedule.status is Status.OUT_OF_TIME
        found.exact &= fewest_first and len(homes) == 1 and schedule.status is Status.OPTIMAL and not schedule.left
    return found


def fitted_chains(posing: Posing, members: Longs) -> list[Chain]:
    order = members[np.argsort(posing.departures[members], kind="stable")]
    room = np.array([cap.most for cap in posing.caps], np.int64)
    vehicle_of, homes = first_fit(posing.tables, order, room, np.zeros(3, WAY))
    return [Chain(home, order[vehicle_of[order] == vehicle].tolist()) for vehicle, home in enumerate(homes.tolist())]


def _shortcomings(chains: Sequence[Chain]) -> tuple[int, int]:
    return -sum(len(chain.trips) for chain in chains), len(chains)


def _parts(posing: Posing, as_one: bool) -> Iterator[tuple[Longs, list[int]]]:
    """The trips and the homes of each set of fleets that shares no limit with the others."""
    of_trip, of_home = posing.tables.trips["fleet"], np.array([home.fleet for home in posing.homes], int)
    part = np.arange(of_trip.max() + 1) * (not as_one)
    for counted in posing.tables.counted:
        sharing = part[of_home[counted]]
        part[np.isin(part, sharing)] = sharing.min(initial=len(part))
    for number in np.unique(part):
        yield np.flatnonzero(part[of_trip] == number), np.flatnonzero(part[of_home] == number).tolist()
