"""A plan's remaining legs as jobs for the dispatch board, such that an undisturbed plan comes back as it is."""

from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.core.optim.dispatch.board import HOME, POSITION, TRIP
from extraboard.core.optim.dispatch.situation import Job, Situation
from extraboard.core.optim.geography import Turns

_ERRAND_DROPPED = 10
"""Just enough to keep a planned empty leg with its driver when nothing is gained by a change."""


class Jobs:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.parent = situation, situation.parent
        self.windows = {window.trip_id: window for window in situation.timetabling.windows}
        turns = Turns(situation.day, situation.rules, situation.geography, situation.rules.repair.min_layover_minutes)
        self.trusted = {second: (first, gap) for (first, second), gap in turns.trusted.items()}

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
        return jobs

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
            job.new_spell = self._begins_spell(vehicle, first if first.start < first.end else leg)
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

    def _drivers(self, vehicle: Vehicle, legs: tuple[Leg, ...]) -> list[str | None]:
        """Each leg's driver. One that takes no time needs none, and goes by the driver of the nearest that does."""
        driven = [leg for leg in vehicle.legs if leg.start < leg.end]

        def nearest(leg: Leg) -> Leg:
            return min(driven, key=lambda other: max(other.start - leg.end, leg.start - other.end), default=leg)

        return [self.parent.drivers.get((vehicle.id, leg if leg.start < leg.end else nearest(leg))) for leg in legs]

    def _one_spell(self, vehicle: Vehicle, first: Leg, second: Leg) -> bool:
        if any(leg.start == leg.end and not leg.trip_id for leg in (first, second)):
            return True
        drivers = {self.parent.drivers.get((vehicle.id, leg)) for leg in (first, second)}
        return len(drivers) == 1 and not self._begins_spell(vehicle, second)

    def _begins_spell(self, vehicle: Vehicle, leg: Leg) -> bool:
        """Whether the leg is the first of a spell that has not yet begun."""
        duty_id = self.parent.drivers.get((vehicle.id, leg))
        if duty_id is None:
            return False
        spell = next(s for s in self.parent.duty_by_id[duty_id].spells if s.vehicle_id == vehicle.id and s.covers(leg))
        return spell.start >= self.situation.now and leg == next(filter(spell.covers, vehicle.legs))
