"""The fixed routes of Zhu (2019, chapter 3): a one-way loop through each cluster of stops."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Longs

_MOST_ROUNDS = 100


def clusters_of(points: Floats, count: int, random: np.random.Generator) -> list[Longs]:
    """Lloyd's k-means from the seeds of k-means++. There are fewer clusters if there are fewer distinct points."""
    centres = points[[random.integers(len(points))]]
    while len(centres) < count and (spread := _squares(points, centres).min(axis=1)).any():
        centres = np.vstack([centres, points[random.choice(len(points), p=spread / spread.sum())]])
    for _ in range(_MOST_ROUNDS):
        nearest = _squares(points, centres).argmin(axis=1)
        clusters = [np.flatnonzero(nearest == centre) for centre in np.unique(nearest)]
        before, centres = centres, np.array([points[cluster].mean(axis=0) for cluster in clusters])
        if np.array_equal(before, centres):
            break
    return clusters


def loops_through(clusters: Sequence[Longs], depots: Sequence[int], seconds: Ints) -> list[list[int]]:
    """For each cluster of places, the calls of its loop, from a depot and back to it."""
    calls = [set(cluster.tolist()) for cluster in clusters]
    for one, other in combinations(range(len(clusters)), 2):
        between = seconds[np.ix_(clusters[one], clusters[other])]
        row, column = divmod(int(between.argmin()), between.shape[1])
        calls[one].add(int(clusters[other][column]))
        calls[other].add(int(clusters[one][row]))
    loops: list[list[int]] = []
    free: list[int] = []
    for cluster, stops in zip(clusters, calls, strict=True):
        free = free or list(depots)
        depot = free.pop(int(seconds[np.ix_(free, cluster)].mean(axis=1).argmin()))
        loops.append(_nearest_first(depot, sorted(stops), seconds))
    return loops


def _nearest_first(depot: int, stops: list[int], seconds: Ints) -> list[int]:
    loop = [depot]
    while stops:
        loop.append(stops.pop(int(seconds[loop[-1], stops].argmin())))
    return [*loop, depot]


def _squares(points: Floats, centres: Floats) -> Floats:
    squares: Floats = ((points[:, None] - centres) ** 2).sum(axis=2)
    return squares
