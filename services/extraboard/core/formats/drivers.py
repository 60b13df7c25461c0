"""Who drives each leg. A trip has several drivers when one is relieved on the way."""

from bisect import bisect_right
from collections import defaultdict
from operator import attrgetter

from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Activity, Leg


class Drivers:
    def __init__(self, plan: Plan) -> None:
        self._legs = {vehicle.id: sorted(vehicle.legs, key=attrgetter("end")) for vehicle in plan.vehicles}
        self._duties: defaultdict[tuple[str, Leg], list[str]] = defaultdict(list)
        spells = [(spell, duty.id) for duty in plan.duties for spell in duty.spells]
        for spell, duty_id in sorted(spells, key=lambda pair: pair[0].start):
            for leg in self.legs_in(spell):
                self._duties[spell.vehicle_id, leg].append(duty_id)

    def legs_in(self, spell: Activity) -> list[Leg]:
        """Those that its driver drives, whole or in part. A leg that takes no time has no driver."""
        legs = self._legs.get(spell.vehicle_id, [])
        unfinished = legs[bisect_right(legs, spell.start, key=attrgetter("end")) :]
        return [leg for leg in unfinished if max(leg.start, spell.start) < min(leg.end, spell.end)]

    def of(self, vehicle_id: str, leg: Leg) -> tuple[str, list[str]]:
        """The first duty to drive the leg, if it has any, and those that take over from it in turn."""
        first, *reliefs = self._duties.get((vehicle_id, leg)) or [""]
        return first, reliefs
