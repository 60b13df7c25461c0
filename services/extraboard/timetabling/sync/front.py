"""MTVS: the Pareto front of synchronizations against vehicles."""

from dataclasses import dataclass

from extraboard.core.model.limits import Limits
from extraboard.timetabling.sync.fleet import Turns, fewest_vehicles
from extraboard.timetabling.sync.problem import SyncProblem, Timetable
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.solver import solve


@dataclass(frozen=True, eq=False)
class Point:
    vehicles: int
    """The fewest that run the timetable."""
    timetable: Timetable
    """Its bound holds for every timetable that needs no more vehicles."""


@dataclass(frozen=True, eq=False)
class Front:
    points: tuple[Point, ...]
    """In rising order of both vehicles and value. There is at least one."""
    least_vehicles: int
    """No feasible timetable needs fewer."""


def pareto_front(problem: SyncProblem, turns: Turns, limits: Limits, seed: int, method: str = "default") -> Front:
    """The problem's own precedences hold at every point, so leave the blocks out of them: `turns` speaks for those."""
    reduction = Reduction(problem)
    timetable = solve(problem, method, limits, seed)
    least = fewest_vehicles(turns, reduction.times(reduction.network.high), reduction.times(reduction.network.low))
    return Front((Point(fewest_vehicles(turns, timetable.times), timetable),), least)
