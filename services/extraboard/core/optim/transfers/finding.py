"""A day's transfer links: those that its network suggests, those of transfers.txt, and the user's own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import LinkRule, TimetablingRules, within
from extraboard.core.optim.transfers.agency import AgencyRules, Meeting
from extraboard.core.optim.transfers.hubs import find_changes
from extraboard.core.optim.transfers.lines import Service, departures, trips_by_service
from extraboard.core.optim.transfers.links import Link
from extraboard.core.optim.transfers.nodes import Calls, Node, calls_at, find_nodes


def find_links(day: Day, rules: TimetablingRules, every_call: bool = False) -> list[Link]:
    """Each has at least one pair with a weight. A trip's consecutive calls at a node are one, unless `every_call`."""
    finder = _Finder(day, rules, every_call)
    suggested = dict.fromkeys((a, b, node, node) for a, b, node in find_changes(day, finder.nodes, rules))
    stated: dict[Meeting, list[LinkRule]] = {}
    for rule in rules.links:
        for meeting in finder.meetings(rule):
            stated.setdefault(meeting, []).append(rule)
    links = []
    for meeting in {**suggested, **dict.fromkeys(finder.agency.meetings()), **stated}:
        if link := finder.link(meeting, float(meeting in suggested)):
            for rule in stated.get(meeting, ()):
                link = finder.overruled(link, meeting, rule)
            links.append(link)
    return [link for link in links if np.any(link.weight)]


def idle_rules(day: Day, rules: TimetablingRules) -> list[LinkRule]:
    """Those of the user's links that have a weight, but no pair of trips that any timetable would count."""
    if not (weighted := [rule for rule in rules.links if rule.weight]):
        return []
    finder = _Finder(day, rules, every_call=False)

    def counts(rule: LinkRule, meeting: Meeting) -> bool:
        if (link := finder.link(meeting, 0.0)) is None:
            return False
        link = finder.overruled(replace(link, weight=0.0), meeting, rule)
        return bool(np.any((link.weight > 0) & (link.min_wait <= link.max_wait)))

    return [rule for rule in weighted if not any(counts(rule, meeting) for meeting in finder.meetings(rule))]


class _Finder:
    def __init__(self, day: Day, rules: TimetablingRules, every_call: bool) -> None:
        self._day, self._rules, self._trips, self._times = day, rules, trips_by_service(day), departures(day)
        self.nodes = find_nodes(day, rules.walk_metres)
        self.agency = AgencyRules(day, self.nodes, rules.timed_weight)
        self._calls, self._every_call = cache(self._calls_of), every_call

    def meetings(self, rule: LinkRule) -> Iterator[Meeting]:
        node, to_node = self.nodes.get(rule.stop), self.nodes.get(rule.to_stop or rule.stop)
        feeders, others = (
            [one for one in self._trips if one.route_id == route_id and direction in (None, one.direction)]
            for route_id, direction in ((rule.from_route, rule.from_direction), (rule.to_route, rule.to_direction))
        )
        if node and to_node:
            yield from ((feeder, other, node, to_node) for feeder, other in product(feeders, others))

    def link(self, meeting: Meeting, weight: float) -> Link | None:
        feeder, other, node, to_node = meeting
        arrivals, leaving = self._calls(feeder, node, True), self._calls(other, to_node, False)
        if not len(arrivals.trips) or not len(leaving.trips):
            return None
        waits = MINUTE * self._rules.min_wait_minutes, MINUTE * self._rules.max_wait_minutes
        link = self.agency.applied(Link(*meeting, arrivals, leaving, *waits, weight))
        if feeder == other:  # Nobody changes to the trip that they are on.
            link = replace(link, weight=link.weight * (arrivals.trips[:, None] != leaving.trips))
        return link

    def overruled(self, link: Link, meeting: Meeting, rule: LinkRule) -> Link:
        """A change that transfers.txt forbids stays forbidden."""
        allowed = self.link(meeting, 1.0) or link
        least = allowed.min_wait if rule.min_wait_minutes is None else round(MINUTE * rule.min_wait_minutes)
        most = allowed.max_wait + np.maximum(least - allowed.min_wait, 0)
        most = most if rule.max_wait_minutes is None else round(MINUTE * rule.max_wait_minutes)
        covered = np.array([within(rule, time) for time in link.arrivals.at(self._times).tolist()])[:, None]
        return replace(
            link,
            min_wait=np.where(covered, least, link.min_wait),
            max_wait=np.where(covered, most, link.max_wait),
            weight=np.where(covered, rule.weight * (np.asarray(allowed.weight) > 0), link.weight),
        )

    def _calls_of(self, service: Service, node: Node, arriving: bool) -> Calls:
        return calls_at(self._day, self._trips[service], node, arriving, self._every_call)
