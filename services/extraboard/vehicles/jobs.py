"""A plan's remaining legs as jobs for the dispatch board, such that an undisturbed plan comes back as it is."""

from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.core.optim.dispatch.board import HOME, POSITION, RELIEF, TRIP
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.situation import Situation
from extraboard.core.optim.geography import Turns

_ERRAND_DROPPED = 10
"""Just enough to keep a planned empty leg with its driver when nothing is gained by a change."""


class Jobs:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.parent = situation, situation.parent
        self.windows = {window.trip_id: window for window in situation.timetabling.windows}
        turns = Turns(situation.day, situation.rules, situation.geography, situation.rules.repair.min_layover_minutes)
        self.trusted = {second: (first, gap) for (first, second), gap in turns.trusted.items()}
        self._openings = set(self._spells_to_come())

    def all(self) -> list[Job]:
        return [job for vehicle in self.parent.vehicles for job in self._of(vehicle)]

    def _of(self, vehicle: Vehicle) -> list[Job]:
        begun = self.situation.past.legs[vehicle.id]
        jobs = list(self._planned(vehicle, vehicle.legs[len(begun) :]))
        for job, following in pairwise(jobs):
            if job.kind == POSITION and following.trusted_after:
                job.trusted_after, job.trusted_gap, job.trusted_before = (
                    following.trusted_after,
                    following.trusted_gap,
                    following,
                )
        if (
            begun
            and jobs
            and (last := begun[-1]).kind is LegKind.DEADHEAD
            and vehicle.id not in self.situation.past.broken
        ):
            jobs[0].promised = last.end - last.start < self.situation.geography.deadhead(last.from_id, last.to_id)
        if begun and begun[-1].kind is not LegKind.PULL_IN:
            # Should the vehicle have no more work, somebody can be sent to take it home from where it is.
            place, free = begun[-1].to_id, max(self.situation.now, begun[-1].end)
            jobs.insert(0, Job(place, vehicle.depot_id, free, vehicle.id, None, HOME, wanted=False))
        reliefs = [relief for job in jobs if job.trip_id for relief in self._reliefs(job)]
        return [*self.situation.reliefs_under_way(vehicle.id), *jobs, *reliefs]

    def _planned(self, vehicle: Vehicle, legs: tuple[Leg, ...]) -> Iterator[Job]:
        """An empty leg is an errand of its own only where it is not simply part of the trip beside it."""
        drivers, follows_plan = self._drivers(vehicle, legs), True
        approach: Leg | None = None
        for number, (leg, duty_id) in enumerate(zip(legs, drivers, strict=True)):
            if leg.kind is LegKind.PULL_IN:
                job = Job(leg.from_id, leg.to_id, max(self.situation.now, leg.start), vehicle.id, duty_id, HOME)
                job.wanted = (
                    number == 0
                    or not self._one_spell(vehicle, legs[number - 1], leg)
                    or legs[number - 1].end < leg.start
                )
            elif leg.kind is not LegKind.TRIP:
                if (
                    number + 1 < len(legs)
                    and legs[number + 1].trip_id
                    and self._one_spell(vehicle, leg, legs[number + 1])
                ):
                    approach = leg
                    continue
                job = Job(leg.to_id, leg.to_id, max(self.situation.now, leg.end), vehicle.id, duty_id, POSITION)
            elif leg.trip_id in self.windows:
                job = self._trip(vehicle, leg, duty_id)
            else:
                approach, follows_plan = None, False
                continue
            if job.kind != TRIP and job.wanted:
                job.loss = _ERRAND_DROPPED
            first = approach or leg
            job.leaves, job.via_depot, job.follows_plan = first.start, first.kind is LegKind.PULL_OUT, follows_plan
            sets_off = first.start if first.start < first.end else leg.start
            job.moving = sets_off, self.parent.stints[vehicle.id, leg][0].end
            job.new_spell = (vehicle.id, sets_off) in self._openings
            approach, follows_plan = None, follows_plan or job.wanted
            yield job

    def _trip(self, vehicle: Vehicle, leg: Leg, duty_id: str | None) -> Job:
        window, loss = self.windows[leg.trip_id], round(self.situation.rules.repair.cancellation_cost_minutes * MINUTE)
        job = Job(
            leg.from_id, leg.to_id, window.earliest, vehicle.id, duty_id, trip_id=leg.trip_id, latest=window.latest
        )
        job.length, job.loss = leg.end - leg.start, loss
        job.trusted_after, job.trusted_gap = self.trusted.get(leg.trip_id, (job.trusted_after, job.trusted_gap))
        return job

    def _reliefs(self, lead: Job) -> Iterator[Job]:
        """Each keeps its place among the jobs when the trip is late, as the work that follows it does."""
        vehicle, leg = self.parent.runs[lead.trip_id]
        for stint in self.parent.stints[vehicle.id, leg][1:]:
            job = Job(stint.from_id, stint.to_id, max(lead.earliest, stint.start), vehicle.id, stint.duty_id, RELIEF)
            job.trip_id, job.lead, job.offset = lead.trip_id, lead, stint.start - leg.start
            job.latest, job.length = lead.latest + job.offset, stint.end - stint.start
            job.moving, job.new_spell = (stint.start, stint.end), True
            yield job

    def _drivers(self, vehicle: Vehicle, legs: tuple[Leg, ...]) -> Iterator[str | None]:
        """Each leg's driver. One that takes no time needs none, and goes by the driver of the nearest that does."""
        stints = self.parent.stints
        driven = [stint for leg in vehicle.legs if leg.start < leg.end for stint in stints[vehicle.id, leg]]
        for leg in legs:
            if leg.start < leg.end or not driven:
                yield stints[vehicle.id, leg][0].duty_id
            else:
                yield min(driven, key=lambda stint: max(stint.start - leg.end, leg.start - stint.end)).duty_id

    def _one_spell(self, vehicle: Vehicle, first: Leg, second: Leg) -> bool:
        if any(leg.start == leg.end and not leg.trip_id for leg in (first, second)):
            return True
        before, after = self.parent.stints[vehicle.id, first][-1], self.parent.stints[vehicle.id, second][0]
        return before.duty_id == after.duty_id and (vehicle.id, second.start) not in self._openings

    def _spells_to_come(self) -> Iterator[tuple[str, int]]:
        """The vehicle of each, and when it first moves."""
        for spell in (spell for duty in self.parent.duties for spell in duty.spells):
            if spell.start >= self.situation.now and (
                leg := next(filter(spell.covers, self.parent.vehicle_by_id[spell.vehicle_id].legs), None)
            ):
                yield spell.vehicle_id, max(spell.start, leg.start)
