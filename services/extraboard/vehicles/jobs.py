"""A plan's remaining legs as jobs for the dispatch board, such that an undisturbed plan comes back as it is."""

from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.model.disruptions import Assignment, Withdrawal
from extraboard.core.model.stages import Course, Window
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.core.optim.dispatch.board import HOME, POSITION, RELIEF, TRIP
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.situation import Situation

_ERRAND_DROPPED = 10
"""Just enough to keep a planned empty leg with its driver when nothing is gained by a change."""


class Jobs:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.parent = situation, situation.parent
        self.windows = {window.trip_id: window for window in situation.timetabling.windows}
        self.trusted = {second: (first, gap) for (first, second), gap in situation.garage.turns.trusted.items()}
        self._corrected = {event.id for _, event in situation.disruption.events(Withdrawal)}
        self._corrected |= {event.trip_id for _, event in situation.disruption.events(Assignment)}
        self._openings = set(self._spells_to_come())

    def all(self) -> list[Job]:
        return [*(job for vehicle in self.parent.vehicles for job in self._of(vehicle)), *self._new()]

    def _of(self, vehicle: Vehicle) -> list[Job]:
        situation, begun = self.situation, self.situation.past.legs[vehicle.id]
        jobs = list(self._planned(vehicle, vehicle.legs[len(begun) :]))
        for job, following in pairwise(jobs):
            if job.kind == POSITION and following.trusted_after:
                job.trusted_after, job.trusted_gap = following.trusted_after, following.trusted_gap
                job.trusted_before = following
        if situation.garage.is_out(vehicle):
            last, free = begun[-1], max(situation.now, situation.garage.free_from(vehicle))
            if jobs and last.kind is LegKind.DEADHEAD and vehicle.id not in situation.past.broken:
                needed = situation.geography.deadhead(last.from_id, last.to_id, vehicle.pool)
                jobs[0].promised = last.end - last.start < needed
            # Should the vehicle have no more work, somebody can be sent to take it home from where it is.
            jobs.insert(0, Job(last.to_id, vehicle.depot_id, free, vehicle.id, None, HOME, wanted=False))
        reliefs = [relief for job in jobs if job.trip_id for relief in self._reliefs(job)]
        return [*situation.reliefs_under_way(vehicle.id), *jobs, *reliefs]

    def _new(self) -> Iterator[Job]:
        """Extra trips, and those that may run after all. Each waits, unwanted, with a vehicle that might take it."""
        day, fleet = self.situation.day, self.situation.rules.vehicles
        for window in (window for window in self.windows.values() if window.trip_id not in self.parent.runs):
            pool = fleet.pool(day.route_by_id[day.trip_by_id[window.trip_id].route_id])
            of_pool = (vehicle.id for vehicle in reversed(self.parent.vehicles) if vehicle.pool == pool)
            vehicle_id, duty_id = self.situation.past.facts.first_owners.get(window.trip_id) or (
                next(of_pool, ""),
                None,
            )
            if vehicle_id:
                job = self._trip(window, vehicle_id, duty_id)
                job.is_new, job.wanted, job.follows_plan = True, False, False
                yield job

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
                    and not self._leads_to_a_rest(vehicle, leg, legs[number + 1])
                ):
                    approach = leg
                    continue
                job = Job(leg.to_id, leg.to_id, max(self.situation.now, leg.end), vehicle.id, duty_id, POSITION)
            elif leg.trip_id in self.windows:
                job = self._trip(self.windows[leg.trip_id], vehicle.id, duty_id, leg)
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

    def _trip(self, window: Window, vehicle_id: str, duty_id: str | None, leg: Leg | None = None) -> Job:
        day, trip = self.situation.day, self.situation.day.trip_by_id[window.trip_id]
        job = Job(trip.origin_id, trip.destination_id, window.earliest, vehicle_id, duty_id, trip_id=trip.id)
        job.latest, job.length = window.latest, trip.arrival - trip.departure
        if window.courses:
            job.courses = self._as_published_first(window, leg)
            first = job.courses[0]
            job.from_id, job.to_id = day.ends(trip, first.skips_first, first.skips_last)
            job.earliest, job.latest, job.length = first.earliest, first.latest, first.seconds
        if leg and job.earliest < leg.start and trip.id not in self._corrected:
            # It may leave sooner again, but keeps its place among the work that was arranged around its hold.
            job.courses, job.earliest = job.courses or (Course(job.earliest, job.latest, job.length),), leg.start
        job.weight = 1 if window.weight is None else window.weight
        usual_loss = round(job.weight * self.situation.rules.repair.cancellation_cost_minutes * MINUTE)
        job.loss = usual_loss if window.drop_price is None else window.drop_price
        job.trusted_after, job.trusted_gap = self.trusted.get(trip.id, (job.trusted_after, job.trusted_gap))
        job.first_owners = self.situation.past.facts.first_owners.get(trip.id)
        return job

    def _as_published_first(self, window: Window, leg: Leg | None) -> tuple[Course, ...]:
        """Carrying on means the course that can go soonest, and among those the one that riders have been told of."""
        day, trip = self.situation.day, self.situation.day.trip_by_id[window.trip_id]
        published = (leg.skips_first, leg.skips_last) if leg else (0, 0)

        def rank(course: Course) -> tuple[int, bool, int]:
            skips = course.skips_first, course.skips_last
            from_origin = course.earliest - day.timetabled(trip, *skips)[0] + trip.departure
            return max(from_origin, window.earliest), skips != published, course.price

        return tuple(sorted(window.courses, key=rank))

    def _reliefs(self, lead: Job) -> Iterator[Job]:
        """Each keeps its place among the jobs when the trip is late, as the work that follows it does.

        A trip that a closure may shorten gives them up.
        """
        vehicle, leg = self.parent.runs[lead.trip_id]
        whole = not any(course.skips_first or course.skips_last for course in lead.courses)
        for stint in self.parent.stints[vehicle.id, leg][1:] if whole else ():
            job = Job(stint.from_id, stint.to_id, max(lead.earliest, stint.start), vehicle.id, stint.duty_id, RELIEF)
            job.trip_id, job.lead, job.offset = lead.trip_id, lead, stint.start - leg.start
            job.latest = max([lead.latest, *(course.latest for course in lead.courses)]) + job.offset
            job.length = (lead.length if stint.end == leg.end else stint.end - leg.start) - job.offset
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

    def _leads_to_a_rest(self, vehicle: Vehicle, leg: Leg, trip: Leg) -> bool:
        """A first plan pulls out early only to give the driver a break before the trip."""
        is_early = leg.kind is LegKind.PULL_OUT and leg.end < trip.start
        return is_early and leg in self.parent.first.vehicle_by_id[vehicle.id].legs

    def _spells_to_come(self) -> Iterator[tuple[str, int]]:
        """The vehicle of each, and when it first moves."""
        for spell in (spell for duty in self.parent.duties for spell in duty.spells):
            if spell.start >= self.situation.now and (
                leg := next(filter(spell.covers, self.parent.vehicle_by_id[spell.vehicle_id].legs), None)
            ):
                yield spell.vehicle_id, max(spell.start, leg.start)
