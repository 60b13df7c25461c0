"""Routes for a set of requests: serve as many as can be, the promised first, and then drive as little as possible."""

import math
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Action, Bus, Problem, Request, Result, Roads, Route
from extraboard.ondemand.loading import is_whole, load, unserved
from extraboard.ondemand.search.annealing import Annealer
from extraboard.ondemand.search.board import Board

_ROUNDS = (0.6, 1.1, 0.3), (0.28, 0.4, 0.15), (0.12, 0.3, 0.03)
"""Each round's share of the effort, and its first and last temperature. It begins from the best routes so far."""
_MOVES_A_REQUEST = 500
"""The effort when neither a time nor a count is given."""
_ENOUGH = 200
"""Times the square of the number of requests: more moves than a small problem can use."""


def solve(
    problem: Problem,
    limits: Limits,
    seed: int = 0,
    *,
    start: Iterable[Route] = (),
    iterations: int | None = None,
    threads: int | None = None,
) -> Result:
    """With a count of `iterations` for each thread, the same seed and threads give the same result."""
    start, count = tuple(start), len(problem.requests)
    if iterations is None and limits.seconds == math.inf:
        iterations = _MOVES_A_REQUEST * count
    elif iterations is None and count <= 10:
        iterations = _ENOUGH * count**2
    threads = threads or (min(os.process_cpu_count() or 1, 8) if iterations is None else 1)
    loaded = [load(problem, start) for _ in range(threads)]
    annealers = [Annealer(board, seed * threads + number) for number, (board, _) in enumerate(loaded)]
    (best, refusals), left = loaded[0], 1.0
    with ThreadPoolExecutor(threads) as pool:
        for share, hot, cold in _ROUNDS:
            moves = None if iterations is None else math.ceil(share * iterations)
            allowed = limits.share(share / left if moves is None else 1)
            list(pool.map(Annealer.run, annealers, repeat(allowed), repeat(moves), repeat(hot), repeat(cold)))
            routes, left = min((board for board, _ in loaded), key=lambda each: each.standing).snapshot(), left - share
            for board, _ in loaded:
                board.restore(routes)
    planned = tuple(route for bus in best.buses if (route := best.route(bus)))
    return Result(planned, (*refusals, *unserved(best)), best.standing[1])


def timed(problem: Problem, bus: str, order: Sequence[tuple[str, Action]]) -> Route | None:
    """The bus's route with these visits, each as early as it can be. None if they do not fit, or nothing is to do."""
    vehicle = next(each for each in problem.buses if each.id == bus)
    riders = {rider for rider, _ in order}
    requests = [request for request in problem.requests if request.id in riders]
    if not riders.issuperset(vehicle.aboard) or any(r.promise and r.promise.bus not in (None, bus) for r in requests):
        return None
    board = Board(replace(problem, buses=(vehicle,), requests=tuple(requests)))
    for request in requests:
        board.write_request(request, vehicle if request.id in vehicle.aboard else None)
    return board.route(bus) if is_whole(board, bus, list(order)) and board.write_order(bus, order) else None


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    roads = Roads(("here", "there"), 1 - np.eye(2))
    solve(Problem(roads, (Bus("bus", "here", (), 1),), (Request("ride", "here", "there"),)), Limits(), iterations=1)
