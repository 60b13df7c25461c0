"""Moving departures within their windows: first to save vehicles, then as little as keeps the saving.

A vehicle is saved along an alternating path of connections that need little moving. Where the windows cannot hold the
new connections with all the old ones, some of the old give way, and their trips become dearer to move, as in
negotiated routing (McMurchie and Ebeling, 1995). For given connections the least total shift is a linear programme.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Longs, ints
from extraboard.core.optim.highs import quiet_highs
from extraboard.vehicles.planning.chaining import Chain
from extraboard.vehicles.planning.matching import Freedom, Ties, Timetable, augment, fit, leads_of, raise_shifts
from extraboard.vehicles.planning.posing import Posing
from extraboard.vehicles.planning.tables import NONE
from extraboard.vehicles.planning.ties import ties_of

_PATIENCE, _MOST_SETBACK, _TOLL = 400, 3, 2
"""The paths tried for one more vehicle, how many vehicles the search may lose on the way, and the toll's step."""
_EASING, _LAST_EASING = 20, 150
"""The tries without gain after which the total shift is left as it is: for each fleet, and for the smallest."""
_MOST_EASINGS = 6
"""Times as many tries in all."""
_SEEKING_SHARE = 0.7


class Level(NamedTuple):
    vehicles: int
    minutes: Longs
    """Each trip's shift."""


class Shifter:
    """It takes the vehicles of a fleet as alike, but for the routes that their types may run."""

    def __init__(self, posing: Posing, window_minutes: int, seed: int) -> None:
        tables, trips = posing.tables, posing.tables.trips
        depots, locked = posing.geography.depots, posing.rules.timetabling.locked_routes
        by_depot = np.min([tables.seconds[:, :, depot, None] + tables.seconds[:, None, depot] for depot in depots], 0)
        routes = np.zeros((len(tables.homes), len(posing.day.routes)), np.int32)
        homes, served = np.nonzero(posing.serves)
        routes[homes, trips["route"][served]] = 1
        self._timetable = Timetable(trips, tables.seconds, ints(by_depot), routes.T @ routes > 0)
        self._high = np.array([window_minutes * (trip.route_id not in locked) for trip in posing.day.trips], np.int64)
        self._low = -np.minimum(self._high, trips["departure"].clip(min=0) // MINUTE)
        self._reach = 2 * window_minutes * MINUTE
        self._ties = ties_of(posing.day, posing.rules) if window_minutes else np.zeros((0, 3), np.int64)
        self._forwards, self._backwards = _listed(self._ties, len(trips)), _listed(self._ties[:, [1, 0, 2]], len(trips))
        self._stack = np.empty((4 * window_minutes + 1) * len(trips) + 1, np.int64)
        latest_first = np.argsort(-trips["departure"], kind="stable")
        self._fleets = [latest_first[trips["fleet"][latest_first] == fleet] for fleet in np.unique(trips["fleet"])]
        self._rng, self._zero = np.random.default_rng(seed), np.zeros(len(trips), np.int64)
        self.hurried = False

    def fewest(self, chains: Sequence[Chain], limits: Limits) -> int | None:
        """No plan runs every trip with fewer, even if each connection could use the windows for itself alone."""
        following = self._matched(self._following(chains), self._low, self._high, limits)
        return None if limits.reached else _vehicles(following)

    def levels(self, chains: Sequence[Chain], limits: Limits) -> list[Level]:
        """The least fleet with no trip moved, and then each smaller one that was found."""
        matchings = [self._matched(self._following(chains), self._zero, self._zero, limits)]
        seeking = limits.share(_SEEKING_SHARE)
        for fleet in self._fleets:
            while (found := self._save_one(matchings[-1], fleet, seeking)) is not None:
                matchings.append(found)
        levels: list[Level] = []
        for following in reversed(matchings):
            patience, own = (_EASING, limits) if levels else (_LAST_EASING, limits.share(_SEEKING_SHARE))
            minutes = self._eased(following, patience, own)
            # What runs with fewer vehicles runs with more.
            choices = [minutes, *(level.minutes for level in levels[:1])]
            levels.insert(0, Level(_vehicles(following), min(choices, key=lambda choice: np.abs(choice).sum())))
        return levels

    def least_shifts(self, chains: Sequence[Chain]) -> Longs | None:
        """For these vehicles, with the trips that none runs where they were. None if there are no such shifts."""
        runs = np.zeros(len(self._zero), bool)
        runs[[trip for chain in chains if chain.home != NONE for trip in chain.trips]] = True
        return self._least(self._following(chains), runs)

    def _following(self, chains: Sequence[Chain]) -> Longs:
        following = np.array(self._timetable.trips["must_precede"], np.int64)
        for before, after in (pair for chain in chains if chain.home != NONE for pair in pairwise(chain.trips)):
            following[before] = after
        return following

    def _is_late(self, limits: Limits) -> bool:
        self.hurried |= (reached := limits.reached)
        return reached

    def _augment(self, freedom: Freedom, fleet: Longs, following: Longs) -> bool:
        return augment(self._timetable, freedom, fleet, following, self._reach, int(self._rng.integers(2**31)))

    def _matched(self, following: Longs, low: Longs, high: Longs, limits: Limits) -> Longs:
        freedom = Freedom(low, high, low, high, self._zero, self._zero)
        for fleet in self._fleets:
            while not self._is_late(limits) and self._augment(freedom, fleet, following):
                pass
        return following

    def _save_one(self, best: Longs, fleet: Longs, limits: Limits) -> Longs | None:
        following, toll = best, self._zero.copy()
        for _ in range(_PATIENCE):
            wanted = following.copy()
            if self._is_late(limits) or not self._augment(self._freedom(following, None, toll), fleet, wanted):
                return None
            following = self._fitted(wanted, following)
            if _vehicles(following) < _vehicles(best):
                return following
            lost = np.flatnonzero(following != wanted)
            toll[np.append(lost, wanted[lost])] += _TOLL
            following = best if _vehicles(following) > _vehicles(best) + _MOST_SETBACK else following
        return None

    def _eased(self, following: Longs, patience: int, limits: Limits) -> Longs:
        """Again and again, give up a connection that holds trips away from their times, and find another path."""
        minutes, idle = self._required(self._least(following)), 0
        for _ in range(_MOST_EASINGS * patience):
            if idle >= patience or not minutes.any() or self._is_late(limits):
                break
            is_tight = (following != NONE) & (minutes + leads_of(self._timetable, following) == minutes[following])
            is_tight &= ((minutes != 0) | (minutes[following] != 0)) & (self._timetable.trips["must_precede"] == NONE)
            if not is_tight.any():
                break
            trip, fewer, toll = self._rng.choice(np.flatnonzero(is_tight)), following.copy(), self._zero.copy()
            fewer[trip], toll[[trip, following[trip]]] = NONE, self._rng.integers(4 * _TOLL, size=2)
            wanted, fleet = fewer.copy(), next(fleet for fleet in self._fleets if trip in fleet)
            self._augment(self._freedom(fewer, minutes, toll), fleet, wanted)
            found, idle = None if (wanted == following).all() else self._least(wanted), idle + 1
            if found is not None and (gain := np.abs(minutes).sum() - np.abs(found).sum()) >= 0:
                following, minutes, idle = wanted, found, 0 if gain else idle
        return minutes

    def _fitted(self, wanted: Longs, before: Longs) -> Longs:
        """The required connections are kept first, then the new ones."""
        rank = np.where(self._timetable.trips["must_precede"] != NONE, 0, np.where(wanted != before, 1, 2))
        order, leads = np.argsort(rank + self._rng.random(len(rank))), leads_of(self._timetable, wanted)
        return fit(self._forwards, wanted, leads, order, self._low, self._high, self._stack)

    def _raised(self, following: Longs, floor: Longs, cap: Longs) -> Longs | None:
        """The least shifts from the floor up that keep everything; None if one would pass the cap."""
        shift, leads = floor.copy(), leads_of(self._timetable, following)
        return shift if raise_shifts(self._forwards, following, leads, shift, cap, self._stack) else None

    def _lowered(self, following: Longs, ceiling: Longs, cap: Longs) -> Longs | None:
        """The mirror image."""
        linked, preceding, leads = np.flatnonzero(following != NONE), self._zero + NONE, self._zero.copy()
        preceding[following[linked]], leads[following[linked]] = linked, leads_of(self._timetable, following)[linked]
        shift = -ceiling
        return -shift if raise_shifts(self._backwards, preceding, leads, shift, -cap, self._stack) else None

    def _needed(self, following: Longs) -> tuple[Longs, Longs]:
        """The shifts if trips could only leave earlier, and if only later. Some least shifts lie between the two."""
        far = self._zero + self._reach // MINUTE
        pulled, pushed = self._lowered(following, self._zero, -far), self._raised(following, self._zero, far)
        return self._required(pulled), self._required(pushed)

    def _freedom(self, following: Longs, near: Longs | None, toll: Longs) -> Freedom:
        earliest = self._required(self._raised(following, self._low, self._high))
        latest = self._required(self._lowered(following, self._high, self._low))
        if near is None:
            shift = self._required(self._raised(following, np.minimum(latest, 0), self._high))
        else:
            shift = near.clip(*self._needed(following))
        return Freedom(self._low, self._high, earliest, latest, shift, toll)

    @staticmethod
    def _required(shifts: Longs | None) -> Longs:
        assert shifts is not None, "connections that fit their windows have shifts"
        return shifts

    def _least(self, following: Longs, movable: Flags | bool = True) -> Longs | None:
        low, high = self._low * movable, self._high * movable
        if self._raised(following, low, high) is None:
            return None
        pulled, pushed = self._needed(following)
        linked = np.flatnonzero(following != NONE)
        connections = np.column_stack([linked, following[linked], leads_of(self._timetable, following)[linked]])
        return _least_total(np.vstack([self._ties, connections]), np.maximum(low, pulled), np.minimum(high, pushed))


def _vehicles(following: Longs) -> int:
    return int((following == NONE).sum())


def _listed(ties: Longs, trips: int) -> Ties:
    tails, heads, amounts = ties[np.argsort(ties[:, 0], kind="stable")].T
    return Ties(np.searchsorted(tails, np.arange(trips + 1)), heads.copy(), amounts.copy())


def _least_total(ties: Longs, low: Longs, high: Longs) -> Longs:
    """Each shift is its minutes later less its minutes earlier. The rows are differences, so a vertex is whole."""
    ties, shifts = ties[low[ties[:, 1]] - high[ties[:, 0]] < ties[:, 2]], np.zeros(len(low), np.int64)
    if not len(ties):
        return shifts
    trips, ends = np.unique(ties[:, :2], return_inverse=True)
    count, ends = len(trips), ends.reshape(-1, 2)
    highs = quiet_highs(presolve="off", solver="simplex")
    highs.addVars(2 * count, np.zeros(2 * count), np.append(high[trips], -low[trips]).astype(float))
    highs.changeColsCost(2 * count, ints(range(2 * count)), np.ones(2 * count))
    columns, signs = ints(np.hstack([ends, ends + count]).ravel()), np.tile([-1.0, 1, 1, -1], len(ties))
    starts, unbounded = ints(4 * np.arange(len(ties))), np.full(len(ties), np.inf)
    highs.addRows(len(ties), ties[:, 2].astype(float), unbounded, len(columns), starts, columns, signs)
    highs.run()
    later, earlier = np.rint(highs.getSolution().col_value).reshape(2, count)
    shifts[trips] = later - earlier
    return shifts
