"""Timetable synchronization (Ibarra-Rojas and Rios-Solis, 2012), with CP-SAT as the peer."""

import time
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.sync_types import read_instance
from extraboard.core.model.limits import Limits
from extraboard.core.model.timetabling import Formulation
from extraboard.timetabling.sync import solver
from extraboard.timetabling.sync.exact import Model
from extraboard.timetabling.sync.reduction import Reduction


def solve(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    """Compiling is outside the time limit."""
    problem = read_instance(path).problem()
    solver.warm_up("default")
    timetable = solver.solve(problem, "default", Limits(seconds), seed)
    return {"departures": [times.tolist() for times in problem.by_line(timetable.times)], "bound": timetable.bound}


def remarks(path: Path, answer: dict[str, Any], peer_seconds: float) -> dict[str, object]:
    """The peer gets the preprocessed model with (4.1)-(4.4), its own default settings and every core."""
    ours = {"Our bound": round(answer["bound"])}
    if not peer_seconds:
        return ours
    model, peer = Model(Reduction(read_instance(path).problem()).network, Formulation(), Limits()), cp_model.CpSolver()
    peer.parameters.max_time_in_seconds, started = peer_seconds, time.monotonic()
    found = peer.solve(model.stated) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value, bound = (round(peer.objective_value), round(peer.best_objective_bound)) if found else ("none", "")
    return ours | {"CP-SAT": value, "Its bound": bound, "Its seconds": f"{time.monotonic() - started:.1f}"}
