"""The live day: bookings are answered at once by insertion, and the routes improve in between."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import (
    Action,
    Bus,
    Offer,
    Problem,
    Promise,
    Recovery,
    Refusal,
    Request,
    Result,
    Route,
    Visit,
    Window,
)
from extraboard.ondemand.loading import load, unserved
from extraboard.ondemand.offers import moved, nearest_shift, offer
from extraboard.ondemand.recovery import mend, withdraw
from extraboard.ondemand.screening import explain, screen, vet_bus, vet_request
from extraboard.ondemand.search.annealing import Annealer
from extraboard.ondemand.search.board import deadline

_MOVES = 1000
"""The effort of a search that is given neither a time nor a count."""


class Dispatcher:
    """Its whole state is `problem` and `routes`. It reads no clock, and one thread at a time may use it.

    A booking is promised its planned pickup, give or take `tolerance`, within the window that it asked for. With `pin`
    it is promised its bus too.
    """

    def __init__(
        self,
        problem: Problem,
        routes: Iterable[Route] = (),
        tolerance: float = math.inf,
        pin: bool = False,
        seed: int = 0,
    ) -> None:
        if not tolerance >= 0:
            raise InputError("The tolerance of a promise cannot be negative.")
        board, refusals = load(problem, routes)
        self._board, self._annealer, self._tolerance, self._pin = board, Annealer(board, seed), tolerance, pin
        if board.standing[0]:
            self._annealer.run(Limits(), _MOVES, hot=0.5, cold=0.05)
        self.unplaced = (*refusals, *unserved(board))
        """The requests of the problem that found no place. They are not booked."""
        for refusal in self.unplaced:
            if any(refusal.request in bus.aboard for bus in problem.buses):
                raise InputError(f"Request {refusal.request!r} is aboard a bus that cannot set it down in time.")
            if refusal.request in board.requests:
                board.forget_request(refusal.request)
        for request in list(board.requests):
            self._promise(request)
        self.driven = 0.0
        """The driving time that buses have done or are committed to."""
        self._changed = set(board.buses)

    def __contains__(self, request: str) -> bool:
        return request in self._board.requests

    @property
    def now(self) -> float:
        return self._board.now

    @property
    def problem(self) -> Problem:
        board = self._board
        return Problem(board.roads, tuple(board.buses.values()), tuple(board.requests.values()), board.now)

    @property
    def routes(self) -> tuple[Route, ...]:
        return tuple(route for bus in self._board.buses if (route := self.route(bus)))

    @property
    def result(self) -> Result:
        return Result(self.routes, (), self._board.standing[1])

    def bus(self, bus: str) -> Bus:
        if bus not in self._board.buses:
            raise InputError(f"There is no bus {bus!r} in service.")
        return self._board.buses[bus]

    def request(self, request: str) -> Request:
        return self._board.requests[request]

    def offer(self, request: str) -> Offer:
        return offer(self._board, request)

    def route(self, bus: str) -> Route | None:
        """A bus stays at its last stop, ready for more, until it must leave to end its shift in time."""
        vehicle, route = self.bus(bus), self._board.route(bus)
        if route is None or (route.visits and route.end == route.visits[-1].stop):
            return route
        if vehicle.out_since is None and route.visits:
            vehicle = replace(vehicle, out_since=route.leaves)
        if not 0 < (spare := deadline(vehicle) - route.arrives) < math.inf:
            return route
        return replace(route, leaves=route.leaves + (0 if route.visits else spare), arrives=route.arrives + spare)

    def changed(self) -> set[str]:
        """The buses whose state or route may have changed since the last call."""
        changed, self._changed = self._changed, set()
        return changed

    def quote(self, request: Request) -> Offer | Refusal:
        """What `book` would answer."""
        if request.id in self:
            return self.offer(request.id)
        answer = self._try(request)
        if isinstance(answer, Offer):
            self._board.unplace(request.id)
            self._board.forget_request(request.id)
        return answer

    def book(self, request: Request) -> Offer | Refusal:
        """A request whose id is booked already gets that booking's offer."""
        if request.id in self:
            return self.offer(request.id)
        answer = self._try(request)
        if isinstance(answer, Offer):
            self._changed.add(answer.bus)
        return answer

    def cancel(self, request: str) -> Recovery:
        """The recovery is empty, unless the way by the rider's stops was quicker than the direct one."""
        board = self._board
        if request not in self or (bus := board.bus_of(request)) is None:
            raise InputError(f"There is no booking {request!r} to cancel.")
        if request in board.buses[bus].aboard:
            raise InputError(f"Booking {request!r} cannot be cancelled: the rider is already aboard.")
        fits = board.unplace(request)
        board.forget_request(request)
        self._changed.add(bus)
        return Recovery() if fits else self.delay(bus, 0)

    def advance(self, now: float) -> list[tuple[str, Visit]]:
        """Run the buses to plan until this time, and list the visits that they make. The clock never goes back."""
        if not math.isfinite(now):
            raise InputError("The present time must be a finite number.")
        now = max(now, self.now)
        due = [bus for bus, leaves in self._board.departures().items() if leaves <= now]
        made = [(bus, visit) for bus in due for visit in self._drive(bus, now)]
        self._board.set_clock(now)
        return sorted(made, key=lambda each: each[1].time)

    def improve(self, limits: Limits, iterations: int | None = None) -> float:
        """Search for shorter routes that keep every promise. Returns the driving time saved."""
        board = self._board
        (before, sizes), driving = board.snapshot(), board.standing[1]
        moves = _MOVES if iterations is None and limits.seconds == math.inf else iterations
        self._annealer.run(limits.share(1), moves, hot=0.05, cold=0.01)
        used = np.arange(before.shape[1]) < sizes[:, None]
        altered = ((board.tables.orders[:, : before.shape[1]] != before) & used).any(axis=1)
        self._changed.update(bus for bus, row in board.rows.items() if altered[row])
        return driving - board.standing[1]

    def delay(self, bus: str, seconds: float) -> Recovery:
        """The bus is held for this long where it stands, or reaches its next stop this much later."""
        if not 0 <= seconds < math.inf:
            raise InputError("A delay must be finite and not negative.")
        vehicle = self.bus(bus)
        late = replace(vehicle, ready=max(self.now, vehicle.ready, vehicle.shift.earliest) + seconds)
        self._changed.update(self._board.buses)
        return self._pinned(mend(self._annealer, late, self._tolerance))

    def break_down(self, bus: str) -> Recovery:
        vehicle = self.bus(bus)
        self._changed.update(self._board.buses)
        return self._pinned(withdraw(self._annealer, vehicle, self._tolerance))

    def add_bus(self, bus: Bus) -> None:
        vet_bus(self._board.roads, bus)
        if bus.id in self._board.buses or bus.aboard:
            raise InputError(f"Bus {bus.id!r} can join the fleet only if it is empty and not in service already.")
        self._board.write_bus(bus)
        self._changed.add(bus.id)

    def _try(self, request: Request) -> Offer | Refusal:
        board, buses = self._board, self._board.buses.values()
        vet_request(request, board.buses)
        if refusal := screen(board.roads, buses, request):
            return refusal
        board.write_request(request)
        if board.place(request.id) is not None:
            self._promise(request.id)
            return self.offer(request.id)
        refusal = explain(board.roads, buses, request, self.now)
        if (shift := nearest_shift(board, request)) is not None:
            board.write_request(moved(request, shift, shift))
            if board.place(request.id) is not None:
                refusal = replace(refusal, nearest=self.offer(request.id).pickup, shift=shift)
                board.unplace(request.id)
        board.forget_request(request.id)
        return refusal

    def _promise(self, rider: str) -> None:
        board, request = self._board, self.request(rider)
        if request.promise is None:
            planned, (earliest, latest) = self.offer(rider), request.pickup
            pickup = Window(
                max(earliest, planned.pickup - self._tolerance), min(latest, planned.pickup + self._tolerance)
            )
            bus = board.buses[planned.bus]
            promise = Promise(Window(min(pickup), pickup.latest), request.dropoff, bus.id if self._pin else None)
            board.write_request(replace(request, promise=promise), bus if rider in bus.aboard else None)
            board.refresh(bus.id)

    def _pinned(self, recovery: Recovery) -> Recovery:
        """Where buses are promised, a rider who was moved is promised the new one."""

        def pinned(planned: Offer) -> Offer:
            if not self._pin or planned.promise.bus is not None:
                return planned
            promise, bus = replace(planned.promise, bus=planned.bus), self.bus(planned.bus)
            request = replace(self.request(planned.request), promise=promise)
            self._board.write_request(request, bus if request.id in bus.aboard else None)
            return replace(planned, promise=promise)

        return replace(recovery, kept=tuple(map(pinned, recovery.kept)), late=tuple(map(pinned, recovery.late)))

    def _drive(self, name: str, now: float) -> list[Visit]:
        """Once a bus has left for a stop it is committed to it, and is planned from there."""
        board, route, made = self._board, self.route(name), list[Visit]()
        if route is None:
            return made
        bus, aboard = self.bus(name), dict(self.bus(name).aboard)
        for visit in route.visits:
            bus = self._set_off(bus, visit.stop, visit.time, now)
            if visit.time > now:
                break
            made.append(visit)
            bus = replace(bus, ready=visit.time + self.request(visit.request).dwell)
            if visit.action == Action.PICKUP:
                aboard[visit.request] = bus.ready
            else:
                del aboard[visit.request]
        else:
            if route.end != bus.start and deadline(bus) < math.inf:
                bus = self._set_off(bus, route.end, route.arrives, now)
        if bus is not self.bus(name):
            board.write_order(name, [(visit.request, visit.action) for visit in route.visits[len(made) :]])
            board.write_bus(replace(bus, aboard=aboard))
            for visit in made:
                if visit.action == Action.DROPOFF:
                    board.forget_request(visit.request)
            self._changed.add(name)
        return made

    def _set_off(self, bus: Bus, stop: str, arrives: float, now: float) -> Bus:
        """The bus once it has left for the stop, if by now it has."""
        roads = self._board.roads
        drive = roads.time(bus.start, stop)
        if arrives - drive >= now and arrives > now:
            return bus
        self.driven += drive
        left, since = max(0.0, bus.range - roads.distance(bus.start, stop)), bus.out_since
        return replace(
            bus, start=stop, ready=arrives, range=left, out_since=arrives - drive if since is None else since
        )
