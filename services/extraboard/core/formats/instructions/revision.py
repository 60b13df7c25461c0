"""A plan as its drivers and vehicles meet it: one movement after another."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from extraboard.core.formats.names import Names
from extraboard.core.model.circumstances import Held
from extraboard.core.model.disruptions import Closure
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Leg, LegKind


@dataclass(frozen=True, slots=True)
class Move:
    """A leg, or one driver's part of it. Two are equal if whoever makes them does the same."""

    vehicle_id: str
    kind: LegKind
    trip_id: str
    from_id: str
    to_id: str
    start: int
    end: int
    leg: Leg = field(compare=False)
    duty_id: str | None = field(compare=False)


class Revision:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._closures: dict[tuple[int, str], list[tuple[Held[Closure], list[int]]]] = {}

    @cached_property
    def names(self) -> Names:
        return Names(self.plan)

    @cached_property
    def first(self) -> "Revision":
        return Revision(self.plan.first)

    @property
    def now(self) -> int:
        return self.plan.repairs[-1].disruption.now

    def legs(self, vehicle_id: str) -> list[Move]:
        """Without the empty ones that take no time."""
        plan = self.plan
        return [
            Move(vehicle_id, leg.kind, leg.trip_id, leg.from_id, leg.to_id, leg.start, leg.end, leg, driver)
            for leg in plan.vehicle_by_id[vehicle_id].legs
            if leg.trip_id or leg.start < leg.end
            for driver in [plan.drivers.get((vehicle_id, leg))]
        ]

    @cached_property
    def driven(self) -> dict[str, list[Move]]:
        """By vehicle id, in order."""
        found = defaultdict(list)
        for (name, leg), stints in self.plan.stints.items():
            for one in stints:
                if one.duty_id is not None:
                    where = one.from_id, one.to_id, one.start, one.end
                    found[name].append(Move(name, leg.kind, leg.trip_id, *where, leg, one.duty_id))
        return found

    @cached_property
    def drives(self) -> dict[str | None, list[Move]]:
        """By duty id, in order."""
        found = defaultdict(list)
        for move in sorted((move for moves in self.driven.values() for move in moves), key=lambda move: move.start):
            found[move.duty_id].append(move)
        return found

    def closed_stops(self, move: Move, now: int) -> list[str]:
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
            if call in passed and max(now, move.start) <= (time := leaves + pattern.arrivals[call]) <= move.end
            if held.covers(time)
        }
        return list(dict.fromkeys(pattern.stop_ids[call] for call in sorted(closed)))
