"""What moving trips must leave intact: headways and protected transfers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from extraboard.core.model.day import Day, TransferKind
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.transfers.finding import find_links

_Tie = tuple[int, int, int]
"""Two trips, and the seconds by which the first one's shift may exceed the second's."""


def ties_of(day: Day, rules: Rules) -> Longs:
    """Each is two trips, and the minutes, 0 or fewer, by which the second's shift must exceed the first's."""
    most = 2 * rules.vehicles.window_minutes * MINUTE
    ties = (tie for source in (_headways, _transfers) for tie in source(day, rules))
    rows = {(one, other, -(slack // MINUTE)) for one, other, slack in ties if one != other and slack < most}
    return np.array(sorted(rows), np.int64).reshape(-1, 3)


def _headways(day: Day, rules: Rules) -> Iterator[_Tie]:
    """Between the trips of one route and direction, at every stop where one of them starts."""
    times: dict[tuple[str, int | None, str], list[tuple[int, int]]] = defaultdict(list)
    starts = {(trip.route_id, trip.direction, trip.origin_id) for trip in day.trips}
    for number, trip in enumerate(day.trips):
        pattern = day.patterns[trip.pattern]
        for call, stop_id in enumerate(pattern.stop_ids[:-1]):
            if (trip.route_id, trip.direction, stop_id) in starts and call not in pattern.no_boarding:
                times[trip.route_id, trip.direction, stop_id].append(
                    (trip.departure + pattern.departures[call], number)
                )
    for calls in times.values():
        for (time, one), (later, other) in pairwise(sorted(calls)):
            slack = int(rules.vehicles.max_headway_change * (later - time))
            yield from ((one, other, slack), (other, one, slack))


def _transfers(day: Day, rules: Rules) -> Iterator[_Tie]:
    """A synchronized pair stays so on the links of the feed and the user, and with protect_transfers on all."""
    wanted = rules.timetabling
    if not (wanted.protect_transfers or wanted.links or day.transfers):
        return
    times = np.array([trip.departure for trip in day.trips], np.int64)
    stated = wanted.model_copy(update={"max_nodes": 0})
    links = find_links(day, wanted if wanted.protect_transfers else stated)
    if any(row.kind is TransferKind.TIMED for row in day.transfers):  # Promised at one call, whichever of a visit.
        links += [replace(link, weight=link.weight * link.timed) for link in find_links(day, stated, every_call=True)]
    for link in links:
        waits = link.waits(times)
        for arrival, departure in np.argwhere(link.synchronized(times)):
            feeder, other = int(link.arrivals.trips[arrival]), int(link.departures.trips[departure])
            yield feeder, other, int(waits[arrival, departure] - link.every(link.min_wait)[arrival, departure])
            yield other, feeder, int(link.every(link.max_wait)[arrival, departure] - waits[arrival, departure])
