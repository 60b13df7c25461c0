"""A problem in the thesis's numbering: of n requests, pickup r pairs with drop-off r + n. A tour is a bus's visits."""

import math
from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from extraboard.core.model.ondemand import Action, Bus, Problem, Route

type Tour = tuple[int, ...]

ROUNDING = 1e-7


class Tours:
    """What each order of visits costs, and where a request fits into one."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.count = problem, len(problem.requests)
        requests, buses, roads = problem.requests, problem.buses, problem.roads
        self.number = {request.id: number for number, request in enumerate(requests)}
        stops = [request.origin for request in requests] + [request.destination for request in requests]
        used = list(dict.fromkeys([*stops, *(stop for bus in buses for stop in (bus.start, *bus.ends))]))
        self._place = {stop: number for number, stop in enumerate(used)}
        block = np.ix_(*[[roads.index[stop] for stop in used]] * 2)
        self.times: list[list[float]] = roads.times[block].tolist()
        self.distances: list[list[float]] = self.times if roads.distances is None else roads.distances[block].tolist()
        self.places = [self._place[stop] for stop in stops]
        self.starts = [self._place[bus.start] for bus in buses]
        self.ready = [max(problem.now, bus.ready, bus.shift.earliest) for bus in buses]
        self.dwells = [request.dwell for request in requests] * 2
        self.seats = [sign * request.seats for sign in (1, -1) for request in requests]
        self.wheelchairs = [sign * request.wheelchairs for sign in (1, -1) for request in requests]
        self.aboard = {self.number[rider]: boarded for bus in buses for rider, boarded in bus.aboard.items()}
        self.earliest, self.latest = self._windows()
        self.placements = cache(self._placements)
        self.cost = cache(self._cost)

    def _windows(self) -> tuple[list[float], list[float]]:
        """Those of a request's two visits are narrowed by each other and by its longest ride."""
        earliest, latest = [0.0] * 2 * self.count, [0.0] * 2 * self.count
        for number, request in enumerate(self.problem.requests):
            (pickup, dropoff), last = request.windows, number + self.count
            longest = request.dwell + request.longest_ride
            earliest[number] = max(self.problem.now, pickup.earliest, dropoff.earliest - longest)
            latest[number] = min(pickup.latest, dropoff.latest)
            if number in self.aboard:
                earliest[number] = latest[number] = self.aboard[number] - request.dwell
            earliest[last] = max(self.problem.now, dropoff.earliest, earliest[number])
            latest[last] = min(dropoff.latest, latest[number] + longest)
        return earliest, latest

    def visits_of(self, request: int) -> Tour:
        return (request + self.count,) if request in self.aboard else (request, request + self.count)

    def riders(self, tour: Tour) -> list[int]:
        return [visit - self.count for visit in tour if visit >= self.count]

    def without(self, tour: Tour, requests: Collection[int]) -> Tour:
        return tuple(visit for visit in tour if visit % self.count not in requests)

    def tour_of(self, route: Route) -> Tour:
        return tuple(self.number[each.request] + self.count * (each.action is Action.DROPOFF) for each in route.visits)

    def order_of(self, tour: Tour) -> list[tuple[str, Action]]:
        actions = Action.PICKUP, Action.DROPOFF
        return [(self.problem.requests[visit % self.count].id, actions[visit // self.count]) for visit in tour]

    def may_carry(self, bus: int, request: int) -> bool:
        """Equation 4.17: a rider stays with the bus that was promised, or boarded."""
        vehicle, rider = self.problem.buses[bus], self.problem.requests[request]
        if request in self.aboard:
            return rider.id in vehicle.aboard
        return rider.promise is None or rider.promise.bus in (None, vehicle.id)

    def room(self, bus: int) -> tuple[int, int]:
        """The seats and wheelchair places that are free as it starts."""
        vehicle = self.problem.buses[bus]
        riders = [self.number[rider] for rider in vehicle.aboard]
        seats, wheelchairs = (sum(taken[rider] for rider in riders) for taken in (self.seats, self.wheelchairs))
        return vehicle.seats - seats, vehicle.wheelchairs - wheelchairs

    def ways_home(self, bus: int, place: int) -> list[tuple[float, float]]:
        """The time and distance to each end depot that no other beats in both, the quickest first."""
        ends = (self._place[end] for end in self.problem.buses[bus].ends)
        ways: list[tuple[float, float]] = []
        for way in sorted((self.times[place][end], self.distances[place][end]) for end in ends):
            if not ways or way[1] < ways[-1][1]:
                ways.append(way)
        return ways or [(0.0, 0.0)]

    def is_home(self, bus: int) -> bool:
        vehicle = self.problem.buses[bus]
        return not vehicle.ends or vehicle.start in vehicle.ends

    def _cost(self, bus: int, tour: Tour) -> float:
        """The driving time, which is infinite if the tour breaks a rule."""
        if not tour and self.is_home(bus):
            return 0
        (seats, wheelchairs), here, driving, distance = self.room(bus), self.starts[bus], 0.0, 0.0
        clock, legs = self.ready[bus], []
        for visit in tour:
            place = self.places[visit]
            leg = self.times[here][place]
            clock = max(clock + leg, self.earliest[visit])
            seats, wheelchairs = seats - self.seats[visit], wheelchairs - self.wheelchairs[visit]
            if clock > self.latest[visit] + ROUNDING or seats < 0 or wheelchairs < 0:
                return math.inf
            legs.append(leg)
            clock += self.dwells[visit]
            here, driving, distance = place, driving + leg, distance + self.distances[here][place]
        for leg, length in self.ways_home(bus, here):
            if distance + length <= self.problem.buses[bus].range + ROUNDING:
                return driving + leg if self._can_be_timed(bus, tour, [*legs, leg]) else math.inf
        return math.inf

    def _can_be_timed(self, bus: int, tour: Tour, legs: list[float]) -> bool:
        """Times start as early as they can, and the start of any ride that then lasts too long is put off.

        These are difference constraints, so as in Bellman-Ford one pass for each limit settles them or nothing will.
        """
        vehicle = self.problem.buses[bus]
        times = [self.ready[bus], *(self.earliest[visit] for visit in tour), -math.inf]
        latest = [math.inf, *(self.latest[visit] for visit in tour), deadline(vehicle)]
        dwells, spans = [0.0, *(self.dwells[visit] for visit in tour)], list(self._spans(vehicle, tour))
        for _ in range(len(spans) + 1):
            for index, leg in enumerate(legs, 1):
                times[index] = max(times[index], times[index - 1] + dwells[index - 1] + leg)
                if times[index] > latest[index] + ROUNDING:
                    return False
            too_long = [(one, times[other] - most) for one, other, most in spans if times[other] - times[one] > most]
            if all(time - times[one] <= ROUNDING for one, time in too_long):
                return True
            for one, time in too_long:
                times[one] = time
        return False

    def _spans(self, vehicle: Bus, tour: Tour) -> Iterator[tuple[int, int, float]]:
        """Two positions, the bus's start being 0, and the longest time between them."""
        if vehicle.out_since is None and vehicle.longest_route < math.inf:
            yield 0, len(tour) + 1, vehicle.longest_route
        for position, visit in enumerate(tour, 1):
            if visit < self.count and (longest := self.problem.requests[visit].longest_ride) < math.inf:
                yield position, tour.index(visit + self.count) + 1, self.dwells[visit] + longest

    def _placements(self, bus: int, tour: Tour, request: int) -> list[tuple[float, Tour]]:
        """Each legal tour with the request added, and the driving that it adds, the cheapest first."""
        if not self.may_carry(bus, request):
            return []
        last, before = request + self.count, self.cost(bus, tour)
        if request in self.aboard:
            longer = [(*tour[:gap], last, *tour[gap:]) for gap in self._gaps(tour, last)]
        else:
            boarding, alighting = self._gaps(tour, request), self._gaps(tour, last)
            pairs = ((one, other) for one in boarding for other in alighting if one <= other)
            longer = [(*tour[:one], request, *tour[one:other], last, *tour[other:]) for one, other in pairs]
        return sorted((cost - before, each) for each in longer if (cost := self._cost(bus, each)) < math.inf)

    def _gaps(self, tour: Tour, visit: int) -> range:
        """The positions at which the windows alone would let the visit be made."""
        sooner = [gap for gap, other in enumerate(tour, 1) if self.latest[other] + ROUNDING < self.earliest[visit]]
        later = [gap for gap, other in enumerate(tour) if self.earliest[other] > self.latest[visit] + ROUNDING]
        return range(max(sooner, default=0), min(later, default=len(tour)) + 1)


def deadline(bus: Bus) -> float:
    """When it must be at its end depot, if that is known already."""
    return bus.shift.latest if bus.out_since is None else min(bus.shift.latest, bus.out_since + bus.longest_route)
