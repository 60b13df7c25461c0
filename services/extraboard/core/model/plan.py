"""A plan: an immutable revision of a service day, with the repairs that led to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from extraboard.core.model.circumstances import Circumstances
from extraboard.core.model.day import Day
from extraboard.core.model.disruptions import Absence, Breakdown, Disruption, ExtraTrip
from extraboard.core.model.rules import Rules
from extraboard.core.model.work import Activity, Cancellation, Duty, Leg, Stint, Uncovered, Vehicle


class TripStatus(StrEnum):
    PLANNED = "planned"
    RETIMED = "retimed"
    CANCELLED = "cancelled"
    CUT_SHORT = "cut_short"
    ADDED = "added"


@dataclass(frozen=True, slots=True)
class Repair:
    """Why a revision differs from its parent, and enough to get the parent back."""

    disruption: Disruption
    cancellations: tuple[Cancellation, ...]
    """The trips that were to run and no longer do, whether an event or the repair cancelled them."""
    vehicles_before: tuple[Vehicle, ...]
    """The parent's version of each vehicle that differs."""
    duties_before: tuple[Duty, ...]
    uncovered_before: tuple[Uncovered, ...] = ()


@dataclass(frozen=True)
class Plan:
    """Every revision of a day lists the same vehicles and duties in the same order, spares and standbys included."""

    day: Day
    """With the extra trips that have been reported."""
    rules: Rules
    vehicles: tuple[Vehicle, ...]
    duties: tuple[Duty, ...]
    uncovered: tuple[Uncovered, ...] = ()
    repairs: tuple[Repair, ...] = ()
    """Oldest first. Empty for a day's first plan."""

    @cached_property
    def vehicle_by_id(self) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    @cached_property
    def duty_by_id(self) -> dict[str, Duty]:
        return {duty.id: duty for duty in self.duties}

    @cached_property
    def published(self) -> Day:
        """The day at the times of its first plan, which may have moved trips from the feed's."""
        return self.day.as_planned(self.first.vehicles)

    @cached_property
    def runs(self) -> dict[str, tuple[Vehicle, Leg]]:
        """The vehicle and the leg of each trip that runs, by trip id."""
        return {leg.trip_id: (vehicle, leg) for vehicle in self.vehicles for leg in vehicle.legs if leg.trip_id}

    @cached_property
    def stints(self) -> dict[tuple[str, Leg], tuple[Stint, ...]]:
        """The parts of each leg from end to end, by vehicle id and leg."""
        return self._stints_of(self.vehicles)

    def _stints_of(self, vehicles: Sequence[Vehicle]) -> dict[tuple[str, Leg], tuple[Stint, ...]]:
        spells = defaultdict(list)
        for duty in self.duties:
            for spell in duty.spells:
                spells[spell.vehicle_id].append((spell, duty.id))
        for of_one in spells.values():
            of_one.sort(key=lambda pair: pair[0].start)
        return {(vehicle.id, leg): _stints(leg, spells[vehicle.id]) for vehicle in vehicles for leg in vehicle.legs}

    @cached_property
    def touched(self) -> set[str]:
        """The ids of the vehicles whose legs or drivers the last repair may have changed."""
        return {
            name
            for repair in self.repairs[-1:]
            for name in (
                *(old.id for old in repair.vehicles_before),
                *(spell.vehicle_id for old in repair.duties_before for spell in old.spells),
                *(spell.vehicle_id for old in repair.duties_before for spell in self.duty_by_id[old.id].spells),
            )
        }

    @cached_property
    def drivers(self) -> dict[tuple[str, Leg], str]:
        """The duty that sets off with each leg, by vehicle id and leg. A leg that takes no time has none."""
        return {key: duty_id for key, stints in self.stints.items() if (duty_id := stints[0].duty_id) is not None}

    def legs_in(self, spell: Activity) -> list[Leg]:
        """Those that its driver drives, whole or in part."""
        vehicle = self.vehicle_by_id.get(spell.vehicle_id)
        return [leg for leg in vehicle.legs if spell.covers(leg)] if vehicle else []

    def trips_of(self, duty_id: str) -> list[str]:
        return [leg.trip_id for spell in self.duty_by_id[duty_id].spells for leg in self.legs_in(spell) if leg.trip_id]

    @cached_property
    def cancellations(self) -> dict[str, str]:
        """The reason for each cancelled trip, by trip id."""
        lost = (lost for repair in self.repairs for lost in repair.cancellations)
        return self.left_out | {one.trip_id: one.reason for one in lost if one.trip_id not in self.runs}

    @cached_property
    def circumstances(self) -> Circumstances:
        return Circumstances(repair.disruption for repair in self.repairs)

    def circumstances_after(self, disruption: Disruption) -> Circumstances:
        return Circumstances([*(repair.disruption for repair in self.repairs), disruption])

    @cached_property
    def left_out(self) -> dict[str, str]:
        """Why the day's first plan has no vehicle for a trip, by trip id. A repair takes it as cancelled."""
        uncovered = self.repairs[0].uncovered_before if self.repairs else self.uncovered
        return {trip_id: work.reason for work in uncovered if not work.vehicle_id for trip_id in work.trip_ids}

    @cached_property
    def broken(self) -> dict[str, int]:
        """When each vehicle that is out of service broke down."""
        return {held.event.vehicle_id: held.at for held in self.circumstances.standing(Breakdown)}

    @cached_property
    def absent(self) -> dict[str, int]:
        """From when each absent driver is absent, by duty id."""
        return {held.event.duty_id: held.at for held in self.circumstances.standing(Absence)}

    @cached_property
    def first(self) -> Plan:
        """The day as first planned."""
        return self.revision(0)

    def due(self, trip_id: str) -> int:
        """The departure that riders were first promised. A first plan may have moved it from the feed's."""
        run = self.first.runs.get(trip_id)
        return run[1].start if run else self.day.trip_by_id[trip_id].departure

    def departure(self, leg: Leg) -> int:
        """When a trip leaves its origin, or would have to if it is turned short."""
        if not leg.skips_first:
            return leg.start
        return leg.start - self.day.patterns[self.day.trip_by_id[leg.trip_id].pattern].departures[leg.skips_first]

    @property
    def repaired_at(self) -> int:
        """The time from which the last repair acts, or 0 for a day's first plan. The next may act no sooner."""
        return self.repairs[-1].disruption.now if self.repairs else 0

    def status(self, trip_id: str) -> TripStatus:
        if trip_id not in self.runs:
            return TripStatus.CANCELLED
        trip, (_, leg) = self.day.trip_by_id[trip_id], self.runs[trip_id]
        if self.circumstances.every(ExtraTrip, trip_id):
            return TripStatus.ADDED
        if leg.cut_short or leg.skips_first or leg.skips_last:
            return TripStatus.CUT_SHORT
        return TripStatus.PLANNED if (leg.start, leg.end) == (trip.departure, trip.arrival) else TripStatus.RETIMED

    def day_after(self, disruption: Disruption) -> Day:
        """The day with the disruption's extra trips."""
        added = []
        for _, extra in disruption.events(ExtraTrip):
            like = self.day.trip_by_id[extra.like_trip_id]
            arrival = extra.departure + like.arrival - like.departure
            added.append(replace(like, id=extra.trip_id, departure=extra.departure, arrival=arrival, feed_block_id=""))
        if not added:
            return self.day
        trips = sorted([*self.day.trips, *added], key=lambda trip: (trip.departure, trip.arrival))
        return replace(self.day, trips=tuple(trips))

    def revision(self, number: int) -> Plan:
        """This day after its first `number` repairs. Revision 0 is the day as first planned."""
        undone = self.repairs[number:]
        if not undone:
            return self
        day = self.day
        if added := {extra.trip_id for repair in undone for _, extra in repair.disruption.events(ExtraTrip)}:
            day = replace(day, trips=tuple(trip for trip in day.trips if trip.id not in added))
        return replace(
            self,
            day=day,
            vehicles=overlay(self.vehicles, [old for repair in reversed(undone) for old in repair.vehicles_before]),
            duties=overlay(self.duties, [old for repair in reversed(undone) for old in repair.duties_before]),
            uncovered=undone[0].uncovered_before,
            repairs=self.repairs[:number],
        )

    @cached_property
    def parent(self) -> Plan | None:
        return self.revision(len(self.repairs) - 1) if self.repairs else None

    def repaired(
        self,
        disruption: Disruption,
        vehicles: tuple[Vehicle, ...],
        duties: tuple[Duty, ...],
        cancellations: tuple[Cancellation, ...] = (),
        uncovered: tuple[Uncovered, ...] = (),
    ) -> Plan:
        """The child of this plan in which the given vehicles and duties replace those with the same ids."""
        vehicles, duties = overlay(self.vehicles, list(vehicles)), overlay(self.duties, list(duties))
        repair = Repair(
            disruption,
            cancellations,
            vehicles_before=tuple(old for old, new in zip(self.vehicles, vehicles, strict=True) if old != new),
            duties_before=tuple(old for old, new in zip(self.duties, duties, strict=True) if old != new),
            uncovered_before=self.uncovered,
        )
        day, repairs = self.day_after(disruption), (*self.repairs, repair)
        child = replace(self, day=day, vehicles=vehicles, duties=duties, uncovered=uncovered, repairs=repairs)
        child._inherit(self)
        return child

    def _inherit(self, parent: Plan) -> None:
        """Take over the look-ups that the parent has worked out, which a repair changes little."""
        if "first" in vars(parent):
            vars(self)["first"] = parent.first
        if "stints" in vars(parent):
            stints = parent.stints.copy()
            for old in self.repairs[-1].vehicles_before:
                for leg in old.legs:
                    stints.pop((old.id, leg), None)
            stints |= self._stints_of([vehicle for vehicle in self.vehicles if vehicle.id in self.touched])
            vars(self)["stints"] = stints

    @contextmanager
    def beside(self, parent: Plan) -> Iterator[None]:
        """Use the parent that is at hand, with its look-ups. Keeping it would keep every revision of the day."""
        vars(self)["parent"] = parent
        try:
            yield
        finally:
            del vars(self)["parent"]


def _stints(leg: Leg, spells: list[tuple[Activity, str]]) -> tuple[Stint, ...]:
    """The spells are those of the leg's vehicle, in order, each with its duty's id."""
    stints, place_id, time = [], leg.from_id, leg.start
    for spell, duty_id in spells:
        if time < spell.end and spell.covers(leg):
            if time < spell.start:
                stints.append(Stint(None, place_id, spell.from_id, time, spell.start))
                place_id, time = spell.from_id, spell.start
            if spell.end >= leg.end:
                return *stints, Stint(duty_id, place_id, leg.to_id, time, leg.end)
            stints.append(Stint(duty_id, place_id, spell.to_id, time, spell.end))
            place_id, time = spell.to_id, spell.end
    return *stints, Stint(None, place_id, leg.to_id, time, leg.end)


def overlay[Resource: (Vehicle, Duty)](
    resources: tuple[Resource, ...], replacements: list[Resource]
) -> tuple[Resource, ...]:
    """The resources in their order, each replaced by the last replacement that has its id."""
    by_id = {resource.id: resource for resource in replacements}
    return tuple(by_id.get(resource.id, resource) for resource in resources)
