"""The fewest vehicles that run a timetable: a maximum flow through a waiting line at each place."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from ortools.graph.python import max_flow

from extraboard.core.optim.arrays import Flags, Longs
from extraboard.timetabling.sync.network import rows, runs
from extraboard.timetabling.sync.problem import Precedences, longs


@dataclass(frozen=True, eq=False)
class Turns:
    """Which trip a vehicle can run after which, without listing the pairs.

    Trip `v` can follow trip `u` if it leaves at least `duration[u] + between[destination[u], origin[v]]` later.
    Places are numbers from zero. Trips that may not share vehicles, such as those of two fleets, get places of their
    own with `UNLIMITED` between them.
    """

    origin: Longs
    destination: Longs
    duration: Longs
    """From departure until the vehicle is free again, with its layover. At least 1."""
    between: Longs
    trusted: Precedences = field(default_factory=Precedences)
    """Further connections, each with its own gap above zero: those that a feed's own blocks make."""

    def only(self, kept: Flags) -> Turns:
        """For these trips, numbered afresh."""
        number, trusted = np.cumsum(kept) - 1, rows(self.trusted, kept[self.trusted.before] & kept[self.trusted.after])
        trusted = Precedences(number[trusted.before], number[trusted.after], trusted.gap)
        return Turns(self.origin[kept], self.destination[kept], self.duration[kept], self.between, trusted)

    def by_origin(self, times: Longs) -> Iterator[tuple[Longs, Longs]]:
        """For each place, the trips that leave it in order, and the gap that each trip needs before one of them."""
        queue = np.lexsort((times, self.origin))
        for first, end in pairwise(runs(self.origin[queue])):
            yield queue[first:end], self.duration + self.between[self.destination, self.origin[queue[first]]]


def waiting_lines(turns: Turns, times: Longs, ready: Longs) -> tuple[Longs, Longs]:
    """The tails and heads of arcs that lead from a trip which left at `ready` to all that can follow it at `times`.

    With `n` trips, node `u` is the end of trip `u`, `n + u` its start, and `2n + u` its place in the waiting line.
    The trusted connections come first.
    """
    trips, trusted = len(times), rows(turns.trusted, _made(turns.trusted, times, ready))
    arcs = [(trusted.before, trips + trusted.after)]
    for waiting, gap in turns.by_origin(times):
        first, line = np.searchsorted(times[waiting], ready + gap), 2 * trips + waiting
        joining = np.flatnonzero(first < len(waiting))
        arcs += [(joining, line[first[joining]]), (line[:-1], line[1:]), (line, trips + waiting)]
    tails, heads = np.concatenate(arcs, axis=1)
    return tails, heads


def fewest_vehicles(turns: Turns, times: Longs, ready: Longs | None = None) -> int:
    """With `ready`, a trip leaves at `times` but frees its vehicle as if it had left at `ready`: a bound."""
    trips, (tails, heads) = len(times), waiting_lines(turns, times, times if ready is None else ready)
    return trips - int(greatest_flow(trips, tails, heads)[tails < trips].sum())


def fewest_chains(turns: Turns, times: Longs) -> Precedences:
    """Connections that leave the fewest vehicles. Each waiting line sends its vehicles out in the order they joined."""
    trips, (tails, heads) = len(times), waiting_lines(turns, times, times)
    used, place = greatest_flow(trips, tails, heads) > 0, np.argsort(np.lexsort((times, turns.origin)))
    joining, leaving = used & (tails < trips) & (heads >= 2 * trips), used & (tails >= trips) & (heads < 2 * trips)
    before, after = tails[joining][np.argsort(place[heads[joining] % trips])], heads[leaving] % trips
    after, trusted = after[np.argsort(place[after])], rows(turns.trusted, _made(turns.trusted, times, times))
    gap = turns.duration[before] + turns.between[turns.destination[before], turns.origin[after]]
    return rows(trusted, used[: len(trusted.gap)]) + Precedences(before, after, gap)


def _made(connections: Precedences, times: Longs, ready: Longs) -> Flags:
    return times[connections.after] - ready[connections.before] >= connections.gap


def greatest_flow(trips: int, tails: Longs, heads: Longs) -> Longs:
    """The vehicles on each arc when as many trips as possible follow another. Nodes are those of `waiting_lines`."""
    source, sink, trip = 3 * trips, 3 * trips + 1, np.arange(trips)
    flow = max_flow.SimpleMaxFlow()
    arcs = flow.add_arcs_with_capacity(tails, heads, np.full(len(tails), trips))
    flow.add_arcs_with_capacity(np.full(trips, source), trip, np.ones_like(trip))
    flow.add_arcs_with_capacity(trips + trip, np.full(trips, sink), np.ones_like(trip))
    flow.solve(source, sink)
    return longs(flow.flows(arcs))
