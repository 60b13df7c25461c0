"""The default solver for several depots and vehicle types."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Status
from extraboard.core.optim.arrays import Longs, Records, ints
from extraboard.vehicles.depots.graph import Graph, graph_of
from extraboard.vehicles.depots.links import NOBODY, chains, joined, renumbered, total_cost
from extraboard.vehicles.depots.nearest import nearest_next
from extraboard.vehicles.depots.problem import Commodity, Fleet, Limit, Network, Schedule, Working
from extraboard.vehicles.depots.search import Search


def solve(fleet: Fleet, limits: Limits, seed: int = 0, on_gain: Callable[[float], None] = lambda _: None) -> Schedule:
    """The answer is always legal. It depends on the problem and the seed alone, unless its status is out of time.

    Commodities that share no trip and no limit are solved apart. `on_gain` hears each lower cost of such a group.
    """
    graph, rng = graph_of(fleet), np.random.default_rng(seed)
    schedule = graph.omissions(graph.may_run.sum(axis=0) == 0)
    bound, hurried, to_do = total_cost(schedule), False, graph.trips - len(schedule)
    groups = [(np.flatnonzero(graph.may_run[group].any(axis=0)), group) for group in _groups(graph)]
    for trips, commodities in sorted(groups, key=lambda group: len(group[0])):
        search = Search(graph.part(trips, graph.most, commodities), limits.share(len(trips) / to_do), rng, on_gain)
        search.run()
        links = renumbered(search.best, trips)
        links["commodity"] = np.append(commodities, NOBODY)[links["commodity"]]
        schedule, bound = joined(schedule, links), bound + _whole(search.bound)
        hurried, to_do = hurried or search.hurried, to_do - len(trips)
    return _answer(fleet, graph, schedule, int(bound), hurried)


def _groups(graph: Graph) -> Iterator[Longs]:
    """Sets of commodities that share no trip and no limit with the others."""
    shared = np.hstack([graph.may_run, graph.counted.T])
    left = graph.may_run.sum(axis=1) > 0
    while left.any():
        group = np.arange(len(left)) == left.argmax()
        while ((wider := left & shared[:, shared[group].any(axis=0)].any(axis=1)) != group).any():
            group = wider
        left &= ~group
        yield np.flatnonzero(group)


def _whole(bound: float) -> int:
    """Costs are whole numbers, so a bound rounds up, but for what may be rounding error."""
    return math.ceil(bound - 1e-3)


def _answer(fleet: Fleet, graph: Graph, schedule: Records, bound: int, hurried: bool) -> Schedule:
    workings = tuple(
        Working(int(links["commodity"][0]), tuple(links["after"][:-1].tolist()), int(total_cost(links)))
        for links in (schedule[chain] for chain in chains(schedule))
    )
    left, room = np.sort(schedule["after"][schedule["commodity"] == NOBODY]), graph.room(schedule)
    binding = tuple(
        number
        for number, limit in enumerate(fleet.limits)
        if room[number] == 0 and any(fleet.commodities[member].may_run[left].any() for member in limit.commodities)
    )
    cost = int(total_cost(schedule))
    status = Status.OPTIMAL if bound >= cost else Status.OUT_OF_TIME if hurried else Status.FEASIBLE
    return Schedule(workings, tuple(left.tolist()), binding, cost, min(bound, cost), status)


def compile_kernels() -> None:
    """Compile them, or load them from the cache, on three trips whose relaxation is not whole."""
    ends, pairs = np.ones(3, np.int64), ((0, 1), (1, 2), (0, 2))
    commodities = tuple(
        Commodity(10, np.isin(range(3), pair), ends, ends, Network(ints(pair[:1]), ints(pair[1:]), ends[:1]))
        for pair in pairs
    )
    fleet = Fleet(commodities, 100 * ends, (Limit((0, 1), 2),))
    solve(fleet, Limits())
    nearest_next(graph_of(fleet))
