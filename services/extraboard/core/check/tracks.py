"""The checker's own map of the track, wire or water that the routes of one route_type use."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cache
from itertools import combinations, pairwise

_Measure = Callable[[str, str], int]


class Tracks:
    def __init__(
        self, courses: Iterable[tuple[str, ...]], apart: Callable[[str, str], bool], along: _Measure, spur: _Measure
    ) -> None:
        """`along` gives the metres of track between two neighbouring stops, and `spur` those from a depot."""
        self._spur = spur
        self._neighbours: defaultdict[str, dict[str, int]] = defaultdict(dict)
        hops = {hop for course in courses for hop in pairwise(course)}
        stop_ids = {stop_id for hop in hops for stop_id in hop}
        hops.update(pair for pair in combinations(stop_ids, 2) if not apart(*pair))
        for one, other in hops:
            self._neighbours[one][other] = self._neighbours[other][one] = along(one, other)
        self._reach = cache(self._reach_from)

    def metres(self, from_id: str, to_id: str, depot_ids: Collection[str]) -> int | None:
        """None where there is no way. A depot is joined to the nearest stop of each separate network."""
        if from_id in depot_ids:
            from_id, to_id = to_id, from_id
        reach = self._reach(from_id)
        if to_id not in depot_ids or not reach:
            return reach.get(to_id)
        junction = min(sorted(reach), key=lambda stop_id: self._spur(to_id, stop_id))
        return reach[junction] + self._spur(to_id, junction)

    def _reach_from(self, source_id: str) -> dict[str, int]:
        settled: dict[str, int] = {}
        queue = [(0, source_id)] if source_id in self._neighbours else []
        while queue:
            so_far, stop_id = heapq.heappop(queue)
            if stop_id in settled:
                continue
            settled[stop_id] = so_far
            for next_id, metres in self._neighbours[stop_id].items():
                heapq.heappush(queue, (so_far + metres, next_id))
        return settled
