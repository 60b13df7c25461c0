"""A day of on-demand service, from event to event. The simulated clock stands still while a method plans."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

from extraboard.core.check.ondemand import check_routes
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Offer, Problem, Request
from extraboard.ondemand.dispatcher import Dispatcher
from extraboard.ondemand.methods.catalogue import METHODS, Method
from extraboard.ondemand.simulation.ledger import Ledger
from extraboard.ondemand.simulation.outcome import Outcome
from extraboard.ondemand.simulation.scenario import Call, Mishap, Scenario

_MOVES = {"alns": 100, "insertion": 0}
"""Of the search after each request. A count, unlike a time, gives the same day on every machine."""


@dataclass(frozen=True, slots=True)
class Policy:
    """With a `method`, that decides on all the requests of one moment together and promises each its bus.

    Without one, each request is answered at once by insertion, and the search then makes so many `moves`.
    """

    moves: int = 0
    method: Method | None = None
    seconds: float = math.inf
    """The longest that the method may take each time."""


def policy_of(name: str, seconds: float = math.inf) -> Policy:
    return Policy(_MOVES[name]) if name in _MOVES else Policy(method=METHODS[name], seconds=seconds)


def play(scenario: Scenario, policy: Policy, seed: int = 0) -> Outcome:
    return _Day(scenario, policy, seed).play()


class _Day:
    def __init__(self, scenario: Scenario, policy: Policy, seed: int) -> None:
        self._scenario, self._policy, self._seed = scenario, policy, seed
        opens = min([scenario.hours.earliest, *(call.time for call in scenario.calls)])
        problem = Problem(scenario.roads, scenario.buses, now=opens)
        self._dispatcher = Dispatcher(problem, (), scenario.tolerance, policy.method is not None, seed)
        self._ledger = Ledger(scenario)
        self._undecided: list[Request] = []
        """Those that the method left out. It is asked again until their windows close."""
        self._driven = 0.0
        self._answer_seconds: list[float] = []
        self._violations: list[str] = []

    def play(self) -> Outcome:
        events: list[Call | Mishap] = [*self._scenario.mishaps, *self._scenario.calls]
        for now, together in groupby(sorted(events, key=attrgetter("time")), key=attrgetter("time")):
            self._ledger.note_visits(self._dispatcher.advance(now))
            self._meet(list(together))
            self._violations += map(str, check_routes(self._dispatcher.problem, self._dispatcher.result))
        last = max((visit.time for route in self._dispatcher.routes for visit in route.visits), default=0.0)
        self._ledger.note_visits(self._dispatcher.advance(last))
        broken = self._ledger.broken()
        return Outcome(
            len(self._scenario.calls),
            self._ledger.rides(),
            self._driven + self._dispatcher.driven + self._dispatcher.result.cost,
            len(self._ledger.changed),
            len({violation.subject for violation in broken}),
            [*dict.fromkeys(self._violations), *map(str, broken)],
            self._answer_seconds,
        )

    def _meet(self, events: Sequence[Call | Mishap]) -> None:
        for mishap in (event for event in events if isinstance(event, Mishap)):
            self._suffer(mishap)
        if requests := [event.request for event in events if isinstance(event, Call)]:
            if self._policy.method:
                self._replan(self._policy.method, requests)
            else:
                self._book(requests)

    def _book(self, requests: Sequence[Request]) -> None:
        for request in requests:
            asked = time.perf_counter()
            answer = self._dispatcher.book(request)
            self._answer_seconds.append(time.perf_counter() - asked)
            if isinstance(answer, Offer):
                self._ledger.note_promise(replace(request, promise=answer.promise))
            if self._policy.moves:
                self._dispatcher.improve(Limits(), self._policy.moves)

    def _replan(self, method: Method, requests: Sequence[Request]) -> None:
        before, scenario, asked = self._dispatcher, self._scenario, time.perf_counter()
        asking = [*(each for each in self._undecided if each.pickup.latest >= before.now), *requests]
        problem = replace(before.problem, requests=(*before.problem.requests, *asking))
        result = method(problem, Limits(self._policy.seconds), self._seed, before.routes)
        left_out = {refusal.request for refusal in result.unserved}
        problem = replace(problem, requests=tuple(each for each in problem.requests if each.id not in left_out))
        self._violations += map(str, check_routes(problem, replace(result, unserved=())))
        self._driven += before.driven
        self._dispatcher = Dispatcher(problem, result.routes, scenario.tolerance, pin=True, seed=self._seed)
        self._answer_seconds += [time.perf_counter() - asked] * len(requests)
        self._undecided = [request for request in asking if request.id in left_out]
        for request in (request for request in asking if request.id not in left_out):
            self._ledger.note_promise(replace(request, promise=self._dispatcher.offer(request.id).promise))

    def _suffer(self, mishap: Mishap) -> None:
        dispatcher = self._dispatcher
        if bus := next((bus for bus in dispatcher.problem.buses if bus.id == mishap.bus), None):
            recovery = dispatcher.break_down(bus.id) if mishap.late is None else dispatcher.delay(bus.id, mishap.late)
            if mishap.late is None:
                self._ledger.note_breakdown(bus, recovery, mishap.time)
            self._ledger.note_recovery(recovery, dispatcher.request)
