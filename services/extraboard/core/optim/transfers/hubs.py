"""Choosing the nodes at which riders most likely change, where nobody has said."""

from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import median
from typing import NamedTuple

from extraboard.core.model.day import Day
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import TimetablingRules
from extraboard.core.optim.transfers.lines import Service, find_lines, trips_by_service
from extraboard.core.optim.transfers.nodes import Node

_USUAL = 0.25
"""A service's course is the nodes that at least this share of its trips pass."""


class _Course(NamedTuple):
    nodes: set[Node]
    before: dict[Node, set[Node]]
    """For each node that it arrives at, where its riders may have boarded."""
    beyond: dict[Node, set[Node]]
    """For each node that it leaves, where it takes them."""


def find_changes(
    day: Day, nodes: Mapping[str, Node], rules: TimetablingRules
) -> Iterator[tuple[Service, Service, Node]]:
    """Each feeder and connecting service, with the one node at which they are linked.

    Riders change where the feeder comes from somewhere that the other does not serve, and the other goes on to
    somewhere that the feeder does not. Nodes are taken greedily, by the trips that they link for the first time.
    """
    trips = trips_by_service(day)
    courses = {service: _course(day, members, nodes) for service, members in trips.items()}
    frequent = _frequent(day, MINUTE * (rules.max_wait_minutes - rules.min_wait_minutes))
    feeding: dict[Node, list[Service]] = {}
    leaving: dict[Node, list[Service]] = {}
    for service, course in courses.items():
        for node in course.before:
            feeding.setdefault(node, []).append(service)
        for node in course.beyond if service not in frequent else ():
            leaving.setdefault(node, []).append(service)
    pairs = {
        node: [
            (feeder, other)
            for feeder in feeding[node]
            for other in leaving.get(node, ())
            if feeder.route_id != other.route_id
            and not courses[feeder].before[node] <= courses[other].nodes
            and not courses[other].beyond[node] <= courses[feeder].nodes
        ]
        for node in sorted(feeding, key=lambda node: node.id)
    }
    for _ in range(rules.max_nodes):
        pairs = {node: open_pairs for node, open_pairs in pairs.items() if open_pairs}
        if not pairs:
            return
        hub = max(pairs, key=lambda node: sum(min(len(trips[a]), len(trips[b])) for a, b in pairs[node]))
        yield from ((feeder, other, hub) for feeder, other in pairs[hub])
        linked = set(pairs[hub])
        pairs = {node: [pair for pair in open_pairs if pair not in linked] for node, open_pairs in pairs.items()}


def _course(day: Day, trips: list[int], nodes: Mapping[str, Node]) -> _Course:
    use: Counter[Node] = Counter()
    before: dict[Node, set[Node]] = {}
    beyond: dict[Node, set[Node]] = {}
    for stop_ids, count in Counter(day.patterns[day.trips[trip].pattern].stop_ids for trip in trips).items():
        way = [nodes[stop_id] for stop_id in stop_ids]
        use.update(dict.fromkeys(way, count))
        for call, node in enumerate(way):
            before.setdefault(node, set()).update(way[:call])
            beyond.setdefault(node, set()).update(way[call + 1 :])
    usual = {node for node, count in use.items() if count >= _USUAL * len(trips)}
    before, beyond = (
        {node: others - {node} for node, others in side.items() if node in usual and others - {node}}
        for side in (before, beyond)
    )
    return _Course(usual, before, beyond)


def _frequent(day: Day, window: int) -> set[Service]:
    """Those that mostly come so often that every arrival meets one, however they are timed."""
    headways: dict[Service, list[float]] = {}
    for line in find_lines(day):
        headways.setdefault(line.service, []).extend(line.even_headways.tolist())
    return {service for service, values in headways.items() if values and median(values) <= window}
