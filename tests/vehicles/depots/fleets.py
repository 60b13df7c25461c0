"""Random fleets, and what their schedules cost by the definition alone."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from extraboard.core.optim.arrays import ints
from extraboard.vehicles.depots.problem import BARRED, Commodity, Fleet, Limit, Network


def random_fleet(seed, trips, commodities, tight=False):
    """Trips in no order of time, joined by listed arcs and by a waiting line. Some may not pull out or in."""
    rng = np.random.default_rng(seed)
    start = rng.permutation(trips)
    end = start + rng.integers(1, max(2, trips // 4) + 1, trips)
    every, points = np.arange(trips), trips + np.arange(trips)

    def commodity():
        tails, heads = np.nonzero((end[:, None] <= start) & (rng.random((trips, trips)) < 0.5))
        joins = every[(end + 1 < trips) & (rng.random(trips) < 0.7)]
        arcs = [(tails, heads), (joins, trips + end[joins] + 1), (points[:-1], points[1:]), (trips + start, every)]
        costs = [rng.integers(*span, len(arc[0])) for arc, span in zip(arcs, _COSTS, strict=True)]
        network = Network(*map(ints, np.concatenate(arcs, axis=1)), np.concatenate(costs))
        pull_out, pull_in = np.where(rng.random((2, trips)) < 0.1, BARRED, rng.integers(0, 80, (2, trips)))
        running = rng.integers(0, 20, trips)
        return Commodity(int(rng.integers(200, 300)), rng.random(trips) < 0.85, pull_out, pull_in, network, running)

    most = max(2, trips // 10) if tight else trips
    limits = [Limit((number,), int(rng.integers(0, most + 1))) for number in range(commodities)]
    limits.append(Limit(tuple(range(0, commodities, 2)), int(rng.integers(1, most + 1))))
    return Fleet(tuple(commodity() for _ in range(commodities)), np.full(trips, 100_000), tuple(limits))


_COSTS = (-5, 60), (10, 40), (0, 3), (10, 40)


@cache
def connections(commodity):
    """From each trip to each, the cheapest way through waiting points alone."""
    (tails, heads, costs), trips = commodity.network, len(commodity.may_run)
    least = np.full((max(trips, heads.max(initial=0) + 1, tails.max(initial=0) + 1), trips), math.inf)
    for arc in np.argsort(-tails):
        if heads[arc] < trips:
            least[tails[arc], heads[arc]] = min(least[tails[arc], heads[arc]], costs[arc])
        else:
            least[tails[arc]] = np.minimum(least[tails[arc]], costs[arc] + least[heads[arc]])
    return least[:trips]


def day_cost(commodity, trips):
    ends = commodity.pull_out[trips[0]], commodity.pull_in[trips[-1]]
    if BARRED in ends or not commodity.may_run[list(trips)].all():
        return math.inf
    running = 0 if commodity.running is None else commodity.running[list(trips)].sum()
    return commodity.vehicle_cost + sum(ends) + running + sum(connections(commodity)[pair] for pair in pairwise(trips))


def keeps_limits(fleet, commodities):
    return all(sum(number in limit.commodities for number in commodities) <= limit.most for limit in fleet.limits)


def assert_legal(fleet, schedule):
    run = [trip for working in schedule.workings for trip in working.trips]
    assert sorted([*run, *schedule.left]) == list(range(fleet.trips))
    assert keeps_limits(fleet, [working.commodity for working in schedule.workings])
    costs = [day_cost(fleet.commodities[working.commodity], working.trips) for working in schedule.workings]
    assert costs == [working.cost for working in schedule.workings]
    assert schedule.bound <= schedule.cost == sum(costs) + fleet.omission[list(schedule.left)].sum()


def least_cost(fleet):
    """By trying every set of vehicles' days."""
    days = []
    for number, commodity in enumerate(fleet.commodities):
        paths = [(trip,) for trip in range(fleet.trips)]
        for path in paths:
            paths += [(*path, trip) for trip in np.flatnonzero(connections(commodity)[path[-1]] < math.inf).tolist()]
        days += [(number, frozenset(path), cost) for path in paths if (cost := day_cost(commodity, path)) < math.inf]

    @cache
    def cover(left, used):
        if not keeps_limits(fleet, used):
            return math.inf
        if not left:
            return 0
        first = min(left)
        ways = [
            cost + cover(left - trips, tuple(sorted((*used, number))))
            for number, trips, cost in days
            if first in trips and trips <= left
        ]
        return min([fleet.omission[first] + cover(left - {first}, used), *ways])

    return cover(frozenset(range(fleet.trips)), ())
