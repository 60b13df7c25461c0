"""A repair as one CP-SAT model.

Each task that is made lies on one vehicle's chain and on one driver's. The chains of a kind are joined end to start
into a single circuit, and a task that is not made loops on itself. Along a driver's chain run the count of spells, the
driving, and the driving since a break.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LiteralT

from benchmarks.exact.tasks import Case, Stand, Task, free_from, minutes
from extraboard.core.formats.summary import changes, trips_by_duty
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Duty

Sum = LinearExpr | int

VEHICLE_SHARE = 1 / 3
"""A changed vehicle costs this share of a changed duty, as in the default repair."""


def cost(plan: Plan) -> float:
    """The model's objective for any repair of a first plan, in minutes of late departure."""
    changed, rules = changes(plan), plan.rules.repair
    if changed is None:
        return 0
    upset = len(changed.duties_changed) + VEHICLE_SHARE * len(changed.vehicles_changed)
    overtime = rules.overtime_cost_minutes * changed.overtime_minutes
    return rules.loss_weight * changed.loss + rules.duty_change_cost_minutes * upset + overtime


class Hours(NamedTuple):
    spells: Sum
    driving: Sum
    stretch: Sum


class Chains:
    """The tasks of each owner, in order."""

    def __init__(self, model: CpModel, owners: Sequence[str], made: Mapping[Task, IntVar]) -> None:
        self._model, self._owners = model, list(owners)
        self._node = {task: number for number, task in enumerate(made, len(owners))}
        self._arcs: list[tuple[int, int, LiteralT]] = [(node, node, ~made[task]) for task, node in self._node.items()]
        self._owner = {task: model.new_int_var(0, len(owners) - 1, "") for task in made}
        self.has = {(name, task): model.new_bool_var("") for name in owners for task in made}
        self.first: dict[tuple[str, Task], IntVar] = {}
        self.next: dict[tuple[Task, Task], IntVar] = {}
        for task in made:
            model.add(sum(self.has[name, task] for name in owners) == made[task])
            model.add(self._owner[task] == sum(number * self.has[name, task] for number, name in enumerate(owners)))

    def opens(self, owner: str, task: Task) -> IntVar:
        self.first[owner, task] = arc = self._arc(self._owners.index(owner), self._node[task])
        self._model.add_implication(arc, self.has[owner, task])
        return arc

    def links(self, one: Task, other: Task) -> IntVar:
        self.next[one, other] = arc = self._arc(self._node[one], self._node[other])
        self._model.add(self._owner[one] == self._owner[other]).only_enforce_if(arc)
        return arc

    def closes(self, owner: str, task: Task | None) -> IntVar:
        """With no task, the owner has none at all."""
        number = self._owners.index(owner)
        arc = self._arc(self._node[task] if task else number, (number + 1) % len(self._owners))
        if task:
            self._model.add_implication(arc, self.has[owner, task])
        return arc

    def finish(self) -> None:
        self._model.add_circuit(self._arcs)

    def changed(self, owner: str, trips: Iterable[Task], planned: Sequence[str]) -> IntVar:
        differs = self._model.new_bool_var("")
        for trip in trips:
            has = self.has[owner, trip]
            self._model.add_implication(~has if trip.trip_id in planned else has, differs)
        return differs

    def _arc(self, tail: int, head: int) -> IntVar:
        self._arcs.append((tail, head, arc := self._model.new_bool_var("")))
        return arc


class Repair:
    def __init__(self, case: Case) -> None:
        self.case, self.model, self._crew = case, CpModel(), case.parent.rules.crew
        model, crew = self.model, self._crew
        self.made = {task: model.new_bool_var("") for task in case.tasks}
        self.start = {
            task: model.new_int_var(task.earliest, max(task.earliest, task.latest), "") for task in case.tasks
        }
        self.stays = {task: model.new_bool_var("") for task in case.tasks}
        """Its driver comes with the vehicle, in the same spell."""
        limits = crew.max_spells, crew.max_driving_minutes, crew.max_stretch_minutes
        self._hours = {task: Hours(*(model.new_int_var(0, most, "") for most in limits)) for task in case.tasks}
        self._duties = [duty for duty in case.parent.duties if duty.id not in case.past.absent]
        self.vehicles = Chains(model, [stand.vehicle.id for stand in case.stands], self.made)
        self.drivers = Chains(model, [duty.id for duty in self._duties], self.made)
        self._blocks()
        self._reliefs()
        overtime = sum(self._duty(duty) for duty in self._duties)
        self.vehicles.finish()
        self.drivers.finish()
        self._minimize(overtime)

    def _end(self, task: Task) -> LinearExpr:
        return self.start[task] + task.length

    def _blocks(self) -> None:
        """Every vehicle that can move ends its day at the depot."""
        case, model = self.case, self.model
        for tail, task in case.follows:
            if isinstance(tail, Stand):
                model.add(self.start[task] >= tail.free).only_enforce_if(self.vehicles.opens(tail.vehicle.id, task))
            else:
                model.add(self.start[task] >= self._end(tail)).only_enforce_if(self.vehicles.links(tail, task))
        for stand in case.stands:
            for last in (None, *case.tasks):
                if not case.drive((last or stand).to_id, case.depot_id):
                    self.vehicles.closes(stand.vehicle.id, last)

    def _reliefs(self) -> None:
        for one, other in permutations(self.case.tasks, 2):
            if free_from(one) + (walk := self.case.walk(one.to_id, other.from_id)) <= other.latest:
                gap, together = self.start[other] - self._end(one), self.vehicles.next.get((one, other))
                self._goes_on(self.drivers.links(one, other), self._hours[one], gap, walk, other, together)

    def _goes_on(
        self, arc: IntVar, so_far: Hours, gap: LinearExpr, walk: int, task: Task, together: IntVar | None
    ) -> None:
        """A driver's next task. `together` says whether the vehicle goes the same way."""
        model, crew, hours, stays = self.model, self._crew, self._hours[task], self.stays[task]
        rests = model.new_bool_var("")
        model.add(hours.spells >= so_far.spells + 1).only_enforce_if(arc, ~stays)
        model.add(gap >= walk + crew.changeover_minutes).only_enforce_if(arc, ~stays)
        model.add(hours.driving >= so_far.driving + task.length).only_enforce_if(arc)
        model.add(hours.stretch >= so_far.stretch + task.length).only_enforce_if(arc, ~rests)
        model.add(hours.stretch >= task.length).only_enforce_if(arc)
        model.add(gap >= walk + crew.min_break_minutes).only_enforce_if(arc, rests)
        if together is None:
            model.add_implication(arc, ~stays)
            return
        model.add_bool_and(together).only_enforce_if(arc, stays)
        model.add(hours.spells >= so_far.spells).only_enforce_if(arc)
        model.add(hours.driving >= so_far.driving + gap + task.length).only_enforce_if(arc, stays)
        model.add(hours.stretch >= so_far.stretch + gap + task.length).only_enforce_if(arc, stays)

    def _duty(self, duty: Duty) -> Sum:
        """Its first and its last task. Gives its overtime."""
        case, model, crew = self.case, self.model, self._crew
        worked, last_minute = case.past.spells[duty.id], case.horizon + crew.max_spread_minutes
        begin, end = (model.new_int_var(-last_minute, last_minute, "") for _ in range(2))
        for task in case.tasks:
            if (ready := self._ready(duty, task.from_id)) <= task.latest:
                arc = self.drivers.opens(duty.id, task)
                model.add(self.start[task] >= ready).only_enforce_if(arc)
                (self._resumes if worked else self._signs_on)(duty, task, arc, begin)
            home = self._end(task) + case.walk(task.to_id, duty.base_id) + crew.sign_off_minutes
            model.add(end == home).only_enforce_if(self.drivers.closes(duty.id, task))
        idle = self.drivers.closes(duty.id, None)
        model.add(end - begin <= crew.max_spread_minutes).only_enforce_if(~idle)
        if not duty.spells:
            return 0
        planned, allowed = minutes(duty.end), case.parent.rules.repair.max_overtime_minutes
        overtime = model.new_int_var(0, last_minute, "")
        model.add(end <= planned + max(allowed, self._forced_overtime(duty))).only_enforce_if(~idle)
        model.add(overtime >= end - planned).only_enforce_if(~idle)
        model.add(overtime >= self._forced_overtime(duty)).only_enforce_if(idle)
        return overtime

    def _forced_overtime(self, duty: Duty) -> int:
        """If the driver did no more."""
        for last in self.case.past.spells[duty.id][-1:]:
            way = self.case.walk(last.to_id, duty.base_id) + self._crew.sign_off_minutes
            return max(0, minutes(last.end - duty.end) + way)
        return 0

    def _ready(self, duty: Duty, place_id: str) -> int:
        """A driver sets out from where the last spell ended, or from the spell that was to be next."""
        case, worked, goal = self.case, self.case.past.spells[duty.id], self.case.past.next_spell(duty)
        if worked and minutes(worked[-1].end) >= case.now:
            return minutes(worked[-1].end) + case.walk(worked[-1].to_id, place_id)
        ways = [case.now + case.walk(worked[-1].to_id if worked else duty.base_id, place_id)]
        return min(ways + ([max(case.now, minutes(goal.start)) + case.walk(goal.from_id, place_id)] if goal else []))

    def _signs_on(self, duty: Duty, task: Task, arc: IntVar, begin: IntVar) -> None:
        model, way = self.model, self.case.walk(duty.base_id, task.from_id) + self._crew.sign_on_minutes
        model.add_implication(arc, ~self.stays[task])
        model.add(begin == self.start[task] - way).only_enforce_if(arc)
        for so_far, least in zip(self._hours[task], (1, task.length, task.length), strict=True):
            model.add(so_far >= least).only_enforce_if(arc)
        if duty.spells:
            model.add(begin >= minutes(duty.begin)).only_enforce_if(arc)

    def _resumes(self, duty: Duty, task: Task, arc: IntVar, begin: IntVar) -> None:
        case, worked = self.case, self.case.past.spells[duty.id]
        last, stretch = worked[-1], minutes(worked[0].end - worked[0].start)
        for one, other in pairwise(worked):
            free = minutes(other.start - one.end) - case.walk(one.to_id, other.from_id)
            stretch = minutes(other.end - other.start) + stretch * (free < self._crew.min_break_minutes)
        so_far = Hours(len(worked), minutes(sum(spell.end - spell.start for spell in worked)), stretch)
        aboard = case.past.driver_of[last.vehicle_id] == duty.id
        aboard &= case.past.now - last.end <= self._crew.min_break_minutes * MINUTE
        together = self.vehicles.first.get((last.vehicle_id, task)) if aboard else None
        gap, walk = self.start[task] - minutes(last.end), case.walk(last.to_id, task.from_id)
        self._goes_on(arc, so_far, gap, walk, task, together)
        self.model.add(begin == minutes(duty.begin)).only_enforce_if(arc)

    def _minimize(self, overtime: Sum) -> None:
        """`cost`, but for what no choice can alter: the changes to a broken vehicle, and to an absent driver's duty."""
        case, parent, rules = self.case, self.case.parent, self.case.parent.rules.repair
        loss: Sum = 0
        for trip in case.trips:
            late = self.model.new_int_var(0, case.horizon, "")
            due = minutes(parent.due(trip.trip_id))
            self.model.add(late >= self.start[trip] - due).only_enforce_if(self.made[trip])
            loss += late + rules.cancellation_cost_minutes * (1 - self.made[trip])
        driven = trips_by_duty(parent)
        upset: Sum = sum(self.drivers.changed(duty.id, case.trips, driven[duty.id]) for duty in self._duties)
        for name in (stand.vehicle.id for stand in case.stands):
            planned = [leg.trip_id for leg in parent.vehicle_by_id[name].legs]
            upset += VEHICLE_SHARE * self.vehicles.changed(name, case.trips, planned)
        self.model.minimize(
            rules.loss_weight * loss + rules.duty_change_cost_minutes * upset + rules.overtime_cost_minutes * overtime
        )
