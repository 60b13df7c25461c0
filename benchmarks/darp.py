"""The dial-a-ride instances of Cordeau and Laporte, as on-demand problems."""

import json
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks import darp_peer
from benchmarks.families import best_known, judge
from extraboard.core.check.ondemand import check_routes
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Bus, Problem, Request, Roads, Window
from extraboard.ondemand import engine

_PEER_GAP = "Its gap"
_TO_WRITE = 0.02
"""The share of the time that is kept for checking and writing the answer."""


def read(path: Path) -> Problem:
    """Each node is a stop named by its number. Without a line for the end depot, node 0 is both depots."""
    try:
        header, *lines = (line.split() for line in path.read_text(encoding="utf-8-sig").splitlines() if line.strip())
        fleet, _, longest_route, seats, longest_ride = map(float, header)
        _, x, y, dwell, load, earliest, latest = np.array(lines, dtype=float).T
    except ValueError as error:
        raise InputError(f"{path} needs a line of five numbers, and then a line of seven for each node.") from error
    count = (len(x) - 1) // 2
    end, stops = 0 if len(x) % 2 else len(x) - 1, tuple(map(str, range(len(x))))
    windows = list(map(Window, earliest.tolist(), latest.tolist(), strict=True))
    if dwell[0] or (dwell[1 : count + 1] != dwell[count + 1 : 2 * count + 1]).any():
        raise InputError(f"{path} must give both ends of a request one service time, and the depot none.")
    shift = Window(windows[0].earliest, windows[end].latest)
    buses = (
        Bus(str(k), "0", (stops[end],), int(seats), shift=shift, longest_route=longest_route) for k in range(int(fleet))
    )
    requests = (
        Request(
            stops[i],
            stops[i],
            stops[i + count],
            windows[i],
            windows[i + count],
            int(load[i]),
            0,
            float(dwell[i]),
            longest_ride,
        )
        for i in range(1, count + 1)
    )
    return Problem(Roads(stops, np.hypot(x[:, None] - x, y[:, None] - y)), tuple(buses), tuple(requests))


def solve(path: Path, seconds: float, seed: int) -> dict[str, list[list[int]]]:
    """Loading the kernels counts against the time, but a first run's compiling takes at most half of it."""
    whole, problem = Limits(seconds * (1 - _TO_WRITE)), read(path)
    engine.warm_up()
    result = engine.solve(problem, Limits(max(whole.remaining, seconds / 2)), seed)
    if faults := check_routes(problem, result):
        raise AssertionError(f"The checker rejects the routes: {faults[0]}")
    return {"routes": [[int(visit.stop) for visit in route.visits] for route in result.routes]}


def remarks(path: Path, answer: object, peer_seconds: float) -> dict[str, str]:
    """The referee judges the peer too."""
    if not peer_seconds:
        return {}
    problem = read(path)
    routes = darp_peer.solve(problem, peer_seconds)
    if left := len(problem.requests) - sum(map(len, routes)) // 2:
        return {"OR-Tools": f"{left} unserved", _PEER_GAP: ""}
    verdict = judge("darp", path, {"routes": routes}, shared=path.parents[3])
    if verdict.returncode:
        return {"OR-Tools": f"fault: {verdict.stderr.strip()}", _PEER_GAP: ""}
    value = json.loads(verdict.stdout)["value"]
    return {"OR-Tools": f"{value:,}", _PEER_GAP: f"{value / best_known(path) - 1:.2%}"}


def means(gaps: list[float], remarks: list[dict[str, str]]) -> tuple[str, ...]:
    """Over the instances where the peer served every request."""
    both = [(gap, float(each[_PEER_GAP][:-1])) for gap, each in zip(gaps, remarks, strict=True) if each.get(_PEER_GAP)]
    if not both:
        return ()
    ours, theirs = map(mean, zip(*both, strict=True))
    return f"served all in {len(both)} of {len(gaps)}", f"{theirs:.2f}%, where ours is {ours:.2%}"
