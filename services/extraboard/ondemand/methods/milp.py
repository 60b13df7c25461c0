"""The integer programme of Zhu (2019, chapter 4), corrected. docs/variable-route.md lists the corrections.

The binaries are the thesis's: x for a bus's use of an arc, and y for its carrying a request. An arc into END stands
for g, the choice of depot. One bus makes each visit, so a visit's time and load need no index for the bus.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from extraboard.core.model.limits import Limits
from extraboard.ondemand.methods.arcs import END, START, Arcs
from extraboard.ondemand.methods.genetic import Tuning, evolve
from extraboard.ondemand.methods.loads import least_driving
from extraboard.ondemand.methods.programme import Programme
from extraboard.ondemand.methods.replanning import Plan, Replan
from extraboard.ondemand.methods.tours import Tour, deadline

_WARM_START = Tuning(idle_generations=5)
_PART_NODES = 20
"""Of branch and bound, when some riders are held in place. The next part is then worth more than a proof."""
_MOST_BOUNDED = 16
"""The most requests that a bus may have to choose from, if the sets of them are to be listed."""


class _Arc(NamedTuple):
    column: int
    tail: int
    head: int
    time: float
    distance: float


def optimize(replan: Replan, limits: Limits) -> Plan:
    """A whole problem is solved to its optimum, time allowing. A short genetic run gives HiGHS its first plan."""
    start = evolve(replan, limits.share(0.2), _WARM_START)
    return start if limits.reached else Model(replan, limits.share(0.5)).solve(start, limits)


class Model:
    def __init__(self, replan: Replan, limits: Limits) -> None:
        self._replan, self._tours, self._usable = replan, replan.tours, Arcs(replan)
        self._programme = Programme(None if len(replan.free) == replan.tours.count else _PART_NODES)
        self._arcs: list[list[_Arc]] = []
        self._carries: dict[int, dict[int, int]] = defaultdict(dict)
        """For each request, the column y of each bus that could carry it."""
        for bus in replan.buses:
            self._add_bus(bus)
        self._between: dict[tuple[int, int], list[_Arc]] = defaultdict(list)
        """The arcs of all buses from one visit to another."""
        for arc in (arc for arcs in self._arcs for arc in arcs if min(arc.tail, arc.head) >= 0):
            self._between[arc.tail, arc.head].append(arc)
        self._visits = [visit for request in self._carries for visit in self._tours.visits_of(request)]
        for request, columns in self._carries.items():  # One bus for a rider, and 4.17.
            self._programme.row(((y, 1) for y in columns.values()), request in replan.bound, 1)
        self._add_times()
        self._add_loads(self._tours.seats, 0)
        self._add_loads(self._tours.wheelchairs, 1)
        self._add_order()
        for bus in replan.buses:
            if sum(bus in buses for buses in self._carries.values()) <= _MOST_BOUNDED:
                self._add_bound(bus, limits)

    def solve(self, start: Plan, limits: Limits) -> Plan:
        """The best plan found, which is no worse than the start."""
        ones = self._programme.minimize(set(self._columns_of(start)), limits)
        if ones is None:
            return start
        plan = tuple(_tour([arc for arc in arcs if arc.column in ones]) for arcs in self._arcs)
        fitness = self._replan.fitness(plan)  # Within its tolerances, HiGHS may accept a plan that is a moment late.
        return plan if fitness > self._replan.fitness(start) else start

    def _add_bus(self, bus: int) -> None:
        """Equations 4.2-4.8: one path from its position to a depot, through both visits of each rider that it takes."""
        programme, tours = self._programme, self._tours
        requests, usable, clashes = self._usable.of(bus)
        arcs = [
            _Arc(programme.binary(way[0]), *ends, *way) for ends in sorted(usable) for way in self._ways(bus, *ends)
        ]
        self._arcs.append(arcs)
        leaving, entering = defaultdict(list), defaultdict(list)
        for arc in arcs:
            leaving[arc.tail].append((arc.column, 1.0))
            entering[arc.head].append((arc.column, 1.0))
        programme.row(leaving[START], 1, 1)
        idle = [(arc.column, 1.0) for arc in arcs if (arc.tail, arc.head) == (START, END)]
        for request in requests:
            y = self._carries[request][bus] = programme.binary(-self._replan.worth(request))
            programme.row([(y, 1), *idle], most=1)
            for visit in tours.visits_of(request):
                programme.row([*leaving[visit], (y, -1)], 0, 0)
                programme.row([*entering[visit], (y, -1)], 0, 0)
        for pair in clashes:
            programme.row([*((self._carries[request][bus], 1) for request in pair), *idle], most=1)
        if (most := tours.problem.buses[bus].range) < math.inf:
            programme.row(((arc.column, arc.distance) for arc in arcs), most=most)

    def _ways(self, bus: int, tail: int, head: int) -> list[tuple[float, float]]:
        tours = self._tours
        here = tours.starts[bus] if tail == START else tours.places[tail]
        if head != END:
            ways = [(tours.times[here][tours.places[head]], tours.distances[here][tours.places[head]])]
        elif tail == START and tours.cost(bus, ()) == math.inf:
            ways = []
        else:
            ways = tours.ways_home(bus, here)
        return [way for way in ways if way[0] < math.inf]

    def _add_times(self) -> None:
        """Equations 4.9-4.13, precedence and the longest ride. Each row has the least constant that frees it."""
        programme, tours, least = self._programme, self._tours, self._usable.least
        horizon = max([*tours.ready, *(tours.earliest[visit] for visit in self._visits)])
        horizon += self._replan.reward + sum(tours.dwells)
        earliest, latest = list(tours.earliest), [min(time, horizon) for time in tours.latest]
        for request, buses in self._carries.items():
            first, last = tours.visits_of(request)[0], request + tours.count
            reached = min(tours.ready[bus] + least[tours.starts[bus]][tours.places[first]] for bus in buses)
            ride = tours.dwells[first] + least[tours.places[first]][tours.places[last]] if first != last else 0
            earliest[first] = max(earliest[first], reached)
            earliest[last] = max(earliest[last], earliest[first] + ride)
            latest[first] = min(latest[first], latest[last] - ride)
        times = {
            visit: programme.column(earliest[visit], max(earliest[visit], latest[visit])) for visit in self._visits
        }
        for request in self._carries.keys() - tours.aboard.keys():
            last, dwell = request + tours.count, tours.dwells[request]
            shortest = least[tours.places[request]][tours.places[last]]
            longest = tours.problem.requests[request].longest_ride
            programme.row([(times[last], 1), (times[request], -1)], dwell + shortest, dwell + longest)
        for (tail, head), arcs in self._between.items():
            gap = tours.dwells[tail] + arcs[0].time
            self._follow(times[tail], times[head], arcs, gap, latest[tail] - earliest[head])
        entering = defaultdict(list)
        for bus, arcs in enumerate(self._arcs):
            for arc in arcs:
                if arc.head != END:
                    left = tours.ready[bus] if arc.tail == START else earliest[arc.tail] + tours.dwells[arc.tail]
                    entering[arc.head].append((arc.column, min(0, earliest[arc.head] - left - arc.time)))
            self._add_shift(bus, times, earliest, latest, horizon)
        for visit, terms in entering.items():  # No visit is made before the arc that leads to it can get there.
            programme.row([(times[visit], 1), *terms], earliest[visit])

    def _add_shift(
        self, bus: int, times: dict[int, int], earliest: Sequence[float], latest: Sequence[float], horizon: float
    ) -> None:
        programme, tours, vehicle = self._programme, self._tours, self._tours.problem.buses[bus]
        ready, ends_by = tours.ready[bus], max(min(deadline(vehicle), horizon), tours.ready[bus])
        limited = vehicle.out_since is None and vehicle.longest_route < math.inf
        leaves = programme.column(ready, ends_by if limited else ready)
        arrives = programme.column(ready if limited else ends_by, ends_by)
        if limited:
            programme.row([(arrives, 1), (leaves, -1)], most=vehicle.longest_route)
        for arc in self._arcs[bus]:
            if arc.tail == START and arc.head != END and limited:
                self._follow(leaves, times[arc.head], [arc], arc.time, ends_by - earliest[arc.head])
            elif arc.head == END and arc.tail != START:
                lead = latest[arc.tail] - (ready if limited else ends_by)
                self._follow(times[arc.tail], arrives, [arc], tours.dwells[arc.tail] + arc.time, lead)

    def _add_loads(self, boarding: Sequence[int], kind: int) -> None:
        """Equations 4.14 and 4.15, for seats or wheelchair places. A column holds the room left after a visit."""
        programme, tours = self._programme, self._tours
        sizes = [(bus.seats, bus.wheelchairs)[kind] for bus in tours.problem.buses]
        if sum(boarding[request] for request in self._carries) <= min(sizes):
            return
        room = {visit: programme.column(0, max(sizes)) for visit in self._visits}
        for (tail, head), arcs in self._between.items():
            self._follow(room[head], room[tail], arcs, boarding[head], max(sizes))
        for bus, arcs in enumerate(self._arcs):
            free = programme.column(0, tours.room(bus)[kind])
            for arc in (arc for arc in arcs if arc.tail == START and arc.head != END):
                self._follow(room[arc.head], free, [arc], boarding[arc.head], max(sizes))

    def _add_order(self) -> None:
        """Where an arc takes no time, the times would allow a loop apart from the path. Ranks forbid it."""
        programme, tours, count = self._programme, self._tours, len(self._visits)
        ranks = {visit: programme.column(0, count) for visit in self._visits}
        for (tail, head), arcs in self._between.items():
            if tours.dwells[tail] + arcs[0].time == 0:
                self._follow(ranks[tail], ranks[head], arcs, 1, count)
            if tail < head and (back := self._between.get((head, tail))):
                programme.row(((arc.column, 1) for arc in (*arcs, *back)), most=1)
        for request in self._carries.keys() - tours.aboard.keys():
            programme.row([(ranks[request + tours.count], 1), (ranks[request], -1)], 1)

    def _add_bound(self, bus: int, limits: Limits) -> None:
        """A bus carries one set of riders, and drives at least what that set needs. No legal plan is cut off.

        Without these rows the linear relaxation is so weak that HiGHS is slow to prove anything for eleven requests.
        """
        programme, arcs = self._programme, self._arcs[bus]
        least = least_driving(self._tours, bus, ((arc.tail, arc.head, arc.time) for arc in arcs), limits)
        if least is None:
            return
        sets = {riders: programme.column(0, 1) for riders in least}
        programme.row(((column, 1) for column in sets.values()), 1, 1)
        for request, columns in self._carries.items():
            if bus in columns:
                among = ((column, 1) for riders, column in sets.items() if riders >> request & 1)
                programme.row([*among, (columns[bus], -1)], 0, 0)
        needed = ((column, -least[riders]) for riders, column in sets.items())
        programme.row([*((arc.column, arc.time) for arc in arcs), *needed], 0)

    def _follow(self, one: int, other: int, arcs: Sequence[_Arc], gap: float, lead: float) -> None:
        """If one of the arcs is used, `other` is at least `one` plus the gap. It is never more than `lead` below it."""
        if lead + gap > 0:
            self._programme.row([(other, 1), (one, -1), *((arc.column, -lead - gap) for arc in arcs)], -lead)

    def _columns_of(self, plan: Plan) -> Iterator[int]:
        for bus, tour in enumerate(plan):
            yield from (self._carries[rider][bus] for rider in self._tours.riders(tour))
            quickest = {(arc.tail, arc.head): arc.column for arc in reversed(self._arcs[bus])}
            yield from (quickest[ends] for ends in pairwise((START, *tour, END)) if ends in quickest)


def _tour(arcs: Sequence[_Arc]) -> Tour:
    following, tour = {arc.tail: arc.head for arc in arcs}, [START]
    while following[tour[-1]] != END:
        tour.append(following[tour[-1]])
    return tuple(tour[1:])
