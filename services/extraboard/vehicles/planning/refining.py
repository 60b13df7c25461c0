"""Improving chains for what depends on a vehicle's whole day: batteries, terminals, route changes and drivers.

While such a rule is broken, the search anneals with a price on the faults, and allows a few more vehicles each time
that it fails. What is still at fault is then cut short. From there on every plan that it passes through is legal.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Flags, Longs, Records
from extraboard.vehicles.planning.board import Stakes, attempt, blank_board
from extraboard.vehicles.planning.chaining import Chain
from extraboard.vehicles.planning.moves import Neighbours, anneal
from extraboard.vehicles.planning.posing import MINUTE_PRICE, Posing
from extraboard.vehicles.planning.tables import NONE
from extraboard.vehicles.planning.walking import FAULT_PER_CROWDED_MINUTE
from extraboard.vehicles.planning.ways import DEPOT

_BOUTS = 20
_MENDING_EFFORT, _POLISHING_EFFORT, _MOST_EFFORT = 4000, 10_000, 30_000_000
"""The trips walked in one annealing, for each trip of the day, and in all."""
_LAST_STEP_EFFORT = 4
"""Times as much, where one vehicle more or less is at stake."""
_MENDING_HEAT, _POLISHING_HEAT = (20.0, 3.0), (1.5, 0.05)
_FAULT_PRICE, _NEW_VEHICLE_PRICE = (2000.0, 20_000.0), 100
"""Temperatures and prices are in dearest minutes. Each pair goes from the start of an annealing to its end."""
_GROWTH = 0.6
"""The vehicles added after a failure, for each unit of fault."""
_FORBIDDEN = 1e20
_NOTHING, _NO_STAKES = Chain(NONE, ()), Stakes(0.0, 0.0, 0.0, False)


class Refiner:
    def __init__(self, posing: Posing, chains: Sequence[Chain], seed: int) -> None:
        """The chains must keep the limits. Trips that are in none are left out, and so are those of an illegal one."""
        self.posing, self._tables, self._rng = posing, posing.tables, np.random.default_rng(seed)
        self._board, self._change = blank_board(self._tables, [cap.most for cap in posing.caps])
        self._board.stays_out[:] = posing.stayed_out
        self._neighbours = _neighbours_of(posing)
        dearest = self._tables.prices.dearest_day
        vehicle = 100 * dearest * posing.rules.vehicles.fewest_first
        self._legal = Stakes(float(vehicle), 2 * (vehicle + dearest), _FORBIDDEN, False)
        self.hurried = False
        for row, chain in enumerate(chains):
            self._put(row, chain)
        for run in self.posing.runs(np.flatnonzero(self._board.row_of == NONE).tolist()):
            self._put(self._free_row(), Chain(NONE, run))

    @property
    def chains(self) -> list[Chain]:
        return [self._chain(row) for row in np.flatnonzero(self._board.rows["length"]).tolist()]

    @property
    def ways(self) -> Records:
        """By trip, how its vehicle comes to it from the trip before."""
        return self._board.ways

    @property
    def vehicles(self) -> int:
        return len(self._in_use())

    @property
    def left(self) -> Flags:
        left: Flags = self._board.rows["home"][self._board.row_of] == NONE
        return left

    @property
    def full(self) -> Flags:
        """By limit."""
        return np.asarray(self._board.room[:-1] == 0)

    @property
    def merit(self) -> tuple[int, int, float]:
        """Less is better."""
        return int(self.left.sum()), self.vehicles * self.posing.rules.vehicles.fewest_first, self.total("cost")

    @property
    def fault(self) -> float:
        return self.total("fault") + FAULT_PER_CROWDED_MINUTE * int(self._overflow().sum())

    def total(self, name: str) -> float:
        return float(self._board.verdicts[name].sum())

    def verdict_on(self, chain: Chain) -> Records | None:
        """As one more vehicle's whole day, whatever the limits. None if no such vehicle can run it."""
        room, self._board.room[:] = self._board.room.copy(), 1
        self._put(self._free_row(), chain, stakes=self._legal, allowance=-np.inf)
        self._board.room[:] = room
        return self._change.verdicts[0].copy() if self._tables.may_run[chain.home, chain.trips].all() else None

    def make_legal(self, limits: Limits) -> None:
        room, fault = self._board.room, self.fault
        room[-1] = 0
        while fault and not self._is_late(limits):
            self._mend(limits, _MENDING_EFFORT)
            if 0 < _GROWTH * self.fault < 1:
                self._mend(limits, _LAST_STEP_EFFORT * _MENDING_EFFORT)
            if room[-1] > 0 and self.fault > 0.9 * fault:  # More vehicles are no help.
                break
            room[-1], fault = max(1, int(_GROWTH * self.fault)), self.fault
        room[-1] = len(self._tables.trips)
        self._cut_short()

    def polish(self, limits: Limits) -> None:
        """The plan must be legal. It stays so, and gets no worse."""
        before, merit = deepcopy(self._board), self.merit
        heat = (_MENDING_HEAT[0] / 2, _POLISHING_HEAT[1]) if self.posing.depends_on_whole_days else _POLISHING_HEAT
        for progress in self._bouts(limits):
            self._anneal(self._legal, _between(heat, progress), _POLISHING_EFFORT)
        if merit < self.merit:
            self._board = before

    def top_up(self) -> None:
        """Charge wherever a plug is still free. That leaves a margin for delays."""
        for row in self._in_use() if self._tables.charge_per_second.any() else ():
            self._put(row, self._chain(row), stakes=self._legal._replace(tops_up=True), allowance=MINUTE_PRICE)

    def _mend(self, limits: Limits, effort: int) -> None:
        for progress in self._bouts(limits):
            if not self.fault:
                return
            fault = MINUTE_PRICE * _between(_FAULT_PRICE, progress)
            stakes = self._legal._replace(vehicle=float(MINUTE_PRICE * _NEW_VEHICLE_PRICE), fault=fault)
            self._anneal(
                stakes._replace(omission=max(stakes.omission, fault)), _between(_MENDING_HEAT, progress), effort
            )

    def _bouts(self, limits: Limits) -> Iterator[float]:
        """From 0 to 1. In the second half of its time, an annealing cools fast enough to end at the deadline."""
        for bout in range(_BOUTS):
            if self._is_late(limits):
                return
            hurry = min(1, 2.2 * limits.elapsed / limits.seconds - 1.1)
            self.hurried |= hurry > bout / (_BOUTS - 1)
            yield max(bout / (_BOUTS - 1), hurry)

    def _is_late(self, limits: Limits) -> bool:
        self.hurried |= (reached := limits.reached)
        return reached

    def _anneal(self, stakes: Stakes, heat: float, effort: int) -> None:
        bout, seed = min(effort * len(self._tables.trips), _MOST_EFFORT) // _BOUTS, int(self._rng.integers(2**31))
        state = self._tables, self._board, self._change, self._neighbours
        anneal(*state, self._focus(), stakes, MINUTE_PRICE * heat, bout, seed)

    def _overflow(self) -> Longs:
        overflow: Longs = (self._board.occupancy.vehicles - self._tables.room[:, None]).clip(min=0)
        return overflow

    def _focus(self) -> Longs:
        """The trips that are left out, on a vehicle at fault, or next to leave a terminal that overflows."""
        board, ways = self._board, self._board.ways
        wanted = (board.verdicts["fault"][board.row_of] > 0) | (self.left & self._tables.may_run.any(axis=0))
        if (overflow := self._overflow()).any():
            so_far, site = np.cumsum(overflow, axis=1), self._tables.terminal_at[ways["place"]]
            minutes = (np.array([ways["start"] - 60, ways["end"]]) // 60 - board.occupancy.first_minute).clip(min=0)
            wanted |= (site != NONE) & (ways["kind"] != DEPOT) & (so_far[site, minutes[0]] < so_far[site, minutes[1]])
        return np.flatnonzero(wanted)

    def _cut_short(self) -> None:
        """Each vehicle at fault keeps as much of its day as is legal, and a new one is tried on the rest."""
        queue = self._in_use() if self.fault else []
        while queue:
            row, spare = queue.pop(), self._free_row()
            home, trips = self._chain(row)
            ends = np.cumsum([0, *map(len, self.posing.runs(trips))]).tolist()
            for end in reversed(ends):
                put = self._put(row, Chain(home, trips[:end]), spare, Chain(NONE, trips[end:]))
                if put and not self._board.verdicts[row]["fault"] and not self._board.rows[row]["crowded_minutes"]:
                    break
            if end == 0:
                end = ends[1]
                self._put(row, Chain(NONE, trips[:end]), spare, Chain(NONE, trips[end:]))
            homes = [home, *range(len(self._tables.homes))] if trips[end:] else []
            if any(self._put(spare, Chain(other, trips[end:])) for other in homes):
                queue.append(spare)

    def _in_use(self) -> list[int]:
        rows: list[int] = np.flatnonzero(self._board.rows["home"] != NONE).tolist()
        return rows

    def _chain(self, row: int) -> Chain:
        trips = [int(self._board.rows["first"][row])]
        while (following := int(self._board.following[trips[-1]])) != NONE:
            trips.append(following)
        return Chain(int(self._board.rows["home"][row]), trips)

    def _free_row(self, beside: int = NONE) -> int:
        return int(next(row for row in np.flatnonzero(self._board.rows["length"] == 0) if row != beside))

    def _put(
        self,
        row: int,
        chain: Chain,
        other_row: int = NONE,
        other: Chain = _NOTHING,
        stakes: Stakes = _NO_STAKES,
        allowance: float = np.inf,
    ) -> bool:
        change = self._change
        change.rows[:] = row, self._free_row(beside=row) if other_row == NONE else other_row
        for side, (home, trips) in enumerate((chain, other)):
            change.homes[side], change.lengths[side], change.trips[side, : len(trips)] = home, len(trips), trips
        return attempt(self._tables, self._board, change, stakes, float(allowance))


def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)


def _neighbours_of(posing: Posing) -> Neighbours:
    trips, place = posing.tables.trips, posing.geography.same.argmax(axis=0)
    fleet = trips["fleet"].astype(np.int64)

    def key(end: str, time: str) -> Longs:
        keys: Longs = ((fleet * len(place) + place[trips[end]]) << 32) + trips[time]
        return keys

    arrivals = np.argsort(key("destination", "arrival"), kind="stable")
    last_in = np.searchsorted(key("destination", "arrival")[arrivals], key("origin", "departure"), "right") - 1
    return Neighbours(arrivals, last_in, *(np.searchsorted(fleet[arrivals], fleet + past) for past in (0, 1)))
