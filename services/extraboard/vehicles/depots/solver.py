"""The default solver for several depots and vehicle types."""

from collections import defaultdict

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Status
from extraboard.core.optim.arrays import Flags
from extraboard.vehicles import simplex
from extraboard.vehicles.depots.problem import BARRED, Fleet, Schedule, Working


def solve(fleet: Fleet, limits: Limits, seed: int = 0) -> Schedule:
    """Each commodity in turn takes the trips that it can, by an exact flow. The answer is always legal."""
    left, room = np.ones(fleet.trips, bool), [limit.most for limit in fleet.limits]
    workings: list[Working] = []
    for number, commodity in enumerate(fleet.commodities):
        own = [index for index, limit in enumerate(fleet.limits) if number in limit.commodities]
        most = min([fleet.trips, *(room[index] for index in own)])
        for working in _flow(fleet, number, left & commodity.may_run, most):
            workings.append(working)
            left[list(working.trips)] = False
            for index in own:
                room[index] -= 1
    binding = tuple(
        index
        for index, limit in enumerate(fleet.limits)
        if room[index] == 0 and any(fleet.commodities[number].may_run[left].any() for number in limit.commodities)
    )
    cost = sum(working.cost for working in workings) + int(fleet.omission[left].sum())
    bound, status = (cost, Status.OPTIMAL) if len(fleet.commodities) == 1 else (min(cost, 0), Status.FEASIBLE)
    return Schedule(tuple(workings), tuple(np.flatnonzero(left).tolist()), binding, cost, bound, status)


def compile_kernels() -> None:
    simplex.compile_kernels()


def _flow(fleet: Fleet, number: int, chosen: Flags, most: int) -> list[Working]:
    commodity, count = fleet.commodities[number], fleet.trips
    tails, heads, costs = commodity.network
    starts = int(max(count, tails.max(initial=0) + 1, heads.max(initial=0) + 1))
    source, sink, trips = starts + count, starts + count + 1, np.arange(count)
    running = np.zeros(count, np.int64) if commodity.running is None else commodity.running
    usable = np.append(chosen, np.ones(starts - count, bool))
    kept = usable[tails] & usable[heads]
    first, last = trips[chosen & (commodity.pull_out < BARRED)], trips[chosen & (commodity.pull_in < BARRED)]
    groups = [
        (tails[kept], np.where(heads < count, heads + starts, heads)[kept], costs[kept]),
        (source, starts + first, commodity.vehicle_cost + commodity.pull_out[first]),
        (last, sink, commodity.pull_in[last]),
        (trips, starts + trips, fleet.omission - running),
        ([source], sink, 0),
    ]
    tail, head, cost = np.concatenate([np.array(np.broadcast_arrays(*group), np.int64) for group in groups], axis=1)
    supply = np.zeros(sink + 1, np.int64)
    supply[trips], supply[starts + trips], supply[source], supply[sink] = 1, -1, most, -most
    flows = simplex.min_cost_flow(tail, head, cost, supply, int(np.abs(cost).max()) * (count + 1))
    assert flows is not None
    flows[-count - 1 :] = 0
    waiting = defaultdict(list, {trip: [(trip, 0)] for trip in range(count)})
    waiting[source] = [(source, 0)] * most
    for arc in sorted(np.flatnonzero(flows).tolist(), key=lambda arc: (tail[arc], -head[arc])):
        line = waiting[int(tail[arc])]
        waiting[int(head[arc])] += [(trip, spent + int(cost[arc])) for trip, spent in line[: flows[arc]]]
        del line[: flows[arc]]
    workings = []
    for trip, total in waiting[sink]:
        chain = []
        while trip != source:
            chain.append(trip)
            trip, spent = waiting[starts + trip][0]
            total += spent
        workings.append(Working(number, tuple(reversed(chain)), total + int(running[chain].sum())))
    return workings
