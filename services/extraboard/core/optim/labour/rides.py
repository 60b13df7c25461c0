"""The quickest ways to ride between places, at every time of day, by connection scan (Dibbelt and others, 2013)."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind
from extraboard.core.optim.arrays import Ints, Record, Records, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.ways import Journeys

_FAR = 15 * MINUTE
"""A driver goes no further than this by road to catch a trip."""
_NEVER = 1 << 30
_HOP = np.dtype([(name, "i4") for name in ("trip", "origin", "leaves", "destination", "arrives")])
"""A trip from one of the geography's places to the next."""
_JOURNEY = np.dtype([(name, "i4") for name in ("leaves", "arrives", "board", "alight")])
"""`board` and `alight` are the first and last hop of its first ride."""


class _Scan(NamedTuple):
    hops: Records
    """In order of departure."""
    road: Ints
    near_from: Ints
    near: Ints
    """For each place, the range of `near` that lists the places within `_FAR`, itself included."""
    change: int
    board_from: Ints
    boarded: Records
    """For each place, from `board_from`, the useful journeys that begin with a ride from there, latest first."""
    counts: Ints


class Rides:
    def __init__(self, day: Day, geography: Geography, change: int) -> None:
        self._day, self._geography, self._change = day, geography, change
        self._hops = np.sort(np.array(list(_hops(day, geography)), _HOP), order=["leaves", "arrives"], kind="stable")
        road, places = geography.walks, len(geography.ids)
        here, near = np.nonzero(road <= _FAR)
        board_from = np.cumsum([0, *np.bincount(self._hops["origin"], minlength=places)])
        near_from, boarded = np.searchsorted(here, np.arange(places + 1)), np.zeros(len(self._hops), _JOURNEY)
        scan = _Scan(
            self._hops, road, ints(near_from), ints(near), change, ints(board_from), boarded, ints([0] * places)
        )
        found = [_journeys_to(scan, target, len(day.trips)) for target in range(places)]
        pairs = np.concatenate(
            [origins.astype(np.int64) * places + target for target, (origins, _) in enumerate(found)]
        )
        order = np.argsort(pairs, kind="stable")
        self._table = np.concatenate([journeys for _, journeys in found])[order]
        first = np.searchsorted(pairs[order], np.arange(places * places + 1))
        self.journeys = Journeys(ints(first), ints(self._table["leaves"]), ints(self._table["arrives"]))

    def itinerary(self, from_id: str, to_id: str, start: int, end: int) -> Iterator[Activity]:
        """The steps of a journey that fills this time. Each wait is part of the travel to a ride."""
        ids, time, ready = self._geography.ids, start, start
        place, target = self._geography.index[from_id], self._geography.index[to_id]
        while time + self._geography.walks[place, target] > end:
            low, high = self.journeys.first[place * len(ids) + target :][:2]
            journey = self._table[low + np.searchsorted(self.journeys.leaves[low:high], ready)]
            trip, origin, leaves, _, _ = self._hops[journey["board"]].tolist()
            yield Activity(ActivityKind.TRAVEL, ids[place], ids[origin], time, leaves)
            _, _, _, place, time = self._hops[journey["alight"]].tolist()
            yield Activity(ActivityKind.RIDE, ids[origin], ids[place], leaves, time, trip_id=self._day.trips[trip].id)
            ready = time + self._change
        yield Activity(ActivityKind.TRAVEL, ids[place], to_id, time, end)


def _hops(day: Day, geography: Geography) -> Iterator[tuple[int, ...]]:
    """One that takes no time is left out, so that every ride moves the clock on."""
    calls = [
        [
            (geography.index[stop_id], *times)
            for stop_id, *times in zip(*columns, strict=True)
            if stop_id in geography.index
        ]
        for columns in ((pattern.stop_ids, pattern.arrivals, pattern.departures) for pattern in day.patterns)
    ]
    for number, trip in enumerate(day.trips):
        for (origin, _, leaves), (destination, arrives, _) in pairwise(calls[trip.pattern]):
            if leaves < arrives:
                yield number, origin, trip.departure + leaves, destination, trip.departure + arrives


@step
def _onward(scan: _Scan, place: int, ready: int) -> int:
    """The earliest arrival by a further ride."""
    best = _NEVER
    for position in range(scan.near_from[place], scan.near_from[place + 1]):
        stop = scan.near[position]
        for slot in range(scan.board_from[stop] + scan.counts[stop] - 1, scan.board_from[stop] - 1, -1):
            if scan.boarded[slot].leaves >= ready + scan.road[place, stop]:
                best = min(best, scan.boarded[slot].arrives)
                break
    return best


@step
def _note(scan: _Scan, hop: Record, number: int, arrives: int, alight: int) -> None:
    slot = scan.board_from[hop.origin] + scan.counts[hop.origin]
    if not scan.counts[hop.origin] or arrives < scan.boarded[slot - 1].arrives:
        journey = scan.boarded[slot]
        journey.leaves, journey.arrives, journey.board, journey.alight = hop.leaves, arrives, number, alight
        scan.counts[hop.origin] += 1


@kernel
def _journeys_to(scan: _Scan, target: int, trips: int) -> tuple[Ints, Records]:
    """The place from which each journey starts, and the journeys, by place and then in order of time."""
    scan.counts[:] = 0
    seated, alight = np.full(trips, _NEVER), np.full(trips, NONE)
    for number in range(len(scan.hops) - 1, -1, -1):
        hop = scan.hops[number]
        by_road = hop.arrives + scan.road[hop.destination, target]
        arrives = min(by_road, _onward(scan, hop.destination, hop.arrives + scan.change))
        if arrives < seated[hop.trip]:
            seated[hop.trip], alight[hop.trip] = arrives, number
        if seated[hop.trip] < hop.leaves + scan.road[hop.origin, target]:
            _note(scan, hop, number, seated[hop.trip], alight[hop.trip])

    room = scan.counts[scan.near].sum()
    origins, journeys, count = np.empty(room, np.int32), np.empty(room, _JOURNEY), 0
    for place in range(len(scan.counts)):
        stop = count + _useful_from(scan, place, journeys[count:])
        origins[count:stop], count = place, stop
    return origins[:count], journeys[:count]


@step
def _useful_from(scan: _Scan, place: int, journeys: Records) -> int:
    """Merge the journeys of the stops near a place, and keep those that no later one matches. Gives their number."""
    count = 0
    for position in range(scan.near_from[place], scan.near_from[place + 1]):
        stop = scan.near[position]
        for source in range(scan.board_from[stop] + scan.counts[stop] - 1, scan.board_from[stop] - 1, -1):
            leaves, slot = scan.boarded[source].leaves - scan.road[place, stop], count
            while slot and journeys[slot - 1].leaves > leaves:
                journeys[slot] = journeys[slot - 1]
                slot -= 1
            journeys[slot] = scan.boarded[source]
            journeys[slot].leaves, count = leaves, count + 1
    kept = 0
    for slot in range(count):
        while kept and journeys[kept - 1].arrives >= journeys[slot].arrives:
            kept -= 1
        journeys[kept] = journeys[slot]
        kept += 1
    return kept
