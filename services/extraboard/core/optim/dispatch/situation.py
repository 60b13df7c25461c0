"""Setting the board up: where every vehicle and driver is now, and the jobs that a stage wants done."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from operator import attrgetter

import numpy as np

from extraboard.core.model.disruptions import DriverBack, Lock, SubjectKind, VehicleBack, Withdrawal, subject
from extraboard.core.model.stages import Problem, required
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Vehicle
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.annealing import choices_of, load
from extraboard.core.optim.dispatch.board import (
    DRIVER,
    NEVER,
    NONE,
    RELIEF,
    UNIT_WEIGHT,
    VEHICLE,
    Board,
    Size,
    blank_board,
    fill,
)
from extraboard.core.optim.dispatch.drivers import spells_worked
from extraboard.core.optim.dispatch.editing import count_changes
from extraboard.core.optim.dispatch.garage import NO_FLEET, Garage
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.dispatch.prices import prices_of
from extraboard.core.optim.dispatch.roster import Roster
from extraboard.core.optim.dispatch.search import widen
from extraboard.core.optim.dispatch.standing import Standing
from extraboard.core.optim.geography import Geography, places_of
from extraboard.core.optim.labour.agreement import Agreement

_AS_GIVEN = "kind", "loss", "trusted_gap", "leaves", "via_depot", "new_spell", "offset"


class Situation:
    def __init__(self, problem: Problem) -> None:
        self.rules, self.parent = problem.rules, required(problem.parent, "parent")
        self.disruption = required(problem.disruption, "disruption")
        self.timetabling = required(problem.timetabling, "timetabling")
        self.past = Past(self.parent, self.disruption, self.timetabling.begun)
        self.now, self.day = self.past.now, self.past.facts.day
        self.geography = Geography(self.day, self.rules, self._places())
        ridden = self.parent.first.published if self.rules.travel.ride_trips else self.day
        self.agreement = Agreement(ridden, self.rules, self.geography, in_repair=True)
        self.roster, self.garage = Roster(self.past, self.agreement), Garage(self.past, self.geography)
        self.jobs: list[Job] = []
        self.standing: Standing
        self.vehicles: dict[str, int] = {}
        """The node of each on the board, like the next."""
        self.drivers: dict[str | None, int] = {}
        self._trips = {trip.id: number for number, trip in enumerate(self.day.trips)}

    def _places(self) -> set[str]:
        places = places_of(self.timetabling.begun) | places_of(self.parent.vehicles)
        for window in self.timetabling.windows:
            for course in window.courses:
                places.update(self.day.ends(self.day.trip_by_id[window.trip_id], course.skips_first, course.skips_last))
        return places

    @cached_property
    def locked(self) -> set[tuple[SubjectKind, str]]:
        """A lock on a broken vehicle or an absent driver holds nothing."""
        void = {*(("vehicle", name) for name in self.past.broken), *(("duty", name) for name in self.past.absent)}
        return {subject(held.event) for held in self.past.facts.circumstances.standing(Lock)} - void

    def reliefs_under_way(self, vehicle_id: str) -> Iterator[Job]:
        """What is left of the vehicle's trip under way, from each relief on, in the order of the plan."""
        lead = None
        for planned, part in self.past.facts.awaited[vehicle_id].items():
            job = Job(part.from_id, part.to_id, planned.start, vehicle_id, part.duty_id, RELIEF, under_way=True)
            job.trip_id, job.length = self.past.legs[vehicle_id][-1].trip_id, part.end - part.start
            job.lead = lead = lead or job
            job.new_spell = True
            job.offset, job.latest, job.moving = part.start, part.start, (part.start, part.end)
            yield job

    def board(self, jobs: list[Job], blocks: Sequence[Vehicle] | None = None) -> tuple[Board, Hours]:
        """The board with each job on the vehicle and the driver that it names. A driver called None is absent.

        Given the vehicles' whole days, their blocks are fixed.
        """
        self.jobs = jobs = sorted(jobs, key=lambda job: job.order)
        self.vehicles = vehicles = {vehicle.id: node for node, vehicle in enumerate(self.parent.vehicles, len(jobs))}
        duty_ids = [None, *self.parent.duty_by_id]
        self.drivers = drivers = {duty_id: node for node, duty_id in enumerate(duty_ids, len(jobs) + len(vehicles))}

        size = Size(len(jobs), sum(len(job.courses) or 1 for job in jobs), len(vehicles), len(drivers))
        fleet = self.garage.fleet(jobs) if blocks is None else NO_FLEET
        prices = prices_of(self.rules.repair, self.disruption.option, self.disruption.eases)
        ways = self.garage.deadheads, self.geography.walks
        board = blank_board(self.rules, size, *ways, fleet, prices, self.now, blocks is not None, self.disruption.eases)
        table, links, wanted = board.jobs, board.links, [job.wanted for job in jobs]
        self.standing = standing = self._standing(blocks)
        self.garage.place(board, self._trips, drivers)
        hours = self.roster.place(board, vehicles, standing)
        self._price_changes(board)
        self._list_jobs(table)
        self._list_courses(board)
        self._join_parts(board)
        self._allow_standing(table, standing)
        board.states["wanted"][: len(jobs)] = wanted
        links["owner"][VEHICLE, : len(jobs)] = [vehicles[job.vehicle_id] for job in jobs]
        links["owner"][DRIVER, : len(jobs)] = [drivers[job.duty_id] for job in jobs]
        table["vehicle_before"] = _form_rings(links[VEHICLE], wanted, [job.kind != RELIEF for job in jobs])
        table["driver_before"] = _form_rings(links[DRIVER], wanted, [True] * len(jobs))
        table["vehicle_before"][[not job.follows_plan for job in jobs]] = NONE
        board.heads["promised"] = NONE
        for node, job in enumerate(jobs):
            if job.promised:
                board.heads[vehicles[job.vehicle_id]]["promised"] = node
        widen(board, 1)
        count_changes(board)
        load(board, hours, choices_of(board))
        return board, hours

    def spells(self, board: Board, hours: Hours) -> dict[str, list[tuple[Activity, int]]]:
        """Each duty's spells on the board, past ones included, and when each first moves."""
        names = {node: name or "" for name, node in (*self.vehicles.items(), *self.drivers.items())}
        ids, spells = self.geography.ids, defaultdict(list)
        for vehicle, origin, destination, start, end, sets_off, driver in spells_worked(board, hours).tolist():
            if driver == board.first_driver:
                continue
            spell = Activity(ActivityKind.DRIVE, ids[origin], ids[destination], start, end, names[vehicle])
            spells[names[driver]].append((spell, sets_off))
        return spells

    def _standing(self, blocks: Sequence[Vehicle] | None) -> Standing:
        if blocks is not None:
            return Standing(self.past, {vehicle.id: vehicle.legs for vehicle in blocks})
        begun = self.past.legs
        return Standing(self.past, {v.id: begun[v.id] + v.legs[len(begun[v.id]) :] for v in self.parent.vehicles})

    def _list_jobs(self, table: Records) -> None:
        jobs, trips, fleet = self.jobs, self.day.trip_by_id, self.parent.vehicle_by_id
        for name in _AS_GIVEN:
            table[name] = list(map(attrgetter(name), jobs))
        table["time"] = [job.earliest for job in jobs]
        table["weight"] = [round(UNIT_WEIGHT * job.weight) for job in jobs]
        table["trip"] = [self._trips.get(job.trip_id, NONE) for job in jobs]
        table["trusted_after"] = [self._trips.get(job.trusted_after, NEVER) for job in jobs]
        nobody = self.drivers[None]
        table["usual_vehicle"] = [nobody if job.is_new else self.vehicles[job.vehicle_id] for job in jobs]
        table["usual_driver"] = [
            nobody if job.is_new else self.drivers[job.usual_duty_id or job.duty_id] for job in jobs
        ]
        table["first_vehicle"], table["first_driver"] = table["usual_vehicle"], table["usual_driver"]
        for node, (vehicle_id, duty_id) in ((n, job.first_owners) for n, job in enumerate(jobs) if job.first_owners):
            fill(table[node], first_vehicle=self.vehicles[vehicle_id], first_driver=self.drivers[duty_id])
        table["locked"] = [(SubjectKind.TRIP, job.trip_id) in self.locked for job in jobs] if self.locked else False
        table["kinds"] = [self.garage.kinds(trips[job.trip_id].route_id) if job.trip_id else -1 for job in jobs]
        skills = cache(self.agreement.skills)
        table["skills"] = [
            skills(fleet[job.vehicle_id].pool, (trips[job.trip_id].route_id,) if job.trip_id and job.length else ())
            for job in jobs
        ]

    def _list_courses(self, board: Board) -> None:
        index, rows, table = self.geography.index, list[tuple[int, ...]](), board.jobs
        for job in self.jobs:
            for course in job.courses:
                skips = course.skips_first, course.skips_last
                origin, destination = (index[name] for name in self.day.ends(self.day.trip_by_id[job.trip_id], *skips))
                times = course.earliest, course.latest, course.seconds
                rows.append((origin, destination, *times, course.price, *skips, course.seconds, destination))
            if not job.courses:
                origin, destination = index[job.from_id], index[job.to_id]
                rows.append(
                    (origin, destination, job.earliest, job.latest, job.length, 0, 0, 0, job.length, destination)
                )
        board.courses[:] = rows
        counts = np.array([len(job.courses) or 1 for job in self.jobs], int)
        table["courses_to"] = np.cumsum(counts)
        table["courses_from"] = board.states["course"][: len(table)] = table["courses_to"] - counts
        table["least_price"] = np.minimum.reduceat(board.courses["price"], table["courses_from"])

    def _price_changes(self, board: Board) -> None:
        """Whoever has just come back must be told what to do in any case. Whoever was told before costs more."""
        heads, parent, change = board.heads, self.parent, board.prices.duty_change
        heads["change_price"][len(board.jobs) : board.first_driver] = change / 3
        heads["change_price"][board.first_driver + 1 :] = change
        for duty_id in {duty.id for repair in parent.repairs for duty in repair.duties_before}:
            if parent.trips_of(duty_id) != parent.first.trips_of(duty_id):
                heads[self.drivers[duty_id]]["change_price"] += self.rules.repair.repeat_change_cost_minutes * MINUTE
        news = [event for report in self.disruption.reports for event in report.events]
        back = [event for event in news if isinstance(event, VehicleBack | DriverBack)]
        withdrawn = [event for event in news if isinstance(event, Withdrawal) and event.of not in ("lock", "overrun")]
        nodes = {("vehicle", name): node for name, node in self.vehicles.items()}
        nodes |= {("duty", name): node for name, node in self.drivers.items() if name}
        heads["change_price"][[nodes[who] for who in map(subject, (*back, *withdrawn)) if who in nodes]] = 0
        heads["locked"][[nodes[who] for who in self.locked if who in nodes]] = True

    def _join_parts(self, board: Board) -> None:
        """Fill in the columns that name other jobs."""
        table = board.jobs
        number: dict[Job | None, int] = {job: node for node, job in enumerate(self.jobs)}
        table["trusted_before"] = [number.get(job.trusted_before, NONE) for job in self.jobs]
        table["lead"] = [number[job.lead or job] for job in self.jobs]
        table["next_part"] = table["aboard"] = NONE
        latest: dict[Job, int] = {}
        for node, job in enumerate(self.jobs):
            if job.under_way:
                aboard = next(reversed(self.past.facts.worked[job.vehicle_id].values())).duty_id
                table[node]["aboard"] = self.drivers[aboard]
            if job.lead and job.lead is not job:
                before, latest[job.lead] = table[latest.get(job.lead, number[job.lead])], node
                before["next_part"], courses = node, board.courses[before["courses_from"] : before["courses_to"]]
                fill(courses, drives=job.offset - before["offset"], drives_to=self.geography.index[job.from_id])

    def _allow_standing(self, table: Records, standing: Standing) -> None:
        index, keys = self.geography.index, [(job.usual_duty_id or job.duty_id, job.vehicle_id) for job in self.jobs]
        begins = [standing.before.get((*key, job.moving[0])) for key, job in zip(keys, self.jobs, strict=True)]
        ends = [standing.after.get((*key, job.moving[1])) for key, job in zip(keys, self.jobs, strict=True)]
        table["takes_over"] = [spell.start if spell else NEVER for spell in begins]
        table["takes_over_at"] = [index[spell.from_id] if spell else NONE for spell in begins]
        table["hands_over"] = [spell.end if spell else -NEVER for spell in ends]
        table["hands_over_at"] = [index[spell.to_id] if spell else NONE for spell in ends]


def _form_rings(links: Records, wanted: list[bool], members: list[bool]) -> list[int]:
    """Link each owner's jobs in order. Gives, for each job, the last wanted node before it.

    A job that is no member points at the head, and nothing points at it.
    """
    jobs, nodes = len(wanted), np.arange(len(links))
    links["owner"][jobs:] = links["before"][jobs:] = links["after"][jobs:] = nodes[jobs:]
    before, after, last_wanted, planned = links["before"].tolist(), links["after"].tolist(), nodes.tolist(), []
    for job, owner in enumerate(links["owner"][:jobs].tolist()):
        planned.append(last_wanted[owner])
        before[job] = after[job] = owner
        if members[job]:
            before[job] = before[owner]
            after[before[job]] = before[owner] = job
            last_wanted[owner] = job if wanted[job] else last_wanted[owner]
    links["before"], links["after"] = before, after
    return planned
