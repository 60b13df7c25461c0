"""The largest case of Prildy (2016), by its methods and by the product's default planner."""

import datetime as dt
from dataclasses import replace
from itertools import permutations
from typing import Annotated

import typer

from benchmarks.feeds import row
from benchmarks.prildy import USUAL, generate, measure
from extraboard.core.model import cascade
from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Problem
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Ints
from extraboard.vehicles import engine
from extraboard.vehicles.methods.colony import TUNINGS, assign
from extraboard.vehicles.methods.problem import Assignment
from extraboard.vehicles.methods.timetable import departures

_ACO = TUNINGS["aco"]
_RUNS = {
    "Greedy": TUNINGS["greedy"],
    "Greedy, w1 = 0": TUNINGS["greedy"].with_rule(waiting_weight=0.0),
    "PBU, 4,000 solutions": replace(TUNINGS["pbu"], iterations=_ACO.iterations),
    "ACO, 4,000 solutions": _ACO,
    "ACO, w1 = 0": _ACO.with_rule(waiting_weight=0.0),
}


def assignment(
    lines: Annotated[int, typer.Option(min=1, help="Each has 140 trips.")] = 20,
    slack: Annotated[int, typer.Option(min=0, max=49, help="Per cent of the gap to each neighbour.")] = 30,
    seed: int = 0,
    time_limit: Annotated[float, typer.Option(help="For each run of the default planner.")] = 60,
) -> None:
    """Solve one generated instance by each vehicle assignment method, and by the default planner."""
    problem = generate(lines, slack, seed)
    measure(problem, assign(problem, TUNINGS["greedy"], Limits(), 0))  # Compiles the kernels.
    engine.warm_up(repair=False)
    row("Method", "Cost", "Vehicles", "Mean shift, min", "Longest wait, min", "Longest queue", "Seconds")
    solutions = []
    for name, tuning in _RUNS.items():
        limits = Limits()
        solutions.append(assign(problem, tuning, limits, 0))
        found = measure(problem, solutions[-1])
        figures = round(found.cost), found.vehicles, f"{found.shift:.1f}", found.longest_wait, found.longest_queue
        row(name, *figures, f"{limits.elapsed:.1f}")
    best = departures(problem, min(solutions, key=lambda solution: solution.cost))
    _plan("Default, no trip moved", problem, problem.trips["ideal"], time_limit)
    _plan("Default, at the times of the best above", problem, best, time_limit)


def _plan(name: str, problem: Assignment, times: Ints, seconds: float) -> None:
    result = engine.solve(as_a_day(problem, times), limits := Limits(seconds), 0)
    if result.stranded:
        raise RuntimeError(result.stranded[0].reason)
    used = [vehicle for vehicle in result.vehicles if vehicle.legs]
    driven = sum(leg.end - leg.start for vehicle in used for leg in vehicle.legs) / MINUTE
    cost, shift = USUAL.minute_cost * driven + USUAL.vehicle_cost * len(used), abs(times - problem.trips["ideal"])
    row(name, round(cost), len(used), f"{shift.mean():.1f}", "", "", f"{limits.elapsed:.1f}")


def as_a_day(problem: Assignment, times: Ints) -> Problem:
    """With these departures. The places lie far apart, and a table gives the minutes between them."""
    trips, travel, depots = problem.trips, problem.places.travel[0], len(problem.kinds)
    places = [Stop(f"P{number}", f"P{number}", 0, number / 10) for number in range(len(travel))]
    ways = sorted(set(trips[["origin", "destination", "duration"]].tolist()))
    patterns = tuple(Pattern((f"P{start}", f"P{end}"), *[(0, MINUTE * length)] * 2) for start, end, length in ways)
    timetable = sorted(zip(times.tolist(), trips[["duration", "line", "origin", "destination"]].tolist(), strict=True))
    runs = tuple(
        Trip(f"T{number}", f"L{line}", f"P{start}", f"P{end}", MINUTE * at, MINUTE * (at + length), start - depots)
        for number, (at, (length, line, start, end)) in enumerate(timetable)
    )
    routes = tuple(Route(f"L{line}", f"L{line}", 3) for line in range(len(ways) // 2))
    table = [
        {"from_id": f"P{start}", "to_id": f"P{end}", "minutes": int(travel[start, end])}
        for start, end in permutations(range(len(places)), 2)
    ]
    vehicles = {
        "min_layover_minutes": 0,
        "max_wait_minutes": USUAL.max_wait,
        "terminals": [{"place": place.id, "capacity": USUAL.longest_queue} for place in places[depots:]],
        "fewest_first": False,
        "vehicle_cost": USUAL.vehicle_cost,
        "empty_minute_cost": USUAL.minute_cost,
        "standing_minute_cost": 0,
        "driver_minute_cost": 0,
    }
    homes = [{"id": place.id, "lat": place.lat, "lon": place.lon} for place in places[:depots]]
    rules = Rules.model_validate({"depots": homes, "travel": {"deadhead_times": table}, "vehicles": vehicles})
    return cascade.planning(Day(dt.date(2000, 1, 3), "UTC", "", tuple(places[depots:]), routes, patterns, runs), rules)
