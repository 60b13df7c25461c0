"""Bunching nodes: where the lines of two routes share a road, and their trips should take turns."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Flags, Longs
from extraboard.core.optim.transfers.lines import Hop, Line, hops
from extraboard.core.optim.transfers.links import Link
from extraboard.core.optim.transfers.nodes import Calls, Node
from extraboard.timetabling.sync.periods import Period, bunching_windows
from extraboard.timetabling.sync.problem import longs

_LONG_STRETCH, _SHORT_STRETCH, _SHARE = 10 * MINUTE, 3 * MINUTE, 1 / 3
"""Two lines share a road for the long time, or for the short if that is this share of one of them."""
_SPARSE = HOUR
"""Riders of a line with longer headways go by its timetable, and gain nothing from spacing."""


def spacing_links(day: Day, lines: list[Line], weight: float) -> Iterator[Link]:
    """One for each pair of lines, from the less frequent, at the middle of the road that they share."""
    regular = [line for line in lines if weight and line.periods and line.even_headways.min() <= _SPARSE]
    hops_of = [hops(pattern) for pattern in day.patterns]
    for one, other, hop in _shared_roads(sorted(regular, key=lambda line: len(line.trips))):
        (first, rows), (second, columns) = (_passing(day, line, hop, hops_of) for line in (one, other))
        pairs = np.ix_(rows, columns)
        least, most = (
            ends[pairs].astype(np.int32) for ends in bunching_windows(_periods(one), _periods(other), MINUTE)
        )
        counted = (_frequent(one)[:, None] & _frequent(other))[pairs]
        node = Node(hop[0], day.place_name(hop[0]), frozenset(hop[:1]))
        if counted.any():
            weights = weight if counted.all() else weight * counted
            yield Link(one.service, other.service, node, node, first, second, least, most, weights)


def _shared_roads(lines: list[Line]) -> Iterator[tuple[Line, Line, Hop]]:
    users: defaultdict[Hop, list[tuple[Line, int]]] = defaultdict(list)
    for line in lines:
        for hop, call in hops(line.pattern).items():
            users[hop].append((line, line.pattern.arrivals[call + 1] - line.pattern.arrivals[call]))
    shared: Counter[tuple[Line, Line]] = Counter()
    for passing in users.values():
        for (one, seconds), (other, _) in combinations(passing, 2):
            if one.service.route_id != other.service.route_id:
                shared[one, other] += seconds
    for (one, other), seconds in shared.items():
        shorter = min(one.pattern.arrivals[-1], other.pattern.arrivals[-1])
        if seconds >= min(_LONG_STRETCH, max(_SHORT_STRETCH, _SHARE * shorter)):
            theirs = hops(other.pattern)
            common = [hop for hop in hops(one.pattern) if hop in theirs]
            yield one, other, common[len(common) // 2]


def _passing(day: Day, line: Line, hop: Hop, hops_of: list[dict[Hop, int]]) -> tuple[Calls, Longs]:
    """The trips that take the hop, and their places in the line."""
    patterns = [day.trips[number].pattern for number in line.trips.tolist()]
    places = longs([place for place, pattern in enumerate(patterns) if hop in hops_of[pattern]])
    offsets = [day.patterns[patterns[place]].departures[hops_of[patterns[place]][hop]] for place in places]
    return Calls(line.trips[places], longs(offsets), hop[:1] * len(places)), places


def _periods(line: Line) -> list[Period]:
    """Each trip is in the period of the headway after it, and the last in that of the headway before."""
    counts = [period.headways + (period is line.periods[-1]) for period in line.periods]
    lengths = (max(1, round(period.even_headway * count)) for period, count in zip(line.periods, counts, strict=True))
    return [Period(0, length, count, 0, 0) for length, count in zip(lengths, counts, strict=True)]


def _frequent(line: Line) -> Flags:
    frequent = line.even_headways <= _SPARSE
    return np.append(frequent, frequent[-1])
