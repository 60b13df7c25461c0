"""From a problem to a board with its first routes, and from a board to a result."""

from collections import Counter
from collections.abc import Iterable

from extraboard.core.model.ondemand import Action, Problem, Reason, Refusal, Route
from extraboard.ondemand.screening import explain, screen, vet_problem
from extraboard.ondemand.search.board import Board, Order


def load(problem: Problem, routes: Iterable[Route]) -> tuple[Board, list[Refusal]]:
    """Keep each of the routes that is still feasible, and insert the other riders: those aboard or promised first."""
    vet_problem(problem)
    board, refusals = Board(problem), []
    carriers = {rider: bus for bus in problem.buses for rider in bus.aboard}
    for request in problem.requests:
        refusal = screen(problem.roads, problem.buses, request)
        # A promise may rest on a detour that is quicker than the direct way.
        if refusal and not (request.promise and refusal.reason == Reason.WINDOW_IMPOSSIBLE):
            refusals.append(refusal)
        else:
            board.write_request(request, carriers.get(request.id))
    for route in routes:
        order = [(visit.request, visit.action) for visit in route.visits if visit.request in board.requests]
        if route.bus in board.buses:
            aboard = board.buses[route.bus].aboard
            order = [(rider, action) for rider, action in order if action == Action.DROPOFF or rider not in aboard]
            taken = any(board.bus_of(rider) is not None for rider, _ in order)
            if not taken and is_whole(board, route.bus, order) and not board.write_order(route.bus, order):
                board.write_order(route.bus, [])
    by_urgency = sorted(
        board.requests.values(),
        key=lambda each: (each.id not in carriers, each.promise is None, min(end for _, end in each.windows)),
    )
    for request in by_urgency:
        if board.bus_of(request.id) is None:
            board.place(request.id)
    return board, refusals


def is_whole(board: Board, bus: str, order: Order) -> bool:
    """Each rider of the order may use this bus, and boards once and then alights once."""
    aboard = board.buses[bus].aboard
    elsewhere = {rider for other in board.buses.values() if other.id != bus for rider in other.aboard}
    seen = Counter(aboard.keys())
    for rider, action in order:
        promise = board.requests[rider].promise
        if (
            seen[rider] != (action == Action.DROPOFF)
            or rider in elsewhere
            or (promise and promise.bus not in (None, bus))
        ):
            return False
        seen[rider] += 1
    return all(seen[rider] == 2 for rider, _ in order)


def unserved(board: Board) -> list[Refusal]:
    left = (request for request in board.requests.values() if board.bus_of(request.id) is None)
    return [explain(board.roads, board.buses.values(), request, board.now) for request in left]
