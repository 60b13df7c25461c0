"""A plan as its drivers and vehicles meet it: one movement after another."""

from dataclasses import dataclass, field
from functools import cached_property

from extraboard.core.formats.names import Names
from extraboard.core.model.circumstances import Held
from extraboard.core.model.disruptions import Closure
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Leg, LegKind


@dataclass(frozen=True, slots=True)
class Move:
    """A leg, or one driver's part of it. Two are equal if they go the same way at the same time."""

    vehicle_id: str = field(compare=False)
    kind: LegKind
    trip_id: str
    from_id: str
    to_id: str
    start: int
    end: int
    leg: Leg = field(compare=False)
    duty_id: str | None = field(compare=False)


class Revision:
    def __init__(self, plan: Plan, now: int) -> None:
        self.plan, self.now = plan, now
        self._driven: dict[str, list[Move]] = {}
        self._closures: dict[tuple[int, str], list[tuple[Held[Closure], list[int]]]] = {}

    @cached_property
    def names(self) -> Names:
        return Names(self.plan)

    def legs(self, vehicle_id: str) -> list[Move]:
        """Without the empty ones that take no time."""
        plan = self.plan
        return [
            Move(vehicle_id, leg.kind, leg.trip_id, leg.from_id, leg.to_id, leg.start, leg.end, leg, driver)
            for leg in plan.vehicle_by_id[vehicle_id].legs
            if leg.trip_id or leg.start < leg.end
            for driver in [plan.stints[vehicle_id, leg][0].duty_id]
        ]

    def driven(self, vehicle_id: str) -> list[Move]:
        """Each driver's part of each of a vehicle's legs, in order."""
        if vehicle_id not in self._driven:
            self._driven[vehicle_id] = [
                Move(vehicle_id, leg.kind, leg.trip_id, one.from_id, one.to_id, one.start, one.end, leg, one.duty_id)
                for leg in self.plan.vehicle_by_id[vehicle_id].legs
                for one in self.plan.stints[vehicle_id, leg]
                if one.duty_id is not None
            ]
        return self._driven[vehicle_id]

    def drives(self, duty_id: str) -> list[Move]:
        vehicle_ids = {spell.vehicle_id for spell in self.plan.duty_by_id[duty_id].spells}
        moves = (move for name in vehicle_ids for move in self.driven(name) if move.duty_id == duty_id)
        return sorted(moves, key=lambda move: move.start)

    def closed_stops(self, move: Move) -> list[str]:
        """The ids of the stops still ahead on a trip that will be closed as it passes."""
        plan, leg = self.plan, move.leg
        if not (leg.trip_id and plan.circumstances.every(Closure)):
            return []
        trip = plan.day.trip_by_id[leg.trip_id]
        if (key := (trip.pattern, trip.route_id)) not in self._closures:
            self._closures[key] = list(plan.circumstances.closed_calls(plan.day, trip))
        pattern, leaves = plan.day.patterns[trip.pattern], plan.departure(leg)
        passed = range(leg.skips_first + 1, len(pattern.stop_ids) - 1 - leg.skips_last)
        closed = {
            call
            for held, calls in self._closures[key]
            for call in calls
            if call in passed and max(self.now, move.start) <= (time := leaves + pattern.arrivals[call]) <= move.end
            if held.covers(time)
        }
        return list(dict.fromkeys(pattern.stop_ids[call] for call in sorted(closed)))
