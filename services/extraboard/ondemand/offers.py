"""What a rider is told: the ride as planned, or the nearest time at which one would fit."""

import math
from bisect import bisect_left
from dataclasses import replace

from extraboard.core.model.ondemand import Action, Offer, Promise, Request, Window
from extraboard.ondemand.search.board import Board

_FARTHEST = 2**17
"""In whole units of time: a day and a half of seconds."""
_ATTEMPTS = 8


def offer(board: Board, request: str) -> Offer:
    """Of a rider that is in a route. For one aboard, the pickup is when it boarded."""
    ride, bus = board.requests[request], board.bus_of(request)
    assert bus is not None
    times = dict(zip(board.order(bus), board.times(bus), strict=False))
    aboard = board.buses[bus].aboard
    pickup = aboard[request] - ride.dwell if request in aboard else times[request, Action.PICKUP]
    return Offer(request, bus, pickup, times[request, Action.DROPOFF], ride.promise or Promise(*ride.windows))


def moved(request: Request, opens: float, closes: float) -> Request:
    """With these amounts added to the beginnings and the ends of the windows that bind."""
    pickup, dropoff = (Window(earliest + opens, latest + closes) for earliest, latest in request.windows)
    if request.promise:
        return replace(request, promise=replace(request.promise, pickup=pickup, dropoff=dropoff))
    return replace(request, pickup=pickup, dropoff=dropoff)


def least_widening(board: Board, request: Request, direction: int) -> int | None:
    """How much later the windows must close (1), or earlier open (-1), to find a place. Overwrites the request."""

    def fits(amount: int) -> bool:
        board.write_request(moved(request, min(0, direction * amount), max(0, direction * amount)))
        return board.has_place(request.id)

    return bisect_left(range(_FARTHEST), True, key=fits) if fits(_FARTHEST) else None


def nearest_shift(board: Board, request: Request) -> int | None:
    """The least that both windows can move, either way, to find a place. Overwrites the request.

    Widening a window never loses a place, so bisection finds how far it must reach. A shift must go as far at least.
    """
    pickup, dropoff = request.windows
    request = replace(request, longest_ride=min(request.longest_ride, dropoff.latest - pickup.earliest - request.dwell))
    shifts = []
    for direction in 1, -1:
        shift = 0
        for _ in range(_ATTEMPTS):
            further = least_widening(board, moved(request, shift, shift), direction)
            if further == 0:
                shifts.append(shift)
            if not further:
                break
            shift += direction * further
    return min(shifts, key=math.fabs, default=None)
