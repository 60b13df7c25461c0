"""Chaining trips whose times are still open onto a given number of vehicles.

A connection that holds wherever its trips go in their windows asks nothing of the timetable, and passes through a
waiting line. Only those in doubt are listed. The ones chosen become precedences.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from ortools.graph.python import min_cost_flow

from extraboard.core.optim.arrays import Flags, Floats, Longs
from extraboard.timetabling.sync.components import components
from extraboard.timetabling.sync.exact import Model
from extraboard.timetabling.sync.fleet import Turns, fewest_chains, fewest_vehicles, greatest_flow, waiting_lines
from extraboard.timetabling.sync.network import rows
from extraboard.timetabling.sync.problem import UNLIMITED, Precedences, longs
from extraboard.timetabling.sync.reduction import Reduction

_COST_SCALE = 1000
_MOST_ARCS, _SHORTLIST = 150_000, 4
"""A cheapest flow over more arcs takes seconds, so it then sees only so many of each kind at each end of a trip."""


class Fleet:
    """Trips that share vehicles with no others."""

    def __init__(self, reduction: Reduction, turns: Turns, kept: Flags) -> None:
        self._reduction, self._trips, self._turns = reduction, np.flatnonzero(kept), turns.only(kept)
        self.owns = kept
        earliest, latest = self._ends()
        self.least = fewest_vehicles(self._turns, latest, earliest)
        """No timetable needs fewer vehicles."""
        self.doubts = sum(int(counts.sum()) for *_, counts in _candidates(self._turns, earliest, latest))
        """About how many connections are in doubt. A city has millions, so they are listed only when first used."""

    @cached_property
    def connections(self) -> Precedences:
        return self._in_slots(_in_doubt(self._turns, *self._ends()))

    @cached_property
    def _arcs(self) -> tuple[Longs, Longs]:
        """Their tails and heads: first the connections in doubt, and then the waiting lines."""
        listed, (tails, heads) = self.connections, waiting_lines(self._turns, *self._ends())
        number = np.cumsum(self.owns) - 1
        return np.r_[number[listed.before], tails], np.r_[len(self._trips) + number[listed.after], heads]

    @property
    def at_one_place(self) -> bool:
        turns, place = self._turns, self._turns.origin[0]
        alone = np.all((turns.origin == place) & (turns.destination == place)) and not len(turns.trusted.gap)
        return bool(alone and turns.between[place, place] < UNLIMITED)

    def vehicles(self, slots: Longs) -> int:
        return fewest_vehicles(self._turns, self._reduction.times(slots)[self._trips])

    def chain_quickly(self, vehicles: int, slots: Longs) -> Precedences:
        """Any connections that let enough vehicles run this timetable. Those to spare relieve the tightest."""
        arcs = self._in_slots(fewest_chains(self._turns, self._reduction.times(slots)[self._trips]))
        loosest = np.argsort(arcs.gap - (slots[arcs.after] - slots[arcs.before]), kind="stable")
        return rows(arcs, loosest[: max(len(self._trips) - vehicles, 0)])

    def chain(self, vehicles: int, costs: Floats) -> Longs | None:
        """The cheapest connections that leave no more vehicles, if any do. An infinite cost bars a connection."""
        trips, flow = len(self._trips), min_cost_flow.SimpleMinCostFlow()
        source, sink, trip, arcs = 3 * trips, 3 * trips + 1, np.arange(trips), self._offered(costs)
        listed, cost = arcs[arcs < len(costs)], np.zeros(len(arcs), np.int64)
        cost[: len(listed)] = costs[listed] * _COST_SCALE
        add = flow.add_arcs_with_capacity_and_unit_cost
        add(*(ends[arcs] for ends in self._arcs), np.full(len(arcs), trips), cost)
        add(np.full(trips, source), trip, np.ones_like(trip), np.zeros_like(trip))
        add(trips + trip, np.full(trips, sink), np.ones_like(trip), np.zeros_like(trip))
        flow.set_node_supply(source, max(trips - vehicles, 0))
        flow.set_node_supply(sink, -max(trips - vehicles, 0))
        return listed[flow.flows(np.arange(len(listed))) > 0] if flow.solve() == flow.OPTIMAL else None

    def _offered(self, costs: Floats) -> Longs:
        """The arcs to choose from, in order. A shortlist includes a greatest flow, so it never needs more vehicles."""
        trips, allowed = len(self._trips), np.flatnonzero(np.isfinite(costs))
        arcs = np.r_[allowed, len(costs) : len(self._arcs[0])]
        if len(arcs) <= _MOST_ARCS:
            return longs(arcs)
        (tails, heads), doubt = (ends[arcs] for ends in self._arcs), slice(len(allowed))
        wanted = np.r_[_cheapest(tails[doubt], costs[allowed]) | _cheapest(heads[doubt], costs[allowed]), self._nearest]
        return longs(arcs[wanted | (greatest_flow(trips, tails, heads) > 0)])

    @cached_property
    def _nearest(self) -> Flags:
        """Of the arcs that are not in doubt: the waiting lines, and the ways into them that idle least."""
        tails, heads = (ends[len(self.connections.gap) :] for ends in self._arcs)
        trips, earliest = len(self._trips), self._ends()[0]
        idle = earliest[heads % trips] - (earliest + self._turns.duration)[tails % trips]
        return np.asarray((tails >= trips) | _cheapest(tails, idle) | _cheapest(heads, idle))

    def state(self, model: Model) -> int:
        """Add the fleet to a model. Returns the column that counts its vehicles."""
        count = int(model.add_columns(longs([self.least]), longs([len(self._trips)]))[0])
        (self._state_loads if self.at_one_place else self._state_chains)(model, count)
        return count

    def _in_slots(self, own: Precedences) -> Precedences:
        return self._reduction.in_slots(Precedences(self._trips[own.before], self._trips[own.after], own.gap))

    def _ends(self) -> tuple[Longs, Longs]:
        """The earliest and the latest time of each of its trips."""
        times, network = self._reduction.times, self._reduction.network
        return times(network.low)[self._trips], times(network.high)[self._trips]

    def _state_loads(self, model: Model, count: int) -> None:
        """At one place the fleet is the most trips under way at once. Only times that could set it need a row."""
        turns, reduction, step = self._turns, self._reduction, self._reduction.problem.step
        busy, phase = turns.duration + turns.between[turns.destination, turns.origin], reduction.phase[self._trips]
        earliest, latest = self._ends()
        times = np.unique(np.concatenate([np.arange(*ends, step) for ends in zip(earliest, latest + 1, strict=True)]))
        begun = np.searchsorted(np.sort(earliest), times, "right")
        at_worst = begun - np.searchsorted(np.sort(latest + busy), times, "right")
        for time in times[at_worst > self.least]:
            terms, certain = Counter({count: -1}), 0
            for sign, by in ((1, np.full(len(busy), time)), (-1, time - busy)):
                certain += sign * int(np.sum(latest <= by))
                for trip in np.flatnonzero((earliest <= by) & (by < latest)):
                    terms[model.left_by(int(self._trips[trip]), int(by[trip] - phase[trip]) // step)] += sign
            model.add_row(list(terms), list(terms.values()), -certain)

    def _state_chains(self, model: Model, count: int) -> None:
        """(A.5), (A.7) and (A.8), with a binary for each connection in doubt."""
        trips, network, arcs = len(self._trips), self._reduction.network, self.connections
        tails, heads = self._arcs
        flows = model.add_columns(np.zeros_like(tails), np.where(heads < 2 * trips, 1, trips))
        freed = arcs.gap - (network.low[arcs.after] - network.high[arcs.before])
        for before, after, made, gap, slack in np.c_[
            arcs.before, arcs.after, flows[: len(freed)], arcs.gap, freed
        ].tolist():
            model.add_row([before, after, made], [1, -1, slack], slack - gap)
        nodes = [dict[int, int]() for _ in range(3 * trips)]
        for column, tail, head in np.c_[flows, tails, heads].tolist():
            nodes[tail][column], nodes[head][column] = 1 if tail < trips else -1, 1
        for node, terms in enumerate(nodes):
            model.add_row(list(terms), list(terms.values()), int(node < 2 * trips), 0)
        served = flows[tails < trips]
        model.add_row(np.r_[count, served].tolist(), [1] * (len(served) + 1), trips, trips)


def fleets_of(reduction: Reduction, turns: Turns) -> list[Fleet]:
    ways, trusted = np.nonzero(turns.between < UNLIMITED), turns.trusted
    one = np.r_[ways[0], turns.origin, turns.destination[trusted.before]]
    other = np.r_[ways[1], turns.destination, turns.origin[trusted.after]]
    fleet = components(len(turns.between), one, other)[turns.origin]
    return [Fleet(reduction, turns, fleet == number) for number in np.unique(fleet)]


def _cheapest(node: Longs, cost: Longs | Floats) -> Flags:
    """Whether each arc is on the shortlist of its node."""
    order, chosen = np.lexsort((cost, node)), np.zeros(len(node), bool)
    chosen[order] = np.arange(len(node)) - np.searchsorted(node[order], node[order]) < _SHORTLIST
    return chosen


def _candidates(turns: Turns, earliest: Longs, latest: Longs) -> Iterator[tuple[Longs, Longs, Longs, Longs]]:
    """As `Turns.by_origin`, and for each trip the first and the count of those waiting that may be in doubt."""
    for waiting, gap in turns.by_origin(earliest):
        first = np.searchsorted(np.maximum.accumulate(latest[waiting]), earliest + gap)
        yield waiting, gap, first, np.maximum(np.searchsorted(earliest[waiting], latest + gap) - first, 0)


def _in_doubt(turns: Turns, earliest: Longs, latest: Longs) -> Precedences:
    """The connections that some times in the windows make and others break."""
    found = [(turns.trusted.before, turns.trusted.after, turns.trusted.gap)]
    for waiting, gap, first, counts in _candidates(turns, earliest, latest):
        before = np.repeat(np.arange(len(gap)), counts)
        place = first[before] + np.arange(len(before)) - (np.cumsum(counts) - counts)[before]
        found.append((before, waiting[place], gap[before]))
    arcs = Precedences(*np.concatenate(found, axis=1))
    least, most = earliest[arcs.after] - latest[arcs.before], latest[arcs.after] - earliest[arcs.before]
    return rows(arcs, (least < arcs.gap) & (arcs.gap <= most) & (arcs.before != arcs.after))
