"""The bus driver example of OR-Tools: fewest drivers, then least working time. A duty must last 390 minutes."""

import csv
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.instances import Run, plan_crews, trips_by_duty, with_blocks
from extraboard.cli import direct

_SET_UP, _CLEAN_UP, _LEAST_GAP, _BREAK, _STRETCH, _DRIVING, _LEAST_WORK, _MOST_WORK = 10, 15, 2, 30, 240, 540, 390, 720
_DRIVER = 2 * _MOST_WORK
"""What a driver costs, in minutes of working time, on both sides."""
_SUCCESSORS = 50
"""CP-SAT sees this many of a task's successors without a break, and as many with one. The small case has no more."""

_CREW = {
    "sign_on_minutes": _SET_UP,
    "sign_off_minutes": _CLEAN_UP,
    "changeover_minutes": _LEAST_GAP,
    "max_spells": 24,
    "max_driving_minutes": _DRIVING,
    "max_stretch_minutes": _STRETCH,
    "max_spread_minutes": _MOST_WORK,
    "min_break_minutes": _BREAK,
    "unpaid_break_minutes": _MOST_WORK,
    "guarantee_minutes": 0,
    "duty_cost_minutes": _DRIVER,
    "limits": [{"measure": "spread", "min": _LEAST_WORK}],
}

_Duties = list[list[Run]]


def shifts(names: list[str], time_limit: float = 60, shared: Shared = SHARED) -> None:
    """Solve `small` or `large` with the crew engine, and then with CP-SAT on two threads."""
    row("Instance", "Solver", "Drivers", "Working minutes", "Legal", "Seconds")
    direct.warm_up(repair=False)
    for name in names:
        with (shared / "data" / "benchmarks" / "driver_ortools" / f"{name}.csv").open(encoding="utf-8") as table:
            tasks = [Run(t["task"], "X", int(t["start_min"]), "X", int(t["end_min"])) for t in csv.DictReader(table)]
        tasks.sort(key=lambda task: task.start)
        for solver, solve in (("Extraboard", _ours), ("CP-SAT", _cp_sat)):
            started, duties = time.monotonic(), solve(tasks, time_limit)
            whole = sorted(task for duty in duties for task in duty) == sorted(tasks)
            figures = len(duties), sum(map(_working, duties)), "yes" if whole and all(map(_is_legal, duties)) else "no"
            row(name, solver, *(figures if duties else ("no answer", "", "")), round(time.monotonic() - started, 1))


def _working(duty: Sequence[Run]) -> int:
    return duty[-1].end - duty[0].start + _SET_UP + _CLEAN_UP


def _is_legal(duty: Sequence[Run]) -> bool:
    stretches = [duty[0].end - duty[0].start]
    for done, task in pairwise(duty):
        stretches += [0] * (task.start - done.end >= _BREAK)
        stretches[-1] += task.end - task.start
    spaced = all(task.start - done.end >= _LEAST_GAP for done, task in pairwise(duty))
    return (
        spaced
        and max(stretches) <= _STRETCH
        and sum(stretches) <= _DRIVING
        and _LEAST_WORK <= _working(duty) <= _MOST_WORK
    )


def _ours(tasks: Sequence[Run], seconds: float) -> _Duties:
    by_id, problem = (
        {task.trip_id: task for task in tasks},
        with_blocks({t.trip_id: [t] for t in tasks}, {"crew": _CREW}),
    )
    return [[by_id[name] for name in duty] for duty in trips_by_duty(problem, plan_crews(problem, seconds))]


def _successors(tasks: Sequence[Run], done: Run) -> Iterator[int]:
    for least, most in ((_LEAST_GAP, _BREAK), (_BREAK, _MOST_WORK)):
        yield from [number for number, task in enumerate(tasks) if least <= task.start - done.end < most][:_SUCCESSORS]


def _cp_sat(tasks: Sequence[Run], seconds: float) -> _Duties:
    """Routes through the tasks, along which each carries its duty's start, driving and stretch. Node 0 is off duty."""
    model, started = cp_model.CpModel(), time.monotonic()
    begin = [model.new_int_var(task.end + _SET_UP + _CLEAN_UP - _MOST_WORK, task.start, "") for task in tasks]
    driving = [model.new_int_var(task.end - task.start, _DRIVING, "") for task in tasks]
    stretch = [model.new_int_var(task.end - task.start, _STRETCH, "") for task in tasks]
    arcs, costs = [], []
    for i, task in enumerate(tasks):
        first, last = model.new_bool_var(""), model.new_bool_var("")
        model.add(begin[i] == task.start).only_enforce_if(first)
        model.add(task.end - begin[i] + _SET_UP + _CLEAN_UP >= _LEAST_WORK).only_enforce_if(last)
        arcs += [(0, i + 1, first), (i + 1, 0, last)]
        costs.append((_DRIVER + _SET_UP + _CLEAN_UP) * first)
        for j in _successors(tasks, task):
            follows, gap, length = model.new_bool_var(""), tasks[j].start - task.end, tasks[j].end - tasks[j].start
            model.add(begin[j] == begin[i]).only_enforce_if(follows)
            model.add(driving[j] >= driving[i] + length).only_enforce_if(follows)
            if gap < _BREAK:
                model.add(stretch[j] >= stretch[i] + length).only_enforce_if(follows)
            arcs.append((i + 1, j + 1, follows))
            costs.append(gap * follows)
    model.add_multiple_circuit(arcs)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = max(1.0, seconds - (time.monotonic() - started))
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    used = [(tail, head) for tail, head, chosen in arcs if solver.boolean_value(chosen)]
    after, duties = dict(used), [[head] for tail, head in used if tail == 0]
    for duty in duties:
        while after[duty[-1]]:
            duty.append(after[duty[-1]])
    return [[tasks[node - 1] for node in duty] for duty in duties]
