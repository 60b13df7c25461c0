"""Bad input, and the requests that no routing could serve."""

import math
from collections import Counter
from collections.abc import Collection

from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.ondemand import Bus, Problem, Reason, Refusal, Request, Roads


def vet_problem(problem: Problem) -> None:
    roads, count = problem.roads, len(problem.roads.stops)
    for name, table in ("travel times", roads.times), ("distances", roads.distances):
        if table is None:
            continue
        if table.shape != (count, count):
            raise InputError(f"The {name} need a row and a column for each of the {count} stops.")
        if count and not (table.min() >= 0 and table.max() < math.inf and not table.diagonal().any()):
            raise InputError(f"The {name} must be finite, not negative, and 0 from a stop to itself.")
    if not math.isfinite(problem.now):
        raise InputError("The present time must be a finite number.")
    buses, requests = [bus.id for bus in problem.buses], [request.id for request in problem.requests]
    aboard = [rider for bus in problem.buses for rider in bus.aboard]
    for kind, ids in ("Stop", roads.stops), ("Bus", buses), ("Request", requests), ("The rider aboard", aboard):
        for name, times in Counter(ids).most_common(1):
            if times > 1:
                raise InputError(f"{kind} {name!r} is listed {times} times. Give each an id of its own.")
    if unknown := set(aboard).difference(requests):
        raise InputError(f"Request {min(unknown)!r} is aboard a bus, but is not among the requests.")
    for bus in problem.buses:
        vet_bus(roads, bus)
    for request in problem.requests:
        vet_request(request, buses)


def vet_bus(roads: Roads, bus: Bus) -> None:
    for stop in bus.start, *bus.ends:
        if stop not in roads.index:
            raise InputError(f"Bus {bus.id!r} uses the unknown stop {stop!r}.{did_you_mean(stop, roads.stops)}")
    if not all(amount >= 0 for amount in (bus.seats, bus.wheelchairs, bus.range, bus.longest_route)):
        raise InputError(f"Bus {bus.id!r} needs seats, wheelchair places, a range and a longest route of 0 or more.")
    if not (bus.shift.earliest <= bus.shift.latest and bus.shift.earliest < math.inf and bus.ready < math.inf):
        raise InputError(f"Bus {bus.id!r} needs a shift that begins before it ends, and a time when it is ready.")


def vet_request(request: Request, buses: Collection[str]) -> None:
    if min(request.seats, request.wheelchairs) < 0 or request.seats + request.wheelchairs == 0:
        raise InputError(f"Request {request.id!r} needs a party of at least one, and no negative count.")
    if not (0 <= request.dwell < math.inf and request.longest_ride >= 0):
        raise InputError(f"Request {request.id!r} needs a dwell and a longest ride of 0 or more.")
    if not all(earliest < math.inf and latest > -math.inf for earliest, latest in request.windows):
        raise InputError(f"Request {request.id!r} has a window whose ends are not times.")
    if request.promise and request.promise.bus is not None and request.promise.bus not in buses:
        raise InputError(f"Request {request.id!r} is promised the unknown bus {request.promise.bus!r}.")


def screen(roads: Roads, buses: Collection[Bus], request: Request) -> Refusal | None:
    """The refusal of a request that is wrong whenever it is made."""
    for stop in request.origin, request.destination:
        if stop not in roads.index:
            return Refusal(request.id, Reason.UNKNOWN_STOP, f"There is no stop {stop!r}.")
    if request.origin == request.destination:
        return Refusal(request.id, Reason.SAME_STOP, "The ride begins and ends at the same stop.")
    if buses and request.wheelchairs > (most := max(bus.wheelchairs for bus in buses)):
        detail = f"The party needs {request.wheelchairs} wheelchair places, and no bus has more than {most}."
        return Refusal(request.id, Reason.NO_WHEELCHAIR_PLACE, detail)
    if buses and request.seats > (most := max(bus.seats for bus in buses if bus.wheelchairs >= request.wheelchairs)):
        detail = f"The party needs {request.seats} seats, and no bus that suits it has more than {most}."
        return Refusal(request.id, Reason.PARTY_TOO_LARGE, detail)
    if any(earliest > latest for earliest, latest in request.windows):
        return Refusal(request.id, Reason.WINDOW_IMPOSSIBLE, "A window ends before it begins.")
    if _direct_ride(roads, request, -math.inf) is None:
        detail = "The windows and the longest ride do not allow even the direct drive."
        return Refusal(request.id, Reason.WINDOW_IMPOSSIBLE, detail)
    return None


def explain(roads: Roads, buses: Collection[Bus], request: Request, now: float) -> Refusal:
    """Why a sound request found no place."""
    if min(window.latest for window in request.windows) < now:
        return Refusal(request.id, Reason.WINDOW_PAST, "The window has already closed.")
    if any(_could_serve_alone(roads, bus, request, now) for bus in buses):
        return Refusal(
            request.id, Reason.FULLY_BOOKED, "Every bus that could make the ride is needed for other riders."
        )
    return Refusal(request.id, Reason.OUT_OF_REACH, "No bus can make the ride in time, within its shift and range.")


def _direct_ride(roads: Roads, request: Request, arrives: float) -> float | None:
    """The earliest drop-off by a bus that is at the origin from this time."""
    (pickup, dropoff), drive = request.windows, roads.time(request.origin, request.destination)
    boards = max(arrives, pickup.earliest, dropoff.earliest - request.longest_ride - request.dwell)
    alights = max(dropoff.earliest, boards + request.dwell + drive)
    spare = min(pickup.latest - boards, dropoff.latest - alights, request.longest_ride - drive)
    return alights if spare >= -1e-7 else None


def _could_serve_alone(roads: Roads, bus: Bus, request: Request, now: float) -> bool:
    origin, destination = request.origin, request.destination
    end = min(bus.ends or (destination,), key=lambda depot: roads.time(destination, depot))
    legs = (bus.start, origin), (origin, destination), (destination, end)
    alights = _direct_ride(roads, request, max(now, bus.ready, bus.shift.earliest) + roads.time(*legs[0]))
    if alights is None or bus.seats < request.seats or bus.wheelchairs < request.wheelchairs:
        return False
    arrives, busy = alights + request.dwell + roads.time(*legs[2]), sum(roads.time(*leg) for leg in legs)
    out_for = busy + 2 * request.dwell if bus.out_since is None else arrives - bus.out_since
    in_range = sum(roads.distance(*leg) for leg in legs) <= bus.range
    return in_range and arrives <= bus.shift.latest and out_for <= bus.longest_route
