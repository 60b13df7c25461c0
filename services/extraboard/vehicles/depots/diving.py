"""From the relaxation to a schedule, by giving trips to commodities: in a dive, or by branch and bound.

Once no trip is shared between commodities, what is left is one exact flow for each.
"""

import math

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records
from extraboard.core.optim.compiled import kernel
from extraboard.vehicles.depots.flows import in_turn
from extraboard.vehicles.depots.links import DEPOT, NOBODY, total_cost
from extraboard.vehicles.depots.relaxation import Relaxation

_TRACE = 0.03
"""A smaller share of a trip is taken for the relaxation's own error."""
_DIVE_TOLERANCE, _DIVE_ROUNDS, _HURRIED_ROUNDS = 3e-4, 10, 3
_LARGE, _HASTE = 2000, 3
"""The trips from which a dive grows coarser, and how much longer its steps are once it hurries."""
_NODE_TOLERANCE, _NODE_ROUNDS = 5e-5, 20
_BETTER = 1 - 1e-3
"""Costs are whole, so a better schedule saves at least this, whatever the rounding."""


def proves(bound: float, cost: float) -> bool:
    return bound > cost - _BETTER


def rounded(relaxation: Relaxation) -> Records:
    """A legal schedule near the relaxation, however far that is from whole."""
    links, graph = relaxation.links, relaxation.graph
    whole = links[links["flow"] > 0.5]
    whole["flow"] = 1
    if relaxation.is_schedule(whole):
        return whole
    shares = relaxation.shares()
    offered = graph.may_run & (np.arange(len(shares))[:, None] >= shares.argmax(axis=0))
    offered &= (shares == shares.max(axis=0)) | (shares.max(axis=0) < 0.5)
    schedule = in_turn(graph.listing(links), offered, np.rint(graph.vehicles(links)).astype(np.int64), lambda: False)
    assert schedule is not None
    return schedule


def dive(relaxation: Relaxation, pace: float, rng: np.random.Generator, to_beat: float = math.inf) -> Records | None:
    """Give the heaviest paths to their commodities, and solve again, until no trip is shared.

    Each step settles the share `pace` of the shared trips. One that costs much of a vehicle is taken back and tried
    shorter, and a single path that does is barred. It hurries once half its time is gone. Gives None once the cost to
    beat is out of reach.
    """
    graph, stride, setbacks, half_time = relaxation.graph, pace, 0, relaxation.limits.remaining / 2
    tolerance = _DIVE_TOLERANCE * max(1, graph.trips / _LARGE) ** 2
    tail = max(0, graph.trips - _LARGE) // 10  # A step costs as much however few trips are still shared.
    jump = max(10 * relaxation.scale, relaxation.vehicle_cost / 4)
    while not proves(relaxation.bound, to_beat):
        shares, hurried = relaxation.shares(), relaxation.limits.remaining < half_time
        if not len(shared := _shared(shares)) or relaxation.limits.reached:
            return rounded(relaxation)
        seeds = shared[np.argsort(-shares.max(axis=0)[shared] - 0.1 * rng.random(len(shared)))]
        owner = np.full(graph.trips, NOBODY, np.int32)
        wanted = max(1, int(stride * (_HASTE if hurried else 1) * (len(seeds) + tail)))
        paths = _take_paths(relaxation.links, seeds, shares.argmax(axis=0), wanted, owner)
        trial = relaxation.copy()
        trial.allowed &= (owner == NOBODY) | (owner == np.arange(len(shares))[:, None])
        trial.solve(tolerance, _HURRIED_ROUNDS if hurried else _DIVE_ROUNDS, to_beat - _BETTER)
        failed = proves(trial.bound, to_beat) or trial.value > relaxation.value + jump
        setbacks += failed
        if not failed or setbacks > 4 / pace:
            relaxation, stride = trial, min(pace, 2 * stride)
        elif paths > 1:
            stride /= 3
        else:
            relaxation = relaxation.copy()
            relaxation.allowed[owner[seeds[0]], seeds[0]] = False
            relaxation.solve(tolerance, _DIVE_ROUNDS, to_beat - _BETTER)
    return None


def branch(root: Relaxation, best: Records, nodes: int) -> tuple[Records, float]:
    """Depth first: a shared trip goes to its main commodity, or to any other. Gives the best schedule, and a bound."""
    waiting, bound = [root.copy()], math.inf
    while waiting and nodes and not root.limits.reached:
        node, nodes = waiting.pop(), nodes - 1
        node.solve(_NODE_TOLERANCE, _NODE_ROUNDS, total_cost(best) - _BETTER)
        if proves(node.bound, total_cost(best)):
            continue
        shares = node.shares()
        if not len(shared := _shared(shares)):
            best = min(best, rounded(node), key=total_cost)
            node.solve(0, _NODE_ROUNDS, total_cost(best) - _BETTER)
            bound = min(bound, node.bound)
            continue
        trip = shared[np.argmin(np.abs(shares.max(axis=0)[shared] - 0.5))]
        main, other = np.arange(len(shares)) == shares[:, trip].argmax(), node.copy()
        node.allowed[:, trip] &= main
        other.allowed[:, trip] &= ~main
        waiting += [other, node]
    return best, min([bound, total_cost(best), *(node.bound for node in waiting)])


def _shared(shares: Floats) -> Longs:
    return np.flatnonzero(shares.sum(axis=0) - shares.max(axis=0) > _TRACE)


@kernel
def _take_paths(links: Records, seeds: Longs, main: Longs, wanted: int, owner: Ints) -> int:
    """From each seed follow its main commodity's heaviest links both ways, until `wanted` seeds have an owner.

    A path stops before a trip that is taken or has another main commodity. Gives the number of paths.
    """
    trips = len(owner)
    neighbour, flow = np.full((2, trips), DEPOT, np.int32), np.zeros((2, trips))
    for link in links:
        for side, trip, other in ((0, link.before, link.after), (1, link.after, link.before)):
            if trip != DEPOT and link.commodity == main[trip] and link.flow > flow[side, trip]:
                neighbour[side, trip], flow[side, trip] = other, link.flow
    is_seed: Flags = np.zeros(trips, np.bool_)
    for seed in seeds:
        is_seed[seed] = True
    paths = 0
    for seed in seeds:
        if wanted > 0 and owner[seed] == NOBODY:
            owner[seed], wanted, paths = main[seed], wanted - 1, paths + 1
            for side in range(2):
                trip = neighbour[side, seed]
                while trip != DEPOT and owner[trip] == NOBODY and main[trip] == main[seed]:
                    owner[trip], wanted = main[seed], wanted - is_seed[trip]
                    trip = neighbour[side, trip]
    return paths
