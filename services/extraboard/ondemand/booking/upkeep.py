"""What the service does between requests: it improves routes, and answers for bridges."""

import threading
import time
from dataclasses import replace

from extraboard.core.model.bridging import BridgeState
from extraboard.core.model.limits import Limits
from extraboard.ondemand.booking import records
from extraboard.ondemand.booking.bridges import settle
from extraboard.ondemand.booking.keeper import Keeper
from extraboard.ondemand.booking.metrics import BRIDGES, SAVED
from extraboard.ondemand.booking.schedule import Schedule

_SLICE_SECONDS = 0.02
"""The search holds the day for this long at most, and lets go as soon as a request waits."""
_PAUSE_SECONDS = 0.005
_IDLE_SECONDS = 0.5
_REST_SECONDS = 0.1
"""After each turn, so that a rush of bookings shares one."""


def settle_bridges(keeper: Keeper) -> bool:
    """Whether any seats were taken or freed."""

    def work(schedule: Schedule) -> list[BridgeState]:
        bridges = keeper.bridges()
        changed = [(was, now) for was, now in zip(bridges, settle(schedule, bridges), strict=True) if was != now]
        if changed:
            keeper.store(schedule, changed)
        return [now.state for was, now in changed if now.state is not was.state]

    reached = keeper.run(work)
    for state in reached:
        BRIDGES.labels(state).inc()
    return BridgeState.BOOKED in reached or BridgeState.WITHDRAWN in reached


class Improver:
    """Takes the days that have changed in turn."""

    def __init__(self) -> None:
        self._due: dict[Keeper, None] = {}
        self._nudged = threading.Event()

    def nudge(self, keeper: Keeper) -> None:
        self._due[keeper] = None
        self._nudged.set()

    def step(self, stopping: threading.Event) -> None:
        self._nudged.clear()
        if not (due := list(self._due)):
            self._nudged.wait(_IDLE_SECONDS)
            return
        del self._due[keeper := due[0]]
        rules, riders = keeper.run(lambda schedule: (schedule.area.rules, len(schedule.dispatcher.problem.requests)))
        limits = Limits(rules.improve_seconds if riders > 1 else 0, stopping.is_set)
        if rules.method == "alns":
            _search_in_slices(keeper, limits)
        elif rules.method != "insertion" and not limits.reached:
            _solve_apart(keeper, rules.method, limits)
        settle_bridges(keeper)  # An offer that stands may have lost its seats.
        stopping.wait(_REST_SECONDS)


def _search_in_slices(keeper: Keeper, limits: Limits) -> None:
    def search(schedule: Schedule) -> float:
        saved = schedule.dispatcher.improve(Limits(_SLICE_SECONDS, keeper.is_wanted))
        schedule.follow()
        if saved > 0:
            keeper.store(schedule)
        return max(saved, 0)

    while not limits.reached:
        SAVED.inc(keeper.run(search))
        time.sleep(_PAUSE_SECONDS)


def _solve_apart(keeper: Keeper, method: str, limits: Limits) -> None:
    """A published method is too slow to hold bookings up for, so its answer counts only if nothing came meanwhile."""
    from extraboard.ondemand.methods.catalogue import METHODS

    problem, routes = keeper.run(Schedule.posed)
    result = METHODS[method](problem, limits, 0, routes)

    def adopt(schedule: Schedule) -> float:
        present, saved = schedule.posed()[0], schedule.dispatcher.result.cost - result.cost
        if saved <= 0 or replace(present, now=problem.now) != problem or records.violations(present, result.routes):
            return 0
        schedule.reroute(result.routes)
        keeper.store(schedule)
        return saved

    SAVED.inc(keeper.run(adopt))
