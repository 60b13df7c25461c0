"""Planning a day's duties, by the method that the configuration names."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from itertools import count

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import CrewResult, Outcome, Piece, Problem, Status, required
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Duty
from extraboard.core.optim.arrays import Ints
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.duties import Duties, appraise, one_spell
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import Work, work_of
from extraboard.crew.blame import Blame
from extraboard.crew.bounds import counting_bound
from extraboard.crew.carrying_over import Earlier
from extraboard.crew.drafting import Drafter
from extraboard.crew.task import Cover, Task, quota_rows

_METHODS = {
    "columns": "extraboard.crew.planning.search:solve",
    "macs-alpha": "extraboard.crew.methods.macs.method:alpha",
    "macs-beta": "extraboard.crew.methods.macs.method:beta",
    "macs-greedy": "extraboard.crew.methods.macs.method:greedy",
    "macs-random": "extraboard.crew.methods.macs.method:random",
    "tracs": "extraboard.crew.methods.tracs.method:solve",
}
"""Each is imported only when it is used."""
_MOST_PIECES = 100
"""More than any duty has."""


def method_named(name: str) -> Callable[[Task, Limits, int], Cover]:
    module, function = _METHODS[name].split(":")
    method: Callable[[Task, Limits, int], Cover] = getattr(import_module(module), function)
    return method


def plan_duties(problem: Problem, limits: Limits, seed: int) -> CrewResult:
    planner = Planner(problem)
    nothing = Cover(planner.task.kept, finished=True)
    return planner.result(
        method_named(problem.rules.crew.method)(planner.task, limits, seed) if planner.pieces else nothing
    )


class Planner:
    def __init__(self, problem: Problem) -> None:
        self.rules, self.pieces = problem.rules, required(problem.relief, "relief").pieces
        vehicles = required(problem.vehicles, "vehicles").vehicles
        ends = (place_id for piece in self.pieces for place_id in (piece.from_id, piece.to_id))
        self.agreement = Agreement(
            problem.day.as_planned(vehicles), self.rules, Geography(problem.day, self.rules, ends)
        )
        self.drafter = Drafter(self.agreement, vehicles)
        work = work_of(self.pieces, vehicles, self.agreement)
        self.earlier = Earlier(problem.start, self.pieces, work, self.agreement)
        self._has_start = problem.start is not None
        self.task = self._task(work)

    def _task(self, work: Work) -> Task:
        """Unless cover has a price, leaving a piece costs more than any duty, and passing a hard quota more still."""
        crew, labour, numbers = self.rules.crew, self.agreement.labour, np.arange(len(self.pieces), dtype=np.int32)
        alone = appraise(work, labour, one_spell(numbers, numbers, labour.terms)).costs
        types, spread = labour.terms.types, MINUTE * crew.max_spread_minutes
        dearest = max(
            float((types["duty_cost"] + types["guarantee"]).max() + spread), alone[np.isfinite(alone)].max(initial=0)
        )
        dearest += MINUTE * sum(quota.penalty or 0 for quota in crew.quotas)
        price = MINUTE * crew.uncovered_cost_minutes if crew.uncovered_cost_minutes else 3 * dearest
        return Task(
            work,
            labour,
            promising=np.array([piece.promising for piece in self.pieces], bool),
            neglect=np.full(len(self.pieces), float(price)),
            quotas=quota_rows(crew, hard_price=dearest + _MOST_PIECES * price),
            kept=self.earlier.duties,
            cover_is_soft=crew.uncovered_cost_minutes is not None,
        )

    def result(self, cover: Cover) -> CrewResult:
        crew, duties = self.rules.crew, self._named(cover.duties)
        standbys = [
            Duty(duty_id, group.base, standby=True, group=group.name)
            for duty_id, (_, group) in self.rules.standbys.items()
        ]
        blame, left = Blame(self.agreement, self.task, cover.duties), ~cover.duties.cover(len(self.pieces))
        uncovered = tuple(blame.uncovered(number, self.pieces[number]) for number in np.flatnonzero(left).tolist())
        cost = sum(
            duty.paid_seconds + duty.penalty_seconds + MINUTE * crew.duty_cost(duty.duty_type) for duty in duties
        )
        bound = None if uncovered else max(cover.bound, counting_bound(self.task)) / MINUTE
        # The bound knows nothing of quotas, nor of what leaving work uncovered might save.
        plain = not (self.task.cover_is_soft or self.task.breaches(cover.duties).any())
        proven = plain and bound is not None and cost / MINUTE <= bound
        status = Status.OPTIMAL if proven else Status.FEASIBLE if cover.finished else Status.OUT_OF_TIME
        notes = (*cover.notes, *self._notes(cover.duties))
        outcome = Outcome(Status.PARTIAL if uncovered else status, cost / MINUTE, bound, notes)
        return CrewResult(outcome, (*duties, *standbys), uncovered)

    def _named(self, chosen: Duties) -> list[Duty]:
        """In order of sign-on. A duty of the earlier plan keeps its id."""
        duties = [self._duty(row, role) for row, role in zip(chosen.spells, chosen.roles.tolist(), strict=True)]
        taken = {duty.id for duty in duties}
        fresh = (name for name in (f"D{number}" for number in count(1)) if name not in taken)
        duties.sort(key=lambda duty: (duty.begin, duty.end))
        return [duty if duty.id else replace(duty, id=next(fresh)) for duty in duties]

    def _duty(self, row: Ints, role: int) -> Duty:
        ends: Sequence[tuple[Piece, Piece]] = [(self.pieces[a], self.pieces[b]) for a, b in row.tolist() if a != NONE]
        spells = [Activity(ActivityKind.DRIVE, a.from_id, b.to_id, a.start, b.end, a.vehicle_id) for a, b in ends]
        type_name, group = self.agreement.roles[role]
        duty = Duty(self.earlier.ids.get(row.tobytes(), ""), group.base, duty_type=type_name, group=group.name)
        return self.drafter.with_spells(duty, spells)

    def _notes(self, duties: Duties) -> list[str]:
        notes = [
            f"The soft quota {quota.name!r} is passed by {breach:.3g}, which costs {breach * quota.penalty:,.0f} min."
            for number, breach in zip(self.task.quotas["quota"], self.task.breaches(duties), strict=True)
            if breach and (quota := self.rules.crew.quotas[number]).penalty
        ]
        if self._has_start:
            kept = sum(row.tobytes() in self.earlier.ids for row in duties.spells)
            notes.append(f"{kept} of the {len(duties)} duties are those of the earlier plan, and keep their ids.")
        return notes
