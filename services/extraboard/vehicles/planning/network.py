"""One home's connections as a time-space network (Kliewer, Mellouli and Suhl, 2006).

Vehicles wait in lines: one for those that have arrived at a stop, and one for those about to leave a stop. Only the
last arrival that can make a departure needs an arc to it, so the network never lists all pairs of trips. The lines come
in layers: one for staying out, and one, in which waiting is free, for going by way of the depot. Prices round down, and
a vehicle may stay out for longer than the rules let it, so no connection costs more here than it really does.
"""

from typing import Any, NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Ints, Longs, ints
from extraboard.vehicles.depots.problem import BARRED, Commodity, Network
from extraboard.vehicles.planning.tables import NONE, Tables
from extraboard.vehicles.planning.ways import WAY, connection_prices


class _Line(NamedTuple):
    trips: Longs
    """In order of line, then time."""
    nodes: Longs
    times: Ints
    ends: Any
    """Whether each is the last of its line."""


def commodity_of(tables: Tables, home: int, members: Longs, premium: int) -> Commodity:
    """For these trips alone, numbered as listed. Each vehicle costs the premium beyond its own price."""
    builder, row, trips = _Builder(tables, home, members), tables.homes[home], tables.trips[members]
    pull_out = np.where(trips["must_follow"] == NONE, builder.empty[row["depot"], trips["origin"]], BARRED)
    pull_in = np.where(trips["must_precede"] == NONE, builder.empty[trips["destination"], row["depot"]], BARRED)
    running = _whole(row["service_metre_price"] * trips["metres"])
    vehicle = premium + int(row["vehicle_price"])
    return Commodity(vehicle, tables.may_run[home, members], pull_out, pull_in, builder.network(), running)


def _whole(prices: Any) -> Longs:
    return np.asarray(np.floor(prices + 1e-6), np.int64)


class _Builder:
    def __init__(self, tables: Tables, home: int, members: Longs) -> None:
        self._tables, self._home, self._members, self._trips = tables, home, members, tables.trips[members]
        row = tables.homes[home]
        self._depot, self._seconds, metres = row["depot"], tables.seconds[row["network"]], tables.metres[row["network"]]
        self.empty = _whole(tables.prices.empty_second * self._seconds + row["empty_metre_price"] * metres)
        self._standing, self._change = int(tables.prices.standing_second), int(tables.prices.route_change)
        self._arcs: list[Network] = []
        self._nodes = len(members)

    def network(self) -> Network:
        self._add_listed()
        for by_depot in (False, True):
            self._add_layer(by_depot, by_route=False)
            if self._change:
                self._add_layer(by_depot, by_route=True)
        tails, heads, costs = (np.concatenate(part) for part in zip(*self._arcs, strict=True))
        return Network(tails, heads, costs)

    def _add(self, tails: Any, heads: Any, costs: Any) -> None:
        self._arcs.append(Network(ints(tails), ints(heads), np.broadcast_to(costs, len(tails)).astype(np.int64)))

    def _add_listed(self) -> None:
        """The connections that are required, trusted or preferred."""
        tables, members = self._tables, self._members
        number = np.full(len(tables.trips) + 1, NONE)
        number[members] = np.arange(len(members))
        afters = number[np.column_stack([tables.preferred[members], self._trips["must_precede"]])]
        tails, reasons = np.nonzero(afters != NONE)
        heads = afters[tails, reasons]
        prices = connection_prices(tables, self._home, ints(members[tails]), ints(members[heads]), np.zeros(3, WAY))
        legal = np.isfinite(prices)
        self._add(tails[legal], heads[legal], _whole(prices[legal]))

    def _add_line(self, trips: Longs, keys: list[Any], times: Ints, rate: int) -> _Line:
        trips = trips[np.lexsort([key[trips] for key in (times, *keys)])]
        nodes, self._nodes = self._nodes + np.arange(len(trips)), self._nodes + len(trips)
        joined = np.all([np.diff(key[trips]) == 0 for key in keys], axis=0)
        self._add(nodes[:-1][joined], nodes[1:][joined], rate * np.diff(times[trips])[joined].astype(np.int64))
        return _Line(trips, nodes, times[trips], np.append(~joined, True))

    def _add_layer(self, by_depot: bool, by_route: bool) -> None:
        """A layer by route joins only trips of one route, and so spares them the price of a change."""
        trips, rate = self._trips, 0 if by_depot else self._standing
        usable = self._tables.may_run[self._home, self._members] & (by_depot | ~trips["in_kept_block"])
        arriving, leaving = (np.flatnonzero(usable & (trips[end] == NONE)) for end in ("must_precede", "must_follow"))
        if not len(arriving) or not len(leaving):
            return
        route, layover = trips["route"] * by_route, trips["ready"] - trips["arrival"]
        # Within a line all have one layover, so whatever the last can make, so can those before it.
        arrived = self._add_line(arriving, [layover, trips["destination"], route], trips["arrival"], rate)
        waiting = self._add_line(leaving, [trips["origin"], route], trips["departure"], rate)
        self._add(arrived.trips, arrived.nodes, 0)
        self._add(waiting.nodes, waiting.trips, 0)
        routes = route[arrived.trips]
        for line in np.split(np.arange(len(leaving)), np.flatnonzero(waiting.ends)[:-1] + 1):
            first = waiting.trips[line[0]]
            feeding = slice(*np.searchsorted(routes, [route[first], route[first] + 1]))
            feeders, stop = _Line._make(column[feeding] for column in arrived), trips["origin"][first]
            if len(feeders.trips):
                extra = 0 if by_route else self._change
                self._connect(feeders, stop, waiting.nodes[line], waiting.times[line], by_depot, extra)

    def _connect(self, arrived: _Line, stop: int, nodes: Longs, times: Ints, by_depot: bool, extra: int) -> None:
        """From each line of arrivals to the line of departures at one stop."""
        habits, here = self._tables.habits, self._trips["destination"][arrived.trips]
        running = self._seconds[here, stop]
        in_time = self._trips["ready"][arrived.trips] + running
        fits = arrived.times + self._seconds[here, self._depot] + self._seconds[self._depot, stop]
        must_go_in = np.maximum.reduce([in_time, fits, arrived.times + running + habits.max_wait + 1])
        may_go_in = np.maximum(in_time, fits + (0 if self._trips["in_kept_block"].any() else habits.short_stay))
        catches = np.searchsorted(times, np.minimum(must_go_in, may_go_in) if by_depot else in_time)
        last_chance = (arrived.ends | np.append(np.diff(catches) != 0, True)) & (catches < len(times))
        if not by_depot:
            last_chance &= times[catches.clip(max=len(times) - 1)] < must_go_in
        catches, here = catches[last_chance], here[last_chance]
        if by_depot:
            prices = self.empty[here, self._depot] + self.empty[self._depot, stop]
        else:
            standing = times[catches] - (arrived.times + running)[last_chance]
            prices = self.empty[here, stop] + self._standing * standing.astype(np.int64)
        self._add(arrived.nodes[last_chance], nodes[catches], prices + extra)
