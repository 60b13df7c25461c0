"""What transfers.txt says about links: which to make, and how its rules change each pair of trips."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from extraboard.core.model.day import Day, Transfer, TransferKind
from extraboard.core.optim.arrays import Flags
from extraboard.core.optim.transfers.lines import Service
from extraboard.core.optim.transfers.links import Link
from extraboard.core.optim.transfers.nodes import Calls, Node

Meeting = tuple[Service, Service, Node, Node]
"""A link's feeder, its connecting service, and the nodes of each."""


class AgencyRules:
    def __init__(self, day: Day, nodes: Mapping[str, Node], timed_weight: float) -> None:
        self._day, self._nodes, self._timed_weight = day, nodes, timed_weight
        self._trips = {trip.feed_id: trip for trip in day.trips}
        self._rules: defaultdict[tuple[Node, Node, str, str], list[Transfer]] = defaultdict(list)
        for rule in (self._spelled_out(rule) for rule in day.transfers if not rule.same_vehicle):
            ends = nodes[rule.from_stop_id], nodes[rule.to_stop_id]
            self._rules[*ends, rule.from_route_id, rule.to_route_id].append(rule)

    def meetings(self) -> Iterator[Meeting]:
        """Those that a rule asks for. One that names no route is not about a route meeting itself."""
        serving: defaultdict[Node, dict[Service, None]] = defaultdict(dict)
        courses = {(trip.route_id, trip.direction, trip.pattern): None for trip in self._day.trips if self._rules}
        for route_id, direction, pattern in courses:
            for stop_id in self._day.patterns[pattern].stop_ids:
                serving[self._nodes[stop_id]][Service(route_id, direction)] = None
        for (node, to_node, from_route, to_route), rules in self._rules.items():
            if any(_invites(rule, node is not to_node) for rule in rules):
                for feeder, other in product(serving[node], serving[to_node]):
                    named = from_route in ("", feeder.route_id) and to_route in ("", other.route_id)
                    if named and (feeder.route_id != other.route_id or (from_route and to_route)):
                        yield feeder, other, node, to_node

    def applied(self, link: Link) -> Link:
        """Each pair follows the most specific rule that covers it."""
        routes = product(("", link.feeder.route_id), ("", link.connecting.route_id))
        rules = [rule for ends in routes for rule in self._rules.get((link.node, link.to_node, *ends), ())]
        if not rules:
            return link
        least, weight, timed = (link.every(values).copy() for values in (link.min_wait, link.weight, link.timed))
        wanted = link.every(link.weight) > 0
        for rule in sorted(rules, key=self._specificity):
            arrivals = self._covered(link.arrivals, rule.from_stop_id, rule.from_trip_id)
            pairs = np.ix_(arrivals, self._covered(link.departures, rule.to_stop_id, rule.to_trip_id))
            timed[pairs] = is_timed = rule.kind is TransferKind.TIMED
            states_time = rule.min_seconds or is_timed or rule.kind is TransferKind.MINIMUM_TIME
            least[pairs] = rule.min_seconds if states_time else link.every(link.min_wait)[pairs]
            wanted[pairs] |= _invites(rule, link.node is not link.to_node)
            worth = self._timed_weight if is_timed else np.maximum(link.every(link.weight)[pairs], 1)
            weight[pairs] = 0 if rule.kind is TransferKind.IMPOSSIBLE else worth * wanted[pairs]
        most = link.max_wait + np.maximum(least - link.min_wait, 0)
        return replace(link, min_wait=least, max_wait=most, weight=weight, timed=timed)

    def _spelled_out(self, rule: Transfer) -> Transfer:
        """With the routes of the trips that it names and, if it names no stops, their ends."""
        if feeder := self._trips.get(rule.from_trip_id):
            rule = replace(rule, from_route_id=feeder.route_id, from_stop_id=rule.from_stop_id or feeder.destination_id)
        if other := self._trips.get(rule.to_trip_id):
            rule = replace(rule, to_route_id=other.route_id, to_stop_id=rule.to_stop_id or other.origin_id)
        return rule

    def _specificity(self, rule: Transfer) -> tuple[int, ...]:
        """As the GTFS reference ranks them: by trips, then by routes. A stop comes before its station."""
        stops = sum(stop_id in self._day.stop_by_id for stop_id in (rule.from_stop_id, rule.to_stop_id))
        trips, routes = (rule.from_trip_id, rule.to_trip_id), (rule.from_route_id, rule.to_route_id)
        return sum(map(bool, trips)), sum(map(bool, routes)), stops

    def _covered(self, calls: Calls, stop_id: str, trip_id: str) -> Flags:
        stops, trips = self._day.stop_by_id, self._day.trips
        return np.array(
            [
                stop_id in (at, stops[at].station_id) and trip_id in ("", trips[trip].feed_id)
                for trip, at in zip(calls.trips.tolist(), calls.stop_ids, strict=True)
            ]
        )


def _invites(rule: Transfer, across_nodes: bool) -> bool:
    """A least time within a node only says how long a change takes. Between two nodes, it says that there is one."""
    if rule.kind is TransferKind.MINIMUM_TIME:
        return across_nodes
    return rule.kind is not TransferKind.IMPOSSIBLE
