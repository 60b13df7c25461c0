"""The standing at the ends of planned spells, where the vehicles still leave room for it.

A repair needs drivers only for movements. But a duty that keeps its trips should keep its spells too, and may be legal
only with them: without its standing, a gap can grow into a split, or a sign-on slip out of its window.
"""

from collections.abc import Mapping, Sequence

from extraboard.core.model.work import Activity, Leg
from extraboard.core.optim.dispatch.past import Past

_Key = tuple[str | None, str, int]
"""A duty, a vehicle and a time."""


class Standing:
    def __init__(self, past: Past, fleet: Mapping[str, Sequence[Leg]]) -> None:
        self.before: dict[_Key, Activity] = {}
        """Each spell that can still begin as planned, by the start of its first movement."""
        self.after: dict[_Key, Activity] = {}
        """Each that can still end as planned, by the end of its last."""
        self.idle: set[Activity] = set()
        """The spells that hold no movement at all, and still hold none."""
        self._as_planned = {vehicle.id for vehicle in past.parent.vehicles if fleet[vehicle.id] == vehicle.legs}
        for duty in past.parent.duties:
            for spell in duty.spells:
                stopped = duty.id in past.facts.goes_away or spell.vehicle_id in past.facts.breaks_down
                if spell.end >= past.now and not (stopped or duty.id in past.absent or spell.vehicle_id in past.broken):
                    planned = past.parent.vehicle_by_id[spell.vehicle_id].legs
                    self._note(duty.id, spell, planned, fleet[spell.vehicle_id], past.now)

    def _note(self, duty_id: str, spell: Activity, planned: Sequence[Leg], legs: Sequence[Leg], now: int) -> None:
        def as_planned(time: int) -> bool:
            return spell.vehicle_id in self._as_planned or _whereabouts(legs, time) == _whereabouts(planned, time)

        if moves := [leg for leg in legs if spell.covers(leg)]:
            if now <= spell.start <= moves[0].start and as_planned(spell.start):
                self.before[duty_id, spell.vehicle_id, moves[0].start] = spell
            if moves[-1].end <= spell.end and as_planned(spell.end):
                self.after[duty_id, spell.vehicle_id, moves[-1].end] = spell
        elif as_planned(spell.start) and as_planned(spell.end) and not any(map(spell.covers, planned)):
            self.idle.add(spell)


def _whereabouts(legs: Sequence[Leg], time: int) -> tuple[object, ...]:
    """Where a vehicle has come to by this time, the leg that it is on, and where it goes on from."""
    reached, onward = [leg.to_id for leg in legs if leg.end <= time], [leg.from_id for leg in legs if leg.start >= time]
    return reached[-1:], [leg for leg in legs if leg.start < time < leg.end], onward[:1]
