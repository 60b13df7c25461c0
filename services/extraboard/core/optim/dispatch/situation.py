"""Setting the board up: where every vehicle and driver is now, and the jobs that a stage wants done."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from operator import attrgetter

import numpy as np

from extraboard.core.model.stages import Problem, required
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, LegKind, Vehicle
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.annealing import choices_of, load
from extraboard.core.optim.dispatch.board import DRIVER, NEVER, NONE, RELIEF, VEHICLE, Board, blank_board, fill
from extraboard.core.optim.dispatch.drivers import spells_worked
from extraboard.core.optim.dispatch.editing import count_changes
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.dispatch.roster import Roster
from extraboard.core.optim.dispatch.standing import Standing
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement

_NEAR_BEFORE, _NEAR_AFTER = 90 * MINUTE, 45 * MINUTE
_AS_GIVEN = "kind", "earliest", "latest", "length", "loss", "trusted_gap", "leaves", "via_depot", "new_spell", "offset"


class Situation:
    def __init__(self, problem: Problem) -> None:
        self.day, self.rules, self.parent = problem.day, problem.rules, required(problem.parent, "parent")
        self.timetabling = required(problem.timetabling, "timetabling")
        self.past = Past(self.parent, required(problem.disruption, "disruption"), self.timetabling.begun)
        self.now = self.past.now
        cut_at = (leg.to_id for legs in self.past.legs.values() for leg in legs if leg.cut_short)
        self.geography = Geography(self.day, self.rules, cut_at)
        self.agreement = Agreement(self.day, self.rules, self.geography, in_repair=True)
        self.roster = Roster(self.past, self.agreement)
        self.jobs: list[Job] = []
        self.standing: Standing
        self._trips = {trip.id: number for number, trip in enumerate(self.day.trips)}
        self._vehicles: dict[str, int] = {}
        self._drivers: dict[str | None, int] = {}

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
        self._vehicles = vehicles = {vehicle.id: node for node, vehicle in enumerate(self.parent.vehicles, len(jobs))}
        duty_ids = [None, *self.parent.duty_by_id]
        self._drivers = drivers = {duty_id: node for node, duty_id in enumerate(duty_ids, len(jobs) + len(vehicles))}

        times, sizes = (self.geography.deadheads, self.geography.walks), (len(jobs), len(vehicles), len(drivers))
        board = blank_board(self.rules, *times, self.now, *sizes, blocks_fixed=blocks is not None)
        table, links, wanted = board.jobs, board.links, [job.wanted for job in jobs]
        self.standing = standing = self._standing(blocks)
        self._place_vehicles(board.heads, board.states)
        hours = self.roster.place(board, vehicles, standing)
        self._list_jobs(table)
        self._join_parts(table)
        self._allow_standing(table, standing)
        board.states["wanted"][: len(jobs)] = wanted
        links["owner"][:, : len(jobs)] = [table["usual_vehicle"], [drivers[job.duty_id] for job in jobs]]
        table["vehicle_before"] = _form_rings(links[VEHICLE], wanted, [job.kind != RELIEF for job in jobs])
        table["driver_before"] = _form_rings(links[DRIVER], wanted, [True] * len(jobs))
        table["vehicle_before"][[not job.follows_plan for job in jobs]] = NONE
        board.heads["promised"] = NONE
        for node, job in enumerate(jobs):
            if job.promised:
                board.heads[vehicles[job.vehicle_id]]["promised"] = node
        count_changes(board)
        load(board, hours, choices_of(board))
        return board, hours

    def spells(self, board: Board, hours: Hours) -> dict[str, list[tuple[Activity, int]]]:
        """Each duty's spells on the board, past ones included, and when each first moves."""
        names = {node: name or "" for name, node in (*self._vehicles.items(), *self._drivers.items())}
        ids, spells = self.geography.ids, defaultdict(list)
        for vehicle, origin, destination, start, end, sets_off, driver in spells_worked(board, hours).tolist():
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
        table["origin"] = self.geography.numbers(job.from_id for job in jobs)
        table["destination"] = self.geography.numbers(job.to_id for job in jobs)
        table["trip"] = [self._trips.get(job.trip_id, NONE) for job in jobs]
        table["trusted_after"] = [self._trips.get(job.trusted_after, NEVER) for job in jobs]
        table["usual_vehicle"] = [self._vehicles[job.vehicle_id] for job in jobs]
        table["usual_driver"] = [self._drivers[job.usual_duty_id or job.duty_id] for job in jobs]
        table["near_from"] = np.searchsorted(table["earliest"], table["earliest"] - _NEAR_BEFORE)
        table["near_to"] = np.searchsorted(table["earliest"], table["earliest"] + _NEAR_AFTER)
        skills = cache(self.agreement.skills)
        table["skills"] = [
            skills(fleet[job.vehicle_id].pool, (trips[job.trip_id].route_id,) if job.trip_id and job.length else ())
            for job in jobs
        ]

    def _join_parts(self, table: Records) -> None:
        """Fill in the columns that name other jobs."""
        number: dict[Job | None, int] = {job: node for node, job in enumerate(self.jobs)}
        table["trusted_before"] = [number.get(job.trusted_before, NONE) for job in self.jobs]
        table["lead"] = [number[job.lead or job] for job in self.jobs]
        table["next_part"] = table["aboard"] = NONE
        table["drives"], table["drives_to"] = table["length"], table["destination"]
        latest: dict[Job, int] = {}
        for node, job in enumerate(self.jobs):
            if job.under_way:
                aboard = next(reversed(self.past.facts.worked[job.vehicle_id].values())).duty_id
                table[node]["aboard"] = self._drivers[aboard]
            if job.lead and job.lead is not job:
                before, latest[job.lead] = table[latest.get(job.lead, number[job.lead])], node
                fill(before, next_part=node, drives=job.offset - before["offset"], drives_to=table[node]["origin"])

    def _allow_standing(self, table: Records, standing: Standing) -> None:
        index, keys = self.geography.index, [(job.usual_duty_id or job.duty_id, job.vehicle_id) for job in self.jobs]
        begins = [standing.before.get((*key, job.moving[0])) for key, job in zip(keys, self.jobs, strict=True)]
        ends = [standing.after.get((*key, job.moving[1])) for key, job in zip(keys, self.jobs, strict=True)]
        table["takes_over"] = [spell.start if spell else NEVER for spell in begins]
        table["takes_over_at"] = [index[spell.from_id] if spell else NONE for spell in begins]
        table["hands_over"] = [spell.end if spell else -NEVER for spell in ends]
        table["hands_over_at"] = [index[spell.to_id] if spell else NONE for spell in ends]

    def _place_vehicles(self, heads: Records, states: Records) -> None:
        index, pools = self.geography.index, sorted({vehicle.pool for vehicle in self.parent.vehicles})
        for vehicle in self.parent.vehicles:
            node, legs = self._vehicles[vehicle.id], self.past.legs[vehicle.id]
            head, state, depot = heads[node], states[node], index[vehicle.depot_id]
            fill(head, usable=vehicle.id not in self.past.broken, pool=pools.index(vehicle.pool), reserve=vehicle.spare)
            fill(head, home=depot, earliest_begin=-NEVER, latest_end=NEVER)
            fill(head, last_driver=self._drivers[self.past.driver_of.get(vehicle.id)])
            moved = [leg.end for leg in legs if leg.start < leg.end]
            fill(state, driven_until=max([self.past.driven_until.get(vehicle.id, -NEVER), *moved]))
            fill(state, place=depot, free=-NEVER, parked=True, last_trip=NONE)
            if legs:
                fill(state, place=index[legs[-1].to_id], free=legs[-1].end, parked=legs[-1].kind is LegKind.PULL_IN)
            if trip := next((leg for leg in reversed(legs) if leg.trip_id), None):
                fill(state, last_trip=self._trips[trip.trip_id], last_stop=index[trip.to_id], last_arrival=trip.end)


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
