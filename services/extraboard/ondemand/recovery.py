"""Placing again the riders of a bus that is late or broken. Nobody else's promise is touched."""

import math
from collections.abc import Iterable
from dataclasses import replace

from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Action, Bus, Promise, Recovery, Refusal, Request, Window
from extraboard.ondemand.offers import least_widening, moved, offer
from extraboard.ondemand.screening import explain, screen
from extraboard.ondemand.search.annealing import Annealer
from extraboard.ondemand.search.board import Board
from extraboard.ondemand.search.tables import SLACK

_MOVES = 1000
"""Spent on making room, before any promise is given up."""


def mend(annealer: Annealer, bus: Bus, tolerance: float) -> Recovery:
    """Give the bus this state. It sheds waiting riders, the first first, until the rest of its route is feasible."""
    board, displaced, late = annealer.board, [], []
    order = board.order(bus.id)
    riders, waiting = dict.fromkeys(rider for rider, _ in order), [r for r, action in order if action == Action.PICKUP]
    fits = board.write_bus(bus)
    while waiting and not fits:
        displaced.append(waiting.pop(0))
        fits = board.unplace(displaced[-1])
    if not fits:
        late = _deliver_late(board, bus)
    return _place_again(annealer, riders, displaced, late, tolerance)


def withdraw(annealer: Annealer, bus: Bus, tolerance: float) -> Recovery:
    """Take the bus out of the fleet. Those aboard get off where it stands, or at the stop that it was driving to."""
    board = annealer.board
    riders = list(dict.fromkeys(rider for rider, _ in board.order(bus.id)))
    board.forget_bus(bus.id)
    arrived = [rider for rider in bus.aboard if board.requests[rider].destination == bus.start]
    for rider in arrived:
        riders.remove(rider)
        board.forget_request(rider)
    for rider in riders:
        request = board.requests[rider]
        pickup, dropoff = request.windows
        if rider in bus.aboard:
            due = min(dropoff.latest, bus.aboard[rider] + request.longest_ride)
            pickup, dropoff = Window(max(board.now, bus.ready)), Window(dropoff.earliest, due)
            direct = board.roads.time(bus.start, request.destination)
            request = replace(request, origin=bus.start, longest_ride=max(request.longest_ride, direct))
        board.write_request(replace(request, promise=Promise(pickup, dropoff)))
    return replace(_place_again(annealer, riders, riders, [], tolerance), arrived=tuple(arrived))


def _deliver_late(board: Board, bus: Bus) -> list[str]:
    """Those aboard must be set down and the bus must get home, so their limits give way as far as they have to."""
    (*times, arrives), late = board.times(bus.id), []
    for (rider, _), time in zip(board.order(bus.id), times, strict=True):
        request, ride = board.requests[rider], time - bus.aboard[rider]
        pickup, dropoff = request.windows
        if time > dropoff.latest + SLACK or ride > request.longest_ride + SLACK:
            late.append(rider)
            dropoff = Window(dropoff.earliest, max(dropoff.latest, time))
            promise = Promise(pickup, dropoff, request.promise.bus if request.promise else None)
            board.write_request(replace(request, longest_ride=max(request.longest_ride, ride), promise=promise), bus)
    if board.route(bus.id):
        out_for = 0.0 if bus.out_since is None else arrives - bus.out_since
        shift = Window(bus.shift.earliest, max(bus.shift.latest, arrives))
        board.write_bus(replace(bus, shift=shift, longest_route=max(bus.longest_route, out_for)))
    return late


def _place_again(
    annealer: Annealer, riders: Iterable[str], displaced: list[str], late: list[str], tolerance: float
) -> Recovery:
    board, stranded = annealer.board, dict[str, Refusal]()
    for rider in displaced:
        request = board.requests[rider]
        board.write_request(replace(request, promise=Promise(*request.windows)))  # Any bus will do now.
    if left := [rider for rider in displaced if board.place(rider) is None]:
        for rider in left:
            board.demote(rider)
        annealer.run(Limits(), _MOVES, hot=0.3, cold=0.1)
    for rider in left:
        request = board.requests[rider]
        board.write_request(request)
        if board.bus_of(rider) is not None or board.place(rider) is not None:
            continue
        if _place_late(board, request, tolerance):
            late.append(rider)
        else:
            buses = board.buses.values()
            stranded[rider] = screen(board.roads, buses, request) or explain(board.roads, buses, request, board.now)
            board.forget_request(rider)
    kept = tuple(offer(board, rider) for rider in riders if rider not in late and rider not in stranded)
    return Recovery(kept, tuple(offer(board, rider) for rider in late), tuple(stranded.values()))


def _place_late(board: Board, request: Request, tolerance: float) -> bool:
    """With the least delay that finds a place. The new promise opens no earlier than the tolerance allows."""
    if (delay := least_widening(board, request, 1)) is None:
        return False
    board.write_request(request := moved(request, 0, delay))
    if (bus := board.place(request.id)) is None:
        return False
    if tolerance < math.inf:
        pickup, dropoff = request.windows
        opens = max(pickup.earliest, offer(board, request.id).pickup - tolerance)
        board.write_request(replace(request, promise=Promise(Window(opens, pickup.latest), dropoff)))
        board.refresh(bus)
    return True
