"""Solving the model, and its answer as a revision that the checker can judge."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, CpSolver

from benchmarks.exact.model import Chains, Repair
from benchmarks.exact.tasks import Case, Task
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Cancellation, Duty, Leg, LegKind, Vehicle
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.crew.drafting import Drafter


class Answer(NamedTuple):
    plan: Plan
    proven: bool


def solve(parent: Plan, disruption: Disruption, effort: float) -> Answer | None:
    """None if no repair is found that brings every vehicle home. The effort is CP-SAT's deterministic time."""
    repair, solver = Repair(Case(parent, disruption)), CpSolver()
    solver.parameters.max_deterministic_time, solver.parameters.num_workers = effort, 1
    # The relaxation of the circuits is weak, and probing their arcs takes longer than the search.
    solver.parameters.linearization_level = solver.parameters.cp_model_probing_level = 0
    status = solver.solve(repair.model)
    return Answer(_Reading(repair, solver).plan(), status == OPTIMAL) if status in (OPTIMAL, FEASIBLE) else None


class _Reading:
    def __init__(self, repair: Repair, solver: CpSolver) -> None:
        self._repair, self._case, self._value = repair, repair.case, solver.value

    def plan(self) -> Plan:
        case, parent = self._case, self._case.parent
        vehicles = tuple(replace(vehicle, legs=self._legs(vehicle)) for vehicle in parent.vehicles)
        drafter = Drafter(Agreement(parent.day, parent.rules, case.geography, in_repair=True), vehicles)
        duties = tuple(drafter.with_spells(duty, self._spells(duty), 0) for duty in parent.duties)
        dropped = (trip for trip in case.trips if not self._value(self._repair.made[trip]))
        lost = tuple(Cancellation(trip.trip_id, "Running it would cost more.") for trip in dropped)
        return parent.repaired(case.disruption, vehicles, duties, lost)

    def _tasks(self, chains: Chains, owner: str) -> Iterator[tuple[Task, int, int]]:
        mine = (task for (name, task), has in chains.has.items() if name == owner and self._value(has))
        for task in sorted(mine, key=lambda task: self._value(self._repair.start[task])):
            start = MINUTE * self._value(self._repair.start[task])
            yield task, start, start + MINUTE * task.length

    def _legs(self, vehicle: Vehicle) -> tuple[Leg, ...]:
        legs, depot_id = list(self._case.past.legs[vehicle.id]), self._case.depot_id

        def is_out() -> bool:
            return bool(legs) and legs[-1].kind is not LegKind.PULL_IN

        def add(kind: LegKind, from_id: str, to_id: str, start: int, end: int, trip_id: str = "") -> None:
            block_id = legs[-1].block_id if is_out() else f"{vehicle.id}-from-{start}"
            legs.append(Leg(kind, block_id, from_id, to_id, start, end, trip_id))

        for task, start, end in self._tasks(self._repair.vehicles, vehicle.id):
            if task.trip_id:
                if not is_out():
                    add(LegKind.PULL_OUT, depot_id, task.from_id, start, start)
                add(LegKind.TRIP, task.from_id, task.to_id, start, end, task.trip_id)
            else:
                kind = LegKind.PULL_IN if task.to_id == depot_id else LegKind.DEADHEAD if is_out() else LegKind.PULL_OUT
                add(kind, task.from_id, task.to_id, start, end)
        if is_out() and vehicle.id not in self._case.past.broken:
            time = max(self._case.past.now, legs[-1].end)
            add(LegKind.PULL_IN, legs[-1].to_id, depot_id, time, time)
        return tuple(legs)

    def _spells(self, duty: Duty) -> list[Activity]:
        spells, repair = list(self._case.past.spells[duty.id]), self._repair
        for task, start, end in self._tasks(repair.drivers, duty.id):
            if self._value(repair.stays[task]):
                spells[-1] = replace(spells[-1], to_id=task.to_id, end=end)
            else:
                [name] = (name for (name, one), has in repair.vehicles.has.items() if one is task and self._value(has))
                spells.append(Activity(ActivityKind.DRIVE, task.from_id, task.to_id, start, end, name))
        return spells
