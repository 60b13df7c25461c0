"""A day and its rules as a synchronization problem."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import Frequency
from extraboard.core.optim.arrays import Flags, Longs
from extraboard.core.optim.transfers.finding import find_links
from extraboard.core.optim.transfers.lines import departures, find_lines
from extraboard.core.optim.transfers.links import ByPair, Link
from extraboard.core.optim.transfers.nodes import Calls
from extraboard.core.optim.transfers.survey import BUNCHED, Survey
from extraboard.timetabling.design.bunching import spacing_links
from extraboard.timetabling.design.headways import feed_line, planned_line
from extraboard.timetabling.design.turning import Turning
from extraboard.timetabling.sync import problem as sync
from extraboard.timetabling.sync.problem import Precedences, SyncProblem, longs

Frequencies = Mapping[tuple[str, int | None], Sequence[Frequency]]


class Posing:
    """The problem numbers trips line by line. `order` and `number` go between that and the day's own order."""

    def __init__(self, day: Day, rules: Rules, frequencies: Frequencies | None = None) -> None:
        """With a line plan's `frequencies`, the day's own times are only a first guess."""
        self.day, self.rules, self.from_nothing = day, rules, frequencies is not None
        own, lines, self.start = rules.timetabling, find_lines(day), departures(day)
        self.order = np.concatenate([line.trips for line in lines])
        self.number = np.argsort(self.order)
        self.line_of = np.repeat(np.arange(len(lines)), [len(line.trips) for line in lines])[self.number]
        self._first = np.cumsum([0, *(len(line.trips) for line in lines)])
        self.number_by_id = {trip.id: int(number) for trip, number in zip(day.trips, self.number, strict=True)}
        self.turning = Turning(day, rules, self.number_by_id)
        self.turns = self.turning.turns()

        found, spacings = find_links(day, own), list(spacing_links(day, lines, own.bunching_weight))
        transfers = [link for link in map(self._between_lines, found) if np.any(link.weight)]
        self.survey = Survey(day, lines, transfers, spacings)
        if frequencies is None:
            limits = [feed_line(line, self.start, own) for line in lines]
            kept = [*(arcs for link in found for arcs in self._promised(link)), *map(self._apart, spacings)]
        else:
            limits, kept = [planned_line(line, frequencies[line.service], own) for line in lines], []
        links = [part for link in (*transfers, *spacings) for part in self._parts(link)]
        arcs = joined([self.turning.bound(), *kept])
        self.problem = SyncProblem(limits, links, arcs, self.start[self.order], step=MINUTE)

    def _between_lines(self, link: Link) -> Link:
        """The solvers move a line at a time, and so count no pair within one."""
        if link.feeder != link.connecting:
            return link
        differ = self.line_of[link.arrivals.trips, None] != self.line_of[link.departures.trips]
        return replace(link, weight=link.weight * differ)

    def _promised(self, link: Link) -> Iterator[Precedences]:
        """A timed transfer that the feed makes is kept."""
        if np.any(link.timed):
            made = link.synchronized(self.start) & link.timed
            yield self._waits(link, made, link.min_wait, at_least=True)
            yield self._waits(link, made, link.max_wait, at_least=False)

    def _apart(self, link: Link) -> Precedences:
        """Trips that are not bunched in the feed do not become so."""
        waits, reach = link.waits(self.start), BUNCHED + 2 * MINUTE * self.rules.timetabling.max_shift_minutes
        behind, ahead = ((side >= BUNCHED) & (side < reach) for side in (waits, -waits))
        return self._waits(link, behind, BUNCHED, at_least=True) + self._waits(link, ahead, -BUNCHED, at_least=False)

    def _waits(self, link: Link, pairs: Flags, wait: ByPair, at_least: bool) -> Precedences:
        rows, columns = np.nonzero(pairs)
        first, second = self.number[link.arrivals.trips[rows]], self.number[link.departures.trips[columns]]
        gap = link.every(wait)[rows, columns] + link.arrivals.offsets[rows] - link.departures.offsets[columns]
        return Precedences(first, second, gap) if at_least else Precedences(second, first, -gap)

    def _parts(self, link: Link) -> Iterator[sync.Link]:
        others = self._by_line(link.departures)
        for from_line, rows, from_trips in self._by_line(link.arrivals):
            for to_line, columns, to_trips in others:
                if from_line != to_line:
                    least, most, weight = (
                        link.every(values)[np.ix_(rows, columns)] if np.ndim(values) else values
                        for values in (link.min_wait, link.max_wait, link.weight)
                    )
                    offsets = link.arrivals.offsets[rows], link.departures.offsets[columns]
                    yield sync.Link(from_line, to_line, *offsets, least, most, weight, from_trips, to_trips)

    def _by_line(self, calls: Calls) -> list[tuple[int, Longs, Longs]]:
        """A line, some of the calls, and their trips' places in the line. A trip's second visit is listed apart."""
        visits: Counter[int] = Counter()
        groups = defaultdict(list)
        for call in np.argsort(self.number[calls.trips], kind="stable").tolist():
            trip = int(calls.trips[call])
            groups[int(self.line_of[trip]), visits[trip]].append(call)
            visits[trip] += 1
        return [
            (line, longs(members), self.number[calls.trips[members]] - self._first[line])
            for (line, _), members in groups.items()
        ]


def joined(parts: Sequence[Precedences]) -> Precedences:
    columns = ([getattr(part, name) for part in parts] for name in ("before", "after", "gap"))
    return Precedences(*(longs(np.concatenate(column)) for column in columns))
