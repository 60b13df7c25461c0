"""Which trip a vehicle can run after which, in the form that `sync` counts vehicles from."""

from collections.abc import Iterable, Mapping
from itertools import count, pairwise

import numpy as np

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.rules import Rules
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.geography import NO_WAY, Geography, Turns
from extraboard.timetabling.sync import fleet as sync
from extraboard.timetabling.sync.problem import UNLIMITED, Precedences, longs

_Place = tuple[str, int, str]
"""A pool, an interline group and a stop."""
_BOUND_TO_NEXT, _BOUND_TO_LAST = "\0next", "\0last"
"""In place of a stop: the trip's vehicle has no choice at this end."""


class Turning:
    def __init__(self, day: Day, rules: Rules, number: Mapping[str, int]) -> None:
        """`number` gives each trip's place in the problem."""
        self._day, self._rules, self._number = day, rules.vehicles, number
        self._geography = Geography(day, rules)
        self._turns = Turns(day, rules, self._geography)
        self._bound = dict(self._turns.linked)
        if self._rules.keep_blocks:
            self._bound = dict(self._feed_connections()) | self._bound

    def _feed_connections(self) -> list[tuple[str, str]]:
        """Those of the feed's own blocks that the rules allow."""
        return [
            (first.id, second.id)
            for block in self._day.feed_blocks.values()
            for first, second in pairwise(block)
            if self._turns.may_share(first, second)
            and second.departure - first.arrival >= self._turns.needed(first.id, second.id)
        ]

    def cut_blocks(self, departures: Mapping[str, int]) -> dict[str, str]:
        """New block ids for the trips that follow a connection of the feed's which these times no longer make."""
        block_ids, taken = {}, set(self._day.feed_blocks)
        for block_id, block in self._day.feed_blocks.items():
            names = (name for part in count(2) if (name := f"{block_id}-{part}") not in taken)
            current = ""
            for first, second in pairwise(block):
                gap = second.departure - first.arrival
                lost = departures[first.id] - first.departure - (departures[second.id] - second.departure)
                if gap - lost < min(gap, self._turns.needed(first.id, second.id)):
                    taken.add(current := next(names))
                if current:
                    block_ids[second.id] = current
        return block_ids

    def of_vehicles(self, vehicles: Iterable[Vehicle]) -> Precedences:
        """What lets each go on running its trips."""
        chains = ([leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in vehicles)
        return self._precedences(pair for chain in chains for pair in pairwise(chain))

    def _precedences(self, connections: Iterable[tuple[str, str]]) -> Precedences:
        """What lets a vehicle make each of these."""
        trips, needed = self._day.trip_by_id, self._turns.needed
        rows = [
            (self._number[one], self._number[other], trips[one].arrival - trips[one].departure + needed(one, other))
            for one, other in connections
        ]
        return Precedences(*(longs(column) for column in longs(rows).reshape(-1, 3).T))

    def bound(self) -> Precedences:
        """The connections that every plan must make."""
        return self._precedences(self._bound.items())

    def turns(self) -> sync.Turns:
        trips, following = sorted(self._day.trips, key=lambda trip: self._number[trip.id]), set(self._bound.values())
        places: dict[_Place, int] = {}

        def place(trip: Trip, stop_id: str) -> int:
            route = self._day.route_by_id[trip.route_id]
            key = self._rules.pool(route), self._rules.interline_group(route.id), stop_id
            return places.setdefault(key, len(places))

        origin = [place(trip, _BOUND_TO_LAST if trip.id in following else trip.origin_id) for trip in trips]
        destination = [place(trip, _BOUND_TO_NEXT if trip.id in self._bound else trip.destination_id) for trip in trips]
        duration = [max(1, trip.arrival - trip.departure + self._turns.layover_after(trip)) for trip in trips]
        trusted = self._precedences({**dict.fromkeys(self._turns.trusted), **dict.fromkeys(self._bound.items())})
        trusted = Precedences(trusted.before, trusted.after, np.maximum(trusted.gap, 1))
        return sync.Turns(longs(origin), longs(destination), longs(duration), self._between(places), trusted)

    def _between(self, places: Mapping[_Place, int]) -> Longs:
        between, geography = np.full((len(places),) * 2, UNLIMITED), self._geography
        for fleet in {place[:2] for place in places}:
            stops = {n: stop for (*key, stop), n in places.items() if tuple(key) == fleet and stop in geography.index}
            seconds = longs(geography.empty_runs(fleet[0]).seconds)
            if self._rules.keep_blocks:  # A vehicle goes to a depot between two blocks.
                by_depot = (seconds[:, depot, None] + seconds[depot] for depot in geography.depots)
                seconds = np.maximum(seconds, np.min(list(by_depot), axis=0))
            own, known = longs(list(stops)), geography.numbers(stops.values())
            between[np.ix_(own, own)] = np.where(seconds < NO_WAY, seconds, UNLIMITED)[np.ix_(known, known)]
        return between
