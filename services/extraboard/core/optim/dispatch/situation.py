"""Setting the board up: where every vehicle and driver is now, and the jobs that a stage wants done."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from extraboard.core.model.stages import Problem, required
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Duty, LegKind
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.annealing import choices_of, load
from extraboard.core.optim.dispatch.board import DRIVER, NEVER, NONE, TRIP, VEHICLE, Board, blank_board
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.terms import terms_of

_NEAR_BEFORE, _NEAR_AFTER = 90 * MINUTE, 45 * MINUTE


@dataclass(eq=False, slots=True)
class Job:
    """A row of `board.JOB`, with ids in place of numbers."""

    from_id: str
    to_id: str
    earliest: int
    vehicle_id: str
    duty_id: str | None
    kind: int = TRIP
    trip_id: str = ""
    latest: int = NEVER
    length: int = 0
    loss: int = 0
    wanted: bool = True
    usual_duty_id: str | None = None
    trusted_after: str = ""
    trusted_before: "Job | None" = None
    trusted_gap: int = NEVER
    follows_plan: bool = True
    """Nothing that the plan put between this job and its vehicle's last has been cancelled."""
    leaves: int = 0
    via_depot: bool = False
    new_spell: bool = False
    promised: bool = False


class Situation:
    def __init__(self, problem: Problem) -> None:
        self.day, self.rules, self.parent = problem.day, problem.rules, required(problem.parent, "parent")
        self.timetabling = required(problem.timetabling, "timetabling")
        self.past = Past(self.parent, required(problem.disruption, "disruption"), self.timetabling.begun)
        self.now, self.terms = self.past.now, terms_of(self.rules.crew)
        cut_at = (leg.to_id for legs in self.past.legs.values() for leg in legs if leg.cut_short)
        self.geography = Geography(self.day, self.rules, cut_at)
        self.jobs: list[Job] = []
        self._trips = {trip.id: number for number, trip in enumerate(self.day.trips)}
        self.head_ids: dict[int, str] = {}
        """The id of each vehicle's and each driver's node."""

    def board(self, jobs: list[Job], blocks_fixed: bool) -> Board:
        """The board with each job on the vehicle and the driver that it names. A driver called None is absent."""
        self.jobs = jobs = sorted(jobs, key=lambda job: job.earliest)
        vehicles = {vehicle.id: node for node, vehicle in enumerate(self.parent.vehicles, len(jobs))}
        duty_ids = [None, *self.parent.duty_by_id]
        drivers = {duty_id: node for node, duty_id in enumerate(duty_ids, len(jobs) + len(vehicles))}
        self.head_ids = {node: name for name, node in (*vehicles.items(), *drivers.items()) if name is not None}

        times = self.geography.deadheads, self.geography.walks
        board = blank_board(self.rules, *times, self.now, len(jobs), len(vehicles), len(drivers), blocks_fixed)
        table, heads, states, links = board.jobs, board.heads, board.states, board.links
        self._place_vehicles(heads, states, vehicles, drivers)
        self._place_drivers(heads, states, vehicles, drivers)
        self._list_jobs(table, vehicles, drivers)
        states["wanted"][: len(jobs)] = [job.wanted for job in jobs]
        links["owner"][:, : len(jobs)] = [table["usual_vehicle"], [drivers[job.duty_id] for job in jobs]]
        for axis, column in ((VEHICLE, "vehicle_before"), (DRIVER, "driver_before")):
            table[column] = _form_rings(links[axis], states["wanted"][: len(jobs)])
        table["vehicle_before"][[not job.follows_plan for job in jobs]] = NONE
        heads["promised"] = NONE
        for node, job in enumerate(jobs):
            if job.promised:
                heads[vehicles[job.vehicle_id]]["promised"] = node
        _count_changes(table, links, heads, states)
        load(board, choices_of(board))
        return board

    def _list_jobs(self, table: Records, vehicles: dict[str, int], drivers: dict[str | None, int]) -> None:
        jobs = self.jobs
        number: dict[Job | None, int] = {job: node for node, job in enumerate(jobs)}
        for name in ("kind", "earliest", "latest", "length", "loss", "trusted_gap", "leaves", "via_depot", "new_spell"):
            table[name] = [getattr(job, name) for job in jobs]
        table["origin"] = self.geography.numbers(job.from_id for job in jobs)
        table["destination"] = self.geography.numbers(job.to_id for job in jobs)
        table["trip"] = [self._trips.get(job.trip_id, NONE) for job in jobs]
        table["trusted_after"] = [self._trips.get(job.trusted_after, NEVER) for job in jobs]
        table["trusted_before"] = [number.get(job.trusted_before, NONE) for job in jobs]
        table["usual_vehicle"] = [vehicles[job.vehicle_id] for job in jobs]
        table["usual_driver"] = [drivers[job.usual_duty_id or job.duty_id] for job in jobs]
        table["near_from"] = np.searchsorted(table["earliest"], table["earliest"] - _NEAR_BEFORE)
        table["near_to"] = np.searchsorted(table["earliest"], table["earliest"] + _NEAR_AFTER)

    def _place_vehicles(
        self, heads: Records, states: Records, vehicles: dict[str, int], drivers: dict[str | None, int]
    ) -> None:
        index, pools = self.geography.index, sorted({vehicle.pool for vehicle in self.parent.vehicles})
        for vehicle in self.parent.vehicles:
            node, legs = vehicles[vehicle.id], self.past.legs[vehicle.id]
            _fill(
                heads[node],
                usable=vehicle.id not in self.past.broken,
                pool=pools.index(vehicle.pool),
                reserve=vehicle.spare,
            )
            _fill(heads[node], home=index[vehicle.depot_id], earliest_begin=-NEVER, latest_end=NEVER)
            _fill(states[node], place=index[vehicle.depot_id], free=-NEVER, parked=True, last_trip=NONE)
            if legs:
                _fill(
                    states[node],
                    place=index[legs[-1].to_id],
                    free=legs[-1].end,
                    parked=legs[-1].kind is LegKind.PULL_IN,
                )
            if trip := next((leg for leg in reversed(legs) if leg.trip_id), None):
                _fill(
                    states[node],
                    last_trip=self._trips[trip.trip_id],
                    last_stop=index[trip.to_id],
                    last_arrival=trip.end,
                )
            states[node]["last_driver"] = drivers[self.past.driver_of.get(vehicle.id)]

    def _place_drivers(
        self, heads: Records, states: Records, vehicles: dict[str, int], drivers: dict[str | None, int]
    ) -> None:
        index = self.geography.index
        for duty, first_planned in zip(self.parent.duties, self.parent.revision(0).duties, strict=True):
            head, state, base = heads[drivers[duty.id]], states[drivers[duty.id]], index[duty.base_id]
            _fill(head, usable=duty.id not in self.past.absent, home=base, reserve=duty.standby, due=NEVER)
            _fill(head, earliest_begin=-NEVER, planned_end=NEVER, latest_end=NEVER)
            if first_planned.activities:
                latest_end = first_planned.end + self.rules.repair.max_overtime_minutes * MINUTE
                _fill(head, earliest_begin=first_planned.begin, planned_end=first_planned.end, latest_end=latest_end)
            if goal := self.past.next_spell(duty):
                _fill(head, bound_for=index[goal.from_id], due=max(self.now, goal.start))
            _fill(state, driver_place=base, driver_vehicle=NONE)
            if spells := self.past.spells[duty.id]:
                last = spells[-1]
                _fill(
                    state,
                    driver_place=index[last.to_id],
                    driver_free=last.end,
                    driver_vehicle=vehicles[last.vehicle_id],
                )
                _fill(state, **self._hours_worked(duty))

    def _hours_worked(self, duty: Duty) -> dict[str, int]:
        spells, walk = self.past.spells[duty.id], self.geography.walk
        stretch = spells[0].end - spells[0].start
        for done, spell in pairwise(spells):
            rested = spell.start - done.end - walk(done.to_id, spell.from_id) >= self.terms.min_break
            stretch = (0 if rested else stretch) + spell.end - spell.start
        return {
            "begin": spells[0].start - walk(duty.base_id, spells[0].from_id) - self.terms.sign_on,
            "spells": len(spells),
            "driving": sum(spell.end - spell.start for spell in spells),
            "stretch": stretch,
        }


def _fill(row: Any, **values: int) -> None:
    for name, value in values.items():
        row[name] = value


def _form_rings(links: Records, wanted: Records) -> list[int]:
    """Link each owner's jobs in order. Gives, for each job, the last wanted node before it."""
    jobs, nodes = len(wanted), np.arange(len(links))
    links["owner"][jobs:] = links["before"][jobs:] = links["after"][jobs:] = nodes[jobs:]
    before, after, last_wanted, planned = links["before"].tolist(), links["after"].tolist(), nodes.tolist(), []
    for job, owner in enumerate(links["owner"][:jobs].tolist()):
        before[job], after[job] = before[owner], owner
        after[before[job]] = before[owner] = job
        planned.append(last_wanted[owner])
        if wanted[job]:
            last_wanted[owner] = job
    links["before"], links["after"] = before, after
    return planned


def _count_changes(table: Records, links: Records, heads: Records, states: Records) -> None:
    trips, owners = table["trip"] != NONE, links["owner"][:, : len(table)]
    done = trips & (states["wanted"][: len(table)] != 0) & heads["usable"][owners].all(axis=0)
    for owner, usual in zip(owners, (table["usual_vehicle"], table["usual_driver"]), strict=True):
        np.add.at(states["changes"], usual[trips & ~(done & (owner == usual))], 1)
        np.add.at(states["changes"], owner[done & (owner != usual)], 1)
